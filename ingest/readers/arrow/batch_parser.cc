#include "ingest/readers/arrow/batch_parser.h"

#include <algorithm>
#include <cstring>

#include "core/id_hash.h"

namespace headcount::readers {
namespace {

constexpr int kKnownStreamBits = 12;
constexpr int64_t kNoCodes = -1;

internal::IdSpan IntegerIds(const int64_t* numbers, size_t count, bool is_signed) {
  internal::IdSpan ids(reinterpret_cast<const uint64_t*>(numbers), count);
  ids.is_signed = is_signed;
  return ids;
}

// Returns what the text of the number would be read as, if it is a time from 2001 to 2030 in seconds, or to about 2260
// in a finer unit. Otherwise returns INT64_MAX, and the text decides.
int64_t MillisecondsOfEpoch(int64_t number) {
  if (number >= 1'000'000'000'000 && number < 10'000'000'000'000) return number;
  if (number >= 1'000'000'000 && number < 1'900'000'000) return number * 1000;
  if (number >= 1'000'000'000'000'000 && number < 10'000'000'000'000'000) return number / 1000;
  return number >= 1'000'000'000'000'000'000 ? number / 1'000'000 : INT64_MAX;
}

}  // namespace

BatchParser::BatchParser(const InputOptions& options, const Projection& projection, EventSink& sink)
    : options_(options),
      projection_(projection),
      events_(options, projection, sink),
      takes_integers_(
          options.id_type == IdType::kAuto &&
          std::ranges::none_of(options.nulls,
                               [](const std::string& null) { return internal::PlainInteger(null).has_value(); })),
      known_streams_(options.streams.empty() ? 0 : size_t{1} << kKnownStreamBits) {}

ChunkResult BatchParser::Parse(const ArrowArray& batch, std::span<const TableField> fields, size_t first, size_t end,
                               DateOrder order) {
  events_.BeginChunk(order);
  first_row_ = first;
  ++generation_;
  columns_.clear();
  for (const TableField& field : fields)
    columns_.emplace_back(field, batch, columns_.empty() && options_.id_type == IdType::kUuid);
  const Column& ids = columns_.front();
  if (!projection_.direct()) {
    for (size_t row = first; row < end; ++row) AddAsText(row);
  } else if (columns_.size() == 1 && takes_integers_ && ids.type().kind == ValueType::Kind::kInteger &&
             ids.numbers_in_place() && !ids.may_have_nulls()) {
    events_.AddColumns(IntegerIds(ids.Numbers(first, end - first, nullptr), end - first, ids.type().is_signed), {}, {});
  } else {
    stream_columns_ = std::span(columns_).last(options_.streams.size());
    for (size_t row = first; row < end; row += kBlockRows) ParseBlock(row, std::min(kBlockRows, end - row));
  }
  return events_.EndChunk();
}

void BatchParser::ParseBlock(size_t first, size_t count) {
  marks_.fill(0);
  internal::IdSpan ids = ReadIds(first, count);
  if (projection_.has_time()) ReadTimes(first, count);
  if (!stream_columns_.empty()) ReadStreams(first, count);
  const bool any_marked = std::memchr(marks_.data(), 1, count) != nullptr;
  if (any_marked) ids = KeepUnmarked(ids);
  events_.AddColumns(ids, std::span(times_).first(projection_.has_time() ? ids.size : 0),
                     std::span(streams_).first(stream_columns_.empty() ? 0 : ids.size));
  for (size_t i = 0; any_marked && i < count; ++i) {
    if (marks_[i] != 0) AddAsText(first + i);
  }
}

internal::IdSpan BatchParser::ReadIds(size_t first, size_t count) {
  const Column& column = columns_.front();
  if (takes_integers_ && column.type().kind == ValueType::Kind::kInteger) {
    column.MarkNulls(first, std::span(marks_).first(count));
    return IntegerIds(column.Numbers(first, count, integer_ids_.data()), count, column.type().is_signed);
  }
  column.Texts(first, std::span(text_ids_).first(count), id_buffers_.data());
  const OrdinaryIdTest& is_ordinary = events_.id_test();
  // The test reads the ends of each ID, which are seldom in the cache yet.
  for (size_t i = 0; i < count; ++i) __builtin_prefetch(text_ids_[i].data());
  for (size_t i = 0; i < count; ++i) {
    if (!is_ordinary(text_ids_[i])) marks_[i] = 1;
  }
  for (size_t i = 0; column.type().kind == ValueType::Kind::kFloat && i < count; ++i) {
    if (column.IsRounded(first + i)) marks_[i] = 1;
  }
  return {text_ids_.data(), count};
}

void BatchParser::ReadTimes(size_t first, size_t count) {
  const Column& column = columns_[Row::kTime];
  const ValueType& type = column.type();
  if (type.is_time() && (type.has_zone || options_.zone == cctz::utc_time_zone())) {
    column.Milliseconds(first, count, numbers_.data());
  } else if (type.kind == ValueType::Kind::kInteger && options_.time_format.empty()) {
    const int64_t* const numbers = column.Numbers(first, count, numbers_.data());
    std::transform(numbers, numbers + count, numbers_.begin(), MillisecondsOfEpoch);
  } else {
    column.Texts(first, std::span(texts_).first(count), buffers_.data());
    for (size_t i = 0; i < count; ++i) {
      if (!events_.ReadOrdinaryTime(texts_[i], times_[i])) marks_[i] = 1;
    }
    return;
  }
  const internal::TimeRange accepted = Intersect(events_.accepted(), kWritableTimes);
  for (size_t i = 0; i < count; ++i) {
    times_[i] = internal::TimeAt(numbers_[i]);
    marks_[i] |= static_cast<uint8_t>(!accepted.Contains(times_[i]));
  }
  column.MarkNulls(first, std::span(marks_).first(count));
}

void BatchParser::JoinCodes(size_t first, size_t count) {
  const size_t bits = 63 / stream_columns_.size();
  std::array<int64_t, kBlockRows> buffer;
  std::array<uint8_t, kBlockRows> nulls{};
  numbers_.fill(0);
  for (size_t shift = 0; const Column& column : stream_columns_) {
    column.MarkNulls(first, std::span(nulls).first(count));
    const int64_t* const codes = column.Codes(first, count, buffer.data());
    for (size_t i = 0; i < count; ++i) {
      const auto code = static_cast<uint64_t>(codes[i]);
      numbers_[i] |= ((code >> bits) | nulls[i]) != 0 ? kNoCodes : static_cast<int64_t>(code << shift);
    }
    shift += bits;
  }
}

// A marked row may yet be skipped, so its stream is not looked up here.
void BatchParser::ReadStreams(size_t first, size_t count) {
  if (std::ranges::all_of(stream_columns_, &Column::has_codes)) {
    JoinCodes(first, count);
    for (size_t i = 0; i < count; ++i) {
      const auto codes = static_cast<uint64_t>(numbers_[i]);
      KnownStream& known = known_streams_[codes * 0x9e3779b97f4a7c15 >> (64 - kKnownStreamBits)];
      if (known.codes == codes && known.generation == generation_) [[likely]] {
        streams_[i] = known.stream;
      } else if (marks_[i] != 0 || !FindStreamByText(first + i, streams_[i])) {
        marks_[i] = 1;
      } else if (numbers_[i] != kNoCodes) {
        known = {codes, generation_, streams_[i]};
      }
    }
  } else if (stream_columns_.size() == 1) {
    stream_columns_.front().Texts(first, std::span(texts_).first(count), buffers_.data());
    for (size_t i = 0; i < count; ++i) {
      if (marks_[i] == 0 && !events_.FindStream({&texts_[i], 1}, streams_[i])) marks_[i] = 1;
    }
  } else {
    for (size_t i = 0; i < count; ++i) {
      if (marks_[i] == 0 && !FindStreamByText(first + i, streams_[i])) marks_[i] = 1;
    }
  }
}

bool BatchParser::FindStreamByText(size_t row, StreamId& stream) {
  for (size_t i = 0; i < stream_columns_.size(); ++i) texts_[i] = stream_columns_[i].Text(row, buffers_[i]);
  return events_.FindStream(std::span(texts_).first(stream_columns_.size()), stream);
}

internal::IdSpan BatchParser::KeepUnmarked(internal::IdSpan ids) {
  const bool integers = ids.kind == internal::IdSpan::Kind::kWords;
  size_t kept = 0;
  for (size_t i = 0; i < ids.size; ++i) {
    if (integers) {
      integer_ids_[kept] = static_cast<const int64_t*>(ids.data)[i];
    } else {
      text_ids_[kept] = text_ids_[i];
    }
    times_[kept] = times_[i];
    streams_[kept] = streams_[i];
    kept += marks_[i] == 0 ? 1U : 0U;
  }
  return integers ? IntegerIds(integer_ids_.data(), kept, ids.is_signed) : internal::IdSpan(text_ids_.data(), kept);
}

void BatchParser::AddAsText(size_t row) {
  events_.GoToLine(row - first_row_);
  Row texts;
  for (size_t i = 0; i < columns_.size(); ++i) {
    const std::string_view text = columns_[i].Text(row, buffers_[i]);
    // The builder holds on to a direct ID until the chunk ends.
    const bool needs_copy = projection_.direct() && i == Row::kId;
    texts.fields[projection_.fields()[i].slot] = needs_copy && !text.empty() ? events_.Keep(text) : text;
    const bool is_float_id = i < projection_.id_fields() && columns_[i].type().kind == ValueType::Kind::kFloat;
    if (is_float_id && columns_[i].IsRounded(row) && text.find('e') == std::string_view::npos)
      events_.Note(Finding::kRoundedId, text);
  }
  events_.Add(texts);
}

}  // namespace headcount::readers
