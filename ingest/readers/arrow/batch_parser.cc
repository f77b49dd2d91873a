#include "ingest/readers/arrow/batch_parser.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/id_hash.h"

namespace headcount::readers {
namespace {

constexpr size_t kMinKnownStreams = size_t{1} << 12;
constexpr size_t kMaxKnownStreams = size_t{1} << 18;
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
      known_streams_(options.streams.empty() ? 0 : kMinKnownStreams) {}

void BatchParser::MoveTo(const Slice& slice, bool streams_are_valid) {
  std::vector<Column> columns;
  for (const TableField& field : *slice.fields)
    columns.emplace_back(field, *slice.batch, columns.empty() && options_.id_type == IdType::kUuid);
  const std::span<const Column> streams = std::span(columns).last(projection_.direct() ? options_.streams.size() : 0);
  const bool same_codes = std::ranges::equal(streams, stream_columns_, &Column::HasCodesOf);
  const bool too_small = same_codes && misses_ > known_streams_.size() / 2 && known_streams_.size() < kMaxKnownStreams;
  if (too_small) known_streams_.resize(4 * known_streams_.size());
  if (too_small || !same_codes || !streams_are_valid) {
    ++generation_;
    misses_ = 0;
  }
  columns_ = std::move(columns);
  stream_columns_ = streams;
  slice_ = slice;
}

ChunkResult BatchParser::Parse(const Slice& slice, DateOrder order) {
  MoveTo(slice, events_.BeginChunk(order));
  const size_t first = slice.first;
  const size_t end = slice.end;
  const Column& ids = columns_.front();
  if (!projection_.direct()) {
    for (size_t row = first; row < end; ++row) AddAsText(row);
  } else if (columns_.size() == 1 && takes_integers_ && ids.type().kind == ValueType::Kind::kInteger &&
             ids.numbers_in_place() && !ids.may_have_nulls()) {
    events_.AddColumns(IntegerIds(ids.Numbers(first, end - first, nullptr), end - first, ids.type().is_signed), {}, {});
  } else {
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
  for (size_t i = 0; i < count; ++i) {
    // The test reads the ends of each ID, which are seldom in the cache yet. IDs mostly lie one after another.
    __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<uintptr_t>(text_ids_[i].data()) + 2048));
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
  const int64_t* milliseconds = numbers_.data();
  if (type.is_time() && (type.has_zone || options_.zone == cctz::utc_time_zone())) {
    milliseconds = column.Milliseconds(first, count, numbers_.data());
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
  // A time outside the range makes one of the two differences negative. Unlike comparing, this vectorizes on any x86.
  const auto from = static_cast<uint64_t>(internal::Milliseconds(accepted.from));
  const auto last = static_cast<uint64_t>(internal::Milliseconds(accepted.to)) - 1;
  uint64_t signs = accepted.from < accepted.to ? 0 : UINT64_MAX;
  for (size_t i = 0; i < count; ++i) {
    const auto time = static_cast<uint64_t>(milliseconds[i]);
    times_[i] = internal::TimeAt(milliseconds[i]);
    signs |= (time - from) | (last - time);
  }
  for (size_t i = 0; signs >> 63 != 0 && i < count; ++i)
    marks_[i] |= static_cast<uint8_t>(!accepted.Contains(times_[i]));
  column.MarkNulls(first, std::span(marks_).first(count));
}

const int64_t* BatchParser::JoinCodes(size_t first, size_t count) {
  std::array<uint8_t, kBlockRows> nulls{};
  for (const Column& column : stream_columns_) column.MarkNulls(first, std::span(nulls).first(count));
  if (stream_columns_.size() == 1 && std::memchr(nulls.data(), 1, count) == nullptr)
    return stream_columns_.front().Codes(first, count, numbers_.data());
  const size_t bits = 63 / stream_columns_.size();
  std::array<int64_t, kBlockRows> buffer;
  for (size_t i = 0; i < count; ++i) numbers_[i] = nulls[i] != 0 ? kNoCodes : 0;
  for (size_t shift = 0; const Column& column : stream_columns_) {
    const int64_t* const codes = column.Codes(first, count, buffer.data());
    for (size_t i = 0; i < count; ++i) {
      const auto code = static_cast<uint64_t>(codes[i]);
      numbers_[i] |= code >> bits != 0 ? kNoCodes : static_cast<int64_t>(code << shift);
    }
    shift += bits;
  }
  return numbers_.data();
}

// A marked row may yet be skipped, so its stream is not looked up here.
void BatchParser::ReadStreams(size_t first, size_t count) {
  const char* const views = stream_columns_.size() == 1 ? stream_columns_.front().Views(first, count) : nullptr;
  if (views != nullptr && std::memchr(marks_.data(), 1, count) == nullptr &&
      events_.stream_cache().FindAllInViews(views, count, streams_.data()))
    return;
  std::array<uint16_t, kBlockRows> rows;  // Those whose streams must be found by name.
  size_t left = 0;
  const int64_t* codes = nullptr;
  KnownStream* const known_streams = known_streams_.data();
  // The codes of one dictionary count up from 0, so they are left as they are, and lie close together.
  const int shift = 64 - std::countr_zero(known_streams_.size());
  const bool counts_up = stream_columns_.size() == 1 && stream_columns_.front().has_dictionary();
  const uint64_t factor = counts_up ? uint64_t{1} << shift : 0x9e3779b97f4a7c15;
  const auto known_of = [=](int64_t code) -> KnownStream& {
    return known_streams[static_cast<uint64_t>(code) * factor >> shift];
  };
  if (std::ranges::all_of(stream_columns_, &Column::has_codes)) {
    codes = JoinCodes(first, count);
    const uint32_t generation = generation_;
    for (size_t i = 0; i < count; ++i) {
      const KnownStream known = known_of(codes[i]);
      streams_[i] = known.stream;
      if (known.codes != codes[i] || known.generation != generation) [[unlikely]] {
        if (marks_[i] == 0) rows[left++] = static_cast<uint16_t>(i);
      }
    }
  } else {
    for (size_t i = 0; i < count; ++i) {
      rows[left] = static_cast<uint16_t>(i);
      left += marks_[i] == 0 ? 1U : 0U;
    }
  }
  if (left == 0) return;
  if (codes != nullptr) misses_ += left;
  FindStreamsByName(first, count, std::span(rows).first(left));
  for (size_t i = 0; codes != nullptr && i < left; ++i) {
    const size_t row = rows[i];
    if (codes[row] != kNoCodes && marks_[row] == 0) known_of(codes[row]) = {codes[row], generation_, streams_[row]};
  }
}

void BatchParser::FindStreamsByName(size_t first, size_t count, std::span<const uint16_t> rows) {
  if (stream_columns_.size() == 1) {
    const Column& column = stream_columns_.front();
    const std::span names = std::span(texts_).first(rows.size());
    if (rows.size() == count) {
      column.Texts(first, names, buffers_.data());
    } else {
      for (size_t i = 0; i < rows.size(); ++i) names[i] = column.Text(first + rows[i], buffers_[i]);
    }
    if (std::ranges::all_of(names,
                            [](std::string_view name) { return name.size() <= internal::kMaxStreamNameBytes; })) {
      if (rows.size() == count) return events_.stream_cache().FindAllUnpadded(names, streams_.data());
      std::array<StreamId, kBlockRows> found;
      events_.stream_cache().FindAllUnpadded(names, found.data());
      for (size_t i = 0; i < rows.size(); ++i) streams_[rows[i]] = found[i];
      return;
    }
  }
  for (const size_t row : rows) {
    if (!FindStreamByText(first + row, streams_[row])) marks_[row] = 1;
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
  events_.GoToLine(row - slice_.first);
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
