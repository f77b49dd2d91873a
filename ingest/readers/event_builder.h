// Turns the fields of rows into batches of events. It applies the rules for IDs, times and streams that all formats
// share.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/readers/event_sink.h"
#include "ingest/readers/input_options.h"
#include "ingest/readers/projection.h"
#include "ingest/readers/stream_cache.h"
#include "ingest/readers/tally.h"
#include "ingest/readers/values/time_parser.h"
#include "ingest/stream_names.h"

namespace headcount::readers {

// A quick test that an ID is not a null, and needs no normalization and no warning. Most IDs pass it.
class OrdinaryIdTest {
 public:
  explicit OrdinaryIdTest(const InputOptions& options);

  [[gnu::always_inline]] bool operator()(std::string_view id) const {
    const size_t size = id.size();
    if ((suspect_sizes_ >> size % 64 & 1) != 0 && (all_special_ || IsNull(id))) return false;
    if (size < 3) return true;
    // Catch IDs that end like 42.0, 42.00 or 1.23E+18. Testing only for a final 0 would match too many ordinary IDs,
    // and the branch would be mispredicted.
    const char* const end = id.data() + size;
    if (std::memcmp(end - 2, ".0", 2) != 0 && std::memcmp(end - 2, "00", 2) != 0 && end[-3] != '+') [[likely]] {
      return true;
    }
    return StaysAsItIs(id);
  }
  [[gnu::always_inline]] [[nodiscard]] bool IsNull(std::string_view text) const {
    return text.empty() || ((null_sizes_[EndsOf(text)] >> text.size() % 64 & 1) != 0 && IsListedNull(text));
  }

 private:
  // One number in a hundred ends with 00, so those must not take the slow path of a whole row.
  static bool StaysAsItIs(std::string_view id);
  // Mixes the first and the last byte. The first alone would match one UUID in 16, since one null is a UUID.
  static uint8_t EndsOf(std::string_view text) { return static_cast<uint8_t>(text.front() * 37 + text.back()); }
  [[nodiscard]] bool IsListedNull(std::string_view text) const;

  const std::vector<std::string>& nulls_;
  bool all_special_;
  // These have a bit for the length of each null, modulo 64. The array has a word for each value of EndsOf().
  uint64_t suspect_sizes_;
  std::array<uint64_t, 256> null_sizes_{};
};

// The result of parsing one chunk. Line numbers count from 0 at the start of the chunk.
struct ChunkResult {
  Tally tally;
  uint64_t lines = 0;
  uint32_t fields_seen = 0;  // Formats whose rows may lack fields set one bit here for each field of Row that occurred.

  // Set if rows were left out because the order of day and month is not known yet.
  std::optional<std::string> undecided_date;
  uint64_t undecided_line = 0;
  DateOrder proven_order = DateOrder::kUnknown;  // This comes from the first row that proves an order.

  std::string failure;  // If this error message is set, reading the whole file fails.
  uint64_t failure_line = 0;
};

// Each reading thread has its own builder.
class EventBuilder {
 public:
  EventBuilder(const InputOptions& options, const Projection& projection, EventSink& sink);

  // Returns false if the streams that were found earlier are no longer valid.
  bool BeginChunk(DateOrder order);
  ChunkResult EndChunk();

  // The functions below apply to the row that starts on the current line.

