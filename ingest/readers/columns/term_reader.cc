#include "ingest/readers/columns/term_reader.h"

#include <cstring>

#include "ingest/readers/values/id_text.h"
#include "ingest/stream_parts.h"

namespace headcount::readers {
namespace {

std::string_view AsPartOfId(std::string_view value, const Nulls& nulls, TextArena& arena) {
  if (nulls.Has(value)) return {};
  if (value.back() == '0') value = WithoutZeroFraction(value);
  if (value.find('/') == std::string_view::npos && value.find('%') == std::string_view::npos) return value;
  char* const start = arena.Allocate(internal::kMaxBytesPerByte * value.size());
  return {start, internal::WriteNamePart(value, start)};
}

}  // namespace

TermReader::TermReader(const Term& term, const Nulls& nulls, TextArena& scratch) : nulls_(nulls), scratch_(scratch) {
  stages_.reserve(term.size());
  for (const Source& source : term) stages_.push_back({source});
}

Column TermReader::Read(Stage& stage, const Block& block, Rows rows) {
  const std::vector<Step>& steps = stage.source.alternative.steps;
  const Column field(block, stage.source.slot, rows, stage.room, scratch_);
  if (steps.empty() && stage.source.slot != kNoSlot) return field;
  std::string_view* const results = RoomIn(stage.results, rows.size());
  const auto apply = [&](std::string_view value, TextArena& arena) {
    for (const Step& step : steps) value = nulls_.Has(value) ? std::string_view() : step.Apply(value, arena);
    return value;
  };
  if (stage.source.slot != kNoSlot) stage.memo.Map(field, scratch_, apply, results);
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

JoinedReader::JoinedReader(const std::vector<Term>& terms, const Nulls& nulls, TextArena& scratch)
    : nulls_(nulls), scratch_(scratch), escaped_(terms.size()) {
  terms_.reserve(terms.size());
  for (const Term& term : terms) terms_.emplace_back(term, nulls, scratch);
}

Texts JoinedReader::AsId(const Block& block, Rows rows) {
  const size_t count = rows.size();
  const size_t width = terms_.size();
  std::string_view* const parts = RoomIn(parts_, width * count);
  const auto escape = [&](std::string_view value, TextArena& arena) { return AsPartOfId(value, nulls_, arena); };
  for (size_t term = 0; term < width; ++term)
    escaped_[term].Map(terms_[term].Read(block, rows), scratch_, escape, parts + term * count);
  size_t bytes = width * count;
  for (const std::string_view part : std::span(parts, width * count)) bytes += part.size();
  char* out = scratch_.Allocate(bytes);
  std::string_view* const ids = RoomIn(results_, count);
  for (size_t i = 0; i < count; ++i) {
    const char* const start = out;
    for (size_t term = 0; term < width; ++term) {
      out = std::ranges::copy(parts[term * count + i], out).out;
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
