#include "ingest/readers/columns/term_reader.h"

#include <cstring>

#include "ingest/readers/values/id_text.h"
#include "ingest/stream_parts.h"

namespace headcount::readers {
namespace {

// A part is short, so testing eight bytes at a time beats two calls of memchr.
bool NeedsEscapes(std::string_view value) {
  if (value.size() < 8) return std::ranges::any_of(value, [](char c) { return c == '/' || c == '%'; });
  constexpr uint64_t kOnes = 0x0101010101010101;
  const auto zero_bytes = [](uint64_t word) { return (word - kOnes) & ~word; };
  const auto found_at = [&](size_t offset) {
    uint64_t word = 0;
    std::memcpy(&word, value.data() + offset, sizeof(word));
    return zero_bytes(word ^ kOnes * '/') | zero_bytes(word ^ kOnes * '%');
  };
  uint64_t found = found_at(value.size() - 8);
  for (size_t offset = 0; offset + 8 < value.size(); offset += 8) found |= found_at(offset);
  return (found & kOnes << 7) != 0;
}

std::string_view AsPartOfId(std::string_view value, const Nulls& nulls, TextArena& arena) {
  if (nulls.Has(value)) return {};
  if (value.back() == '0') value = WithoutZeroFraction(value);
  if (!NeedsEscapes(value)) return value;
  char* const start = arena.Allocate(internal::kMaxBytesPerByte * value.size());
  return {start, internal::WriteNamePart(value, start)};
}

// Most parts are too short to be worth a call of memcpy, so two moves that overlap copy them.
[[gnu::always_inline]] inline char* Append(std::string_view part, char* out) {
  const size_t size = part.size();
  const auto copy_ends = [&]<size_t kBytes>() {
    std::memcpy(out, part.data(), kBytes);
    std::memcpy(out + size - kBytes, part.data() + size - kBytes, kBytes);
  };
  if (size > 16) {
    std::memcpy(out, part.data(), size);
  } else if (size >= 8) {
    copy_ends.operator()<8>();
  } else if (size >= 4) {
    copy_ends.operator()<4>();
  } else if (size > 0) {
    out[size / 2] = part[size / 2];
    copy_ends.operator()<1>();
  }
  return out + size;
}

}  // namespace

TermReader::TermReader(const Term& term, const Nulls& nulls, TextArena& scratch, bool is_time)
    : nulls_(nulls), scratch_(scratch), is_time_(is_time) {
  stages_.reserve(term.size());
  for (const Source& source : term) {
    stages_.push_back({source, source.group.empty()
                                   ? nullptr
                                   : std::make_shared<JoinedReader>(source.group, nulls, scratch, is_time)});
  }
}

Column TermReader::Read(Stage& stage, const Block& block, Rows rows) {
  const std::vector<Step>& steps = stage.source.alternative.steps;
  const bool is_constant = !stage.group && stage.source.slot == kNoSlot;
  const Column field = !stage.group               ? Column(block, stage.source.slot, rows, stage.room, scratch_)
                       : stage.group->size() == 1 ? stage.group->First(block, rows)
                       : is_time_                 ? Column(stage.group->AsTime(block, rows))
                                                  : Column(stage.group->AsId(block, rows));
  if (steps.empty() && !is_constant) return field;
  std::string_view* const results = RoomIn(stage.results, rows.size());
  const auto apply = [&](std::string_view value, TextArena& arena) {
    for (const Step& step : steps) value = nulls_.Has(value) ? std::string_view() : step.Apply(value, arena);
    return value;
  };
  if (is_constant) {
    std::fill_n(results, rows.size(), apply(stage.source.constant, scratch_));
  } else {
    stage.memo.Map(field, scratch_, apply, results);
  }
  return Column({{results, rows.size()}});
}

Column TermReader::Read(const Block& block, Rows rows) {
  if (stages_.size() == 1) return Read(stages_.front(), block, rows);
  const std::span results(RoomIn(results_, rows.size()), rows.size());
  uint16_t* const rows_left = RoomIn(rows_left_, rows.size());
  uint16_t* const places_left = RoomIn(places_left_, rows.size());
  // Each alternative is read only for the rows in which those before it are null.
  Rows places = FirstRows(rows.size());
  for (auto stage = stages_.begin(); stage != stages_.end() && !rows.empty(); ++stage) {
    const std::span<const std::string_view> values = Read(*stage, block, rows).texts().values;
    size_t left = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      results[places[i]] = values[i];
      rows_left[left] = rows[i];
      places_left[left] = places[i];
      left += nulls_.Has(values[i]) ? 1U : 0U;
    }
    rows = {rows_left, left};
    places = {places_left, left};
  }
  for (const size_t place : places) results[place] = {};
  return Column({results});
}

JoinedReader::JoinedReader(const std::vector<Term>& terms, const Nulls& nulls, TextArena& scratch, bool is_time)
    : nulls_(nulls), scratch_(scratch), escaped_(terms.size()) {
  terms_.reserve(terms.size());
  for (const Term& term : terms) terms_.emplace_back(term, nulls, scratch, is_time);
}

Texts JoinedReader::AsId(const Block& block, Rows rows) {
  const size_t count = rows.size();
  const size_t width = terms_.size();
  std::string_view* const parts = RoomIn(parts_, width * count);
  const auto escape = [&](std::string_view value, TextArena& arena) { return AsPartOfId(value, nulls_, arena); };
  for (size_t term = 0; term < width; ++term) {
    const Column column = terms_[term].Read(block, rows);
    // Digits need no escaping, and writing them costs about as much as looking them up.
    if (!nulls_.any_number() && column.numbers(Form::kIntegers)) {
      std::ranges::copy(column.texts().values, parts + term * count);
    } else {
      escaped_[term].Map(column, scratch_, escape, parts + term * count);
    }
  }
  size_t bytes = width * count;
  for (const std::string_view part : std::span(parts, width * count)) bytes += part.size();
  char* out = scratch_.Allocate(bytes);
  std::string_view* const ids = RoomIn(results_, count);
  for (size_t i = 0; i < count; ++i) {
    const char* const start = out;
    for (size_t term = 0; term < width; ++term) {
      out = Append(parts[term * count + i], out);
      *out++ = '/';
    }
    const auto size = static_cast<size_t>(out - start);
    ids[i] = {start, size == width ? 0 : size - 1};
  }
  return {{ids, count}};
}

Texts JoinedReader::AsTime(const Block& block, Rows rows) {
  const std::span times(RoomIn(results_, rows.size()), rows.size());
  std::ranges::copy(First(block, rows).texts().values, times.begin());
  for (TermReader& term : std::span(terms_).subspan(1)) {
    const std::span<const std::string_view> more = term.Read(block, rows).texts().values;
    for (size_t i = 0; i < times.size(); ++i) times[i] = Trim(scratch_.Keep(times[i], " ", more[i]));
  }
  return {times};
}

}  // namespace headcount::readers