  // The ID must stay valid until EndChunk(), or come from Keep().
  void Add(const Row& row) { direct_ ? Add(row.fields[Row::kId], row) : AddProjected(row); }
  // This overload takes the ID separately, so that the ID can stay in CPU registers. It and the functions that add by
  // the column are only for a direct Projection.
  [[gnu::always_inline]] void Add(std::string_view id, const Row& row) {
    if (!id_test_(id)) {
      id = NormalizeId(id);
      if (id.empty()) return;
    }
    AddOrdinary(id, row);
  }
  // Adds a row whose ID has already passed id_test().
  [[gnu::always_inline]] void AddOrdinary(std::string_view id, const Row& row) {
    if (has_time_) {
      const ParsedTime& parsed = time_parser_.Parse(row.fields[Row::kTime]);
      if (!IsOrdinary(parsed) && !AcceptTime(row.fields[Row::kTime], parsed)) return;
      times_[size_] = parsed.time;
    }
    if (stream_fields_ > 0 && !AcceptStream(row, streams_[size_])) return;
    ids_[size_] = id;
    if (++size_ == kBatch) Flush();
  }
  void Note(Finding finding, std::string_view example = {}) { result_.tally.Note(finding, line(), example); }
  void NoteAhead(Finding finding, uint64_t lines, std::string_view example) {
    result_.tally.Note(finding, result_.lines + lines, example);
  }
  void Fail(std::string_view cause) {
    if (!result_.failure.empty()) return;
    result_.failure = cause;
    result_.failure_line = line();
  }
  void SawField(size_t field) { result_.fields_seen |= 1U << field; }
  void NextLine(uint64_t count = 1) { result_.lines += count; }
  void GoToLine(uint64_t line) { result_.lines = line; }
  // While there are envelopes, the format reads unwrapped text, and each of its lines has one.
  void set_envelopes(std::span<const Envelope> envelopes) { envelopes_ = envelopes; }

  // The fast path adds single-line rows one column at a time. The caller writes IDs that pass id_test() to the front of
  // room(), which is never empty. It then calls FillTimes() and FillStreams() if the rows have those fields, and
  // finally AddFromRoom() with the number of rows.
  [[nodiscard]] const OrdinaryIdTest& id_test() const { return id_test_; }
  [[nodiscard]] std::span<std::string_view> room() { return std::span(ids_).subspan(size_); }
  // `cell(i)` returns the field of row i, and 16 bytes must be readable from the field's start. `cell.raw(i)`
  // returns it without trimming or unquoting, and is not used for the first row. Both functions stop at
  // the first row that needs the slow path, and return the number of rows before it.
  template <class Cell>
  size_t FillTimes(size_t count, const Cell& cell);
  template <class Cell>
  size_t FillStreams(size_t count, const Cell& cell);
  void AddFromRoom(size_t count) {
    NextLine(count);
    size_ += count;
    if (size_ == kBatch) Flush();
  }

  // Adds events that need no more checking. `times` and `streams` are empty if the rows lack those fields.
  void AddColumns(const internal::IdSpan& ids, std::span<const Time> times, std::span<const StreamId> streams);
  // These four help to make such columns. They note nothing, so a row that they turn down must go to Add().
  [[nodiscard]] internal::TimeRange accepted() const { return accepted_; }
  [[gnu::always_inline]] bool ReadOrdinaryTime(std::string_view text, Time& time) {
    const ParsedTime& parsed = time_parser_.Parse(text);
    time = parsed.time;
    return IsOrdinary(parsed);
  }
  bool FindStream(std::span<const std::string_view> parts, StreamId& stream);
  // No name that it is given may be longer than kMaxStreamNameBytes.
  StreamCache& stream_cache() { return stream_cache_; }

  // Returns a copy of `text` that stays valid until EndChunk(). The copy is padded, so FillStreams() may read past it.
  std::string_view Keep(std::string_view text) { return arena_.Keep(text); }
  TextArena& arena() { return arena_; }

 private:
  static constexpr size_t kBatch = 512;

  [[nodiscard]] uint64_t line() const {
    return result_.lines < envelopes_.size() ? envelopes_[result_.lines].line : result_.lines;
  }
  void AddProjected(const Row& row);
  // Returns the canonical form of an ID, or an empty view if the row is skipped.
  std::string_view NormalizeId(std::string_view written);
  [[nodiscard]] bool IsOrdinary(const ParsedTime& parsed) const {
    return parsed.status == ParsedTime::Status::kGood && !parsed.short_year && !parsed.odd_epoch &&
           accepted_.Contains(parsed.time);
  }
  bool AcceptTime(std::string_view text, const ParsedTime& parsed);
  bool AcceptStream(const Row& row, StreamId& stream);
  void Flush();

