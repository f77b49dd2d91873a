#include "ingest/readers/event_builder.h"

#include <algorithm>
#include <utility>

#include "ingest/readers/values/id_text.h"
#include "ingest/stream_names.h"
#include "util/text.h"

#include "ingest/stream_parts.h"

namespace headcount::readers {

bool OrdinaryIdTest::StaysAsItIs(std::string_view id) {
  return id.find('.') == std::string_view::npos && id.find('+') == std::string_view::npos && !IsScientific(id);
}

OrdinaryIdTest::OrdinaryIdTest(const InputOptions& options)
    : nulls_(options.nulls),
      all_special_(options.id_type != IdType::kAuto),
      suspect_sizes_(all_special_ ? UINT64_MAX : 1) {
  for (const std::string& null : nulls_) {
    const uint64_t bit = uint64_t{1} << null.size() % 64;
    suspect_sizes_ |= bit;
    if (!null.empty()) null_sizes_[EndsOf(null)] |= bit;
  }
}

bool OrdinaryIdTest::IsListedNull(std::string_view text) const {
  return std::ranges::find(nulls_, text) != nulls_.end();
}

EventBuilder::EventBuilder(const InputOptions& options, const Projection& projection, EventSink& sink)
    : options_(options),
      projection_(projection),
      sink_(sink),
      direct_(projection.direct()),
      has_time_(projection.has_time()),
      stream_fields_(options.streams.size()),
      id_test_(options),
      time_parser_(options.time_format, options.zone),
      stream_cache_(sink),
      values_(projection.has_event() ? kBatch : 0) {
  if (stream_fields_ == 0) streams_[0] = sink.Stream(options.stream_name);
}

bool EventBuilder::BeginChunk(DateOrder order) {
  time_parser_.set_order(order);
  accepted_ = sink_.Accepted();
  if (!sink_.ForgetStreams()) return true;
  stream_cache_.Clear();
  if (stream_fields_ == 0) streams_[0] = sink_.Stream(options_.stream_name);
  return false;
}

ChunkResult EventBuilder::EndChunk() {
  Flush();
  arena_.Release();
  return std::exchange(result_, {});
}

void EventBuilder::Flush() {
  if (size_ == 0) return;
  sink_.Add({.ids = {ids_.data(), size_},
             .times = {times_.data(), has_time_ ? size_ : 0},
             .streams = {streams_.data(), stream_fields_ > 0 ? size_ : 1},
             .values = {values_.data(), values_.empty() ? 0 : size_}});
  result_.tally.counted += std::exchange(size_, 0);
}

void EventBuilder::AddColumns(const internal::IdSpan& ids, std::span<const Time> times,
                              std::span<const StreamId> streams) {
  if (ids.size > 0) sink_.Add({ids, times, streams.empty() ? std::span(streams_).first(1) : streams});
  result_.tally.counted += ids.size;
}

void EventBuilder::AddProjected(const Row& row) {
  const Envelope envelope = result_.lines < envelopes_.size() ? envelopes_[result_.lines] : Envelope();
  if (projection_.Apply(row, envelope, arena_, projected_)) {
    if (!values_.empty()) values_[size_] = projected_.fields[Row::kEvent];
    Add(projected_.fields[Row::kId], projected_);
  } else {
    ++result_.tally.filtered;
  }
}

std::string_view EventBuilder::NormalizeId(std::string_view written) {
  if (id_test_.IsNull(written)) {
    Note(Finding::kNoId, written);
    return {};
  }
  if (options_.id_type == IdType::kAuto) {
    const std::string_view id = WithoutZeroFraction(written);
    if (id.size() != written.size()) return NormalizeId(id);  // Check again, because 0.0 is a null if 0 is.
    if (IsScientific(id)) Note(Finding::kRuinedId, id);
    return id;
  }
  const Finding otherwise = options_.id_type == IdType::kIp ? Finding::kBadIp : Finding::kBadUuid;
  return internal::ParseId(options_.id_type, written, [&](const auto& canonical) {
    if (canonical && canonical->text() == written) return written;
    if (canonical && !id_test_.IsNull(canonical->text())) return Keep(canonical->text());
    Note(canonical ? Finding::kNoId : otherwise, written);
    return std::string_view();
  });
}

bool EventBuilder::AcceptTime(std::string_view text, const ParsedTime& parsed) {
  switch (parsed.status) {
    case ParsedTime::Status::kGood:
      if (!accepted_.Contains(parsed.time)) {
        Note(parsed.time < accepted_.from ? Finding::kTooOld : Finding::kTooNew, text);
        return false;
      }
      Note(parsed.short_year ? Finding::kShortYear : Finding::kOddEpoch, text);
      return true;
    case ParsedTime::Status::kBad:
      Note(id_test_.IsNull(text) ? Finding::kNoTime : Finding::kBadTime, text);
      return false;
    case ParsedTime::Status::kNeedsOrder:
      if (options_.in_order) {
        Fail("the date " + Excerpt(text) +
             " needs --time-format, as in '%d/%m/%Y %H:%M', since rows cannot wait to show whether day or month comes "
             "first");
        accepted_ = internal::kNever;
        return false;
      }
      Note(Finding::kAmbiguousDate, text);  // This counts only if the chunk is never parsed again.
      if (!result_.undecided_date) {
        result_.undecided_date = text;
        result_.undecided_line = line();
      }
      if (result_.proven_order == DateOrder::kUnknown) result_.proven_order = parsed.proves;
      return false;
  }
  return false;
}

bool EventBuilder::FindStream(std::span<const std::string_view> parts, StreamId& stream) {
  std::string_view name = parts.front();
  if (parts.size() > 1) {
    stream_name_.clear();
    for (size_t i = 0; i < parts.size(); ++i) {
      if (i > 0) stream_name_ += '/';
      internal::AppendNamePart(parts[i], stream_name_);
    }
    name = stream_name_;
  }
  if (name.size() > internal::kMaxStreamNameBytes) return false;
  stream = stream_cache_.Find(name);
  return true;
}

bool EventBuilder::AcceptStream(const Row& row, StreamId& stream) {
  if (FindStream(std::span(row.fields).subspan(Row::kFirstStream, stream_fields_), stream)) return true;
  Note(Finding::kLongStreamName, stream_fields_ > 1 ? stream_name_ : row.fields[Row::kFirstStream]);
  return false;
}

}  // namespace headcount::readers