  const InputOptions& options_;
  const Projection& projection_;
  EventSink& sink_;
  const bool direct_;
  const bool has_time_;
  const size_t stream_fields_;
  OrdinaryIdTest id_test_;
  TimeParser time_parser_;
  internal::TimeRange accepted_;
  StreamCache stream_cache_;
  std::string stream_name_;

  ChunkResult result_;
  TextArena arena_;
  std::span<const Envelope> envelopes_;
  Row projected_;

  size_t size_ = 0;
  std::array<std::string_view, kBatch> ids_;
  std::array<Time, kBatch> times_;
  std::array<std::string_view, kBatch> names_;
  std::array<StreamId, kBatch> streams_;
  std::vector<std::string_view> values_;  // It is empty unless the projection has an event.
};

// Fills `times` from row `i` on, for as long as they have this layout and are accepted. Returns the row after those.
template <class Layout, class Cell>
[[gnu::noinline]] size_t FillTimesLike(const Layout layout, const internal::TimeRange accepted, size_t i, size_t count,
                                       const Cell cell, Time* times) {
  for (Time time; i < count && layout.Parse(cell.raw(i), time) && accepted.Contains(time); ++i) times[i] = time;
  return i;
}

// In a busy log, most rows have exactly the same time as the row before. This fills `times` from row `i` on while that
// is so, and returns the row after those.
//
// Text of 8 to 24 bytes is compared as three overlapping 8-byte words. For example, 20 bytes are covered by the words
// at offsets 0, 6 and 12.
template <class Cell>
size_t FillRepeatedTimes(size_t i, size_t count, const Cell& cell, Time* times) {
  const auto word = [](const char* text) { return EightDigits::At(text).word; };
  const std::string_view written = i > 1 ? cell.raw(i - 1) : std::string_view();
  const size_t size = written.size();
  if (size < 8 || size > 24) return i;
  const size_t middle = size / 2 - 4;
  const std::array words = {word(written.data()), word(written.data() + middle), word(written.data() + size - 8)};
  for (const Time time = times[i - 1]; i < count; times[i++] = time) {
    const std::string_view next = cell.raw(i);
    if (next.size() != size || ((word(next.data()) ^ words[0]) | (word(next.data() + middle) ^ words[1]) |
                                (word(next.data() + size - 8) ^ words[2])) != 0)
      break;
  }
  return i;
}

template <class Cell>
size_t EventBuilder::FillTimes(size_t count, const Cell& cell) {
  Time* const times = times_.data() + size_;
  size_t unrepeated = 0;  // So many times in a row have not been repeated.
  for (size_t i = 0; i < count;) {
    const ParsedTime& parsed = time_parser_.Parse(cell(i));
    if (!IsOrdinary(parsed)) return i;
    times[i++] = parsed.time;
    if (const TimeParser::EpochLayout* const epochs = time_parser_.epoch_layout()) {
      i = FillTimesLike(*epochs, accepted_, i, count, cell, times);
      continue;
    }
    const size_t before = std::exchange(i, FillRepeatedTimes(i, count, cell, times));
    unrepeated = i == before ? unrepeated + 1 : 0;
    if (const TimeParser::MonthLayout* const month = time_parser_.month_layout(); month != nullptr && unrepeated == 4) {
      // If that ends at once, the rows are of several months, and it is not tried again.
      const size_t first = std::exchange(i, FillTimesLike(*month, accepted_, i, count, cell, times));
      if (i - first > 16) unrepeated = 0;
    }
  }
  return count;
}

template <class Cell>
size_t EventBuilder::FillStreams(size_t count, const Cell& cell) {
  static_assert(kBatch <= StreamCache::kMaxBatch);
  size_t usable = 0;
  for (; usable < count; ++usable) {
    names_[usable] = cell(usable);
    if (names_[usable].size() > internal::kMaxStreamNameBytes) break;
  }
  stream_cache_.FindAll(std::span(names_).first(usable), streams_.data() + size_);
  return usable;
}

}  // namespace headcount::readers
