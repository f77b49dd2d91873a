#include "ingest/readers/formats/json_lines.h"

#include "core/active_kernels.h"

namespace headcount::readers {
namespace {

constexpr int kDeepestQuickRecord = 32;

// The characters of numbers, true, false, null and NaN.
constexpr std::array<bool, 256> kInLiteral = [] {
  std::array<bool, 256> in_literal{};
  for (const char c : std::string_view("0123456789+-.eEtruefalsnN")) in_literal[static_cast<uint8_t>(c)] = true;
  return in_literal;
}();

// Other white space is a mark, and is left to simdjson. Every scan stops at the line break at the latest.
[[gnu::always_inline]] inline const char* PastSpaces(const char* at) {
  while (*at == ' ') ++at;
  return at;
}

}  // namespace

void JsonLineReader::Scan(const char* start) {
  std::string_view text(start, std::min(kWindow, static_cast<size_t>(end_ - start)));
  text = text.substr(0, text.rfind('\n') + 1);
  internal::ActiveKernels().find_json(start, text.size(), marks_.data());
  window_ = start;
  window_end_ = start + text.size();
  next_mark_ = marks_.data();
}

void JsonLineReader::Capture(std::string_view value, uint32_t fields) {
  for (; fields != 0; fields &= fields - 1) {
    const size_t slot = fields_[static_cast<size_t>(std::countr_zero(fields))].slot;
    row_->fields[slot] = value;
    fields_in_line_ |= 1U << slot;
  }
}

// `place.mark` is the string's first mark after its opening quote.
JsonLineReader::Place JsonLineReader::SkipEscapes(Place place) const {
  const uint32_t* mark = place.mark;
  while (window_[*mark] == '\\') {
    const char escaped = window_[*mark + 1];
    mark += escaped == '"' || escaped == '\\' ? 2 : 1;
  }
  return {window_[*mark] == '"' ? window_ + *mark + 1 : nullptr, mark + 1};
}

[[gnu::always_inline]] inline JsonLineReader::Place JsonLineReader::ReadValue(Place place, KeyMatch match, int depth) {
  const auto [at, mark] = place;
  if (*at == '"') {
    const char* const close = window_ + mark[1];
    if (*close != '"') return match.here == 0 ? SkipEscapes({at, mark + 1}) : Place{};
    if (match.here != 0) Capture({at + 1, close}, match.here);
    return {close + 1, mark + 2};
  }
  if (*at == '{') return match.here == 0 ? ReadObject(place, match.below, depth + 1) : Place{};
  if (*at == '[') return (match.here | match.below.fields) == 0 ? SkipArray(place, depth + 1) : Place{};
  const char* stop = at;
  while (kInLiteral[static_cast<uint8_t>(*stop)]) ++stop;
  const std::string_view literal(at, stop);
  if (match.here != 0) {
    if (!IsJsonLiteral(literal)) return {};
    Capture(literal == "null" ? std::string_view() : literal, match.here);
  }
  // simdjson refuses to look for a field inside a literal that does not start as one.
  return literal.empty() || (match.below.fields != 0 && literal != "null" && !IsDigit(*at)) ? Place{}
                                                                                            : Place{stop, mark};
}

JsonLineReader::Place JsonLineReader::SkipArray(Place place, int depth) {
  if (depth > kDeepestQuickRecord) return {};
  place.at = PastSpaces(place.at + 1);
  if (*place.at == ']') return {place.at + 1, place.mark};
  while ((place = ReadValue(place, {}, depth)).at != nullptr) {
    const char* const at = PastSpaces(place.at);
    if (*at != ',') return {*at == ']' ? at + 1 : nullptr, place.mark};
    place.at = PastSpaces(at + 1);
  }
  return {};
}

JsonLineReader::Place JsonLineReader::ReadObject(Place place, PathSearch search, int depth) {
  if (depth > kDeepestQuickRecord) return {};
  const char* const window = window_;
  const char* at = PastSpaces(place.at + 1);
  const uint32_t* mark = place.mark;
  if (*at == '}') return {at + 1, mark};
  while (*at == '"') {
    const char* const close = window + mark[1];
    if (close[0] != '"' || close[1] != ':') break;
    const KeyMatch match = MatchKey(fields_, {at + 1, close}, search);
    place = ReadValue({PastSpaces(close + 2), mark + 2}, match, depth);
    if (place.at == nullptr) break;
    at = PastSpaces(place.at);
    mark = place.mark;
    if (*at != ',') return {*at == '}' ? at + 1 : nullptr, mark};
    at = PastSpaces(at + 1);
  }
  return {};
}

const char* JsonLineReader::Read(const char* start, Row& row) {
  if (*start != '{') return nullptr;
  if (window_ == nullptr || start >= window_end_) Scan(start);
  if (start >= window_end_) return nullptr;
  while (window_ + *next_mark_ < start) ++next_mark_;  // These are the marks of lines that were left to simdjson.
  row_ = &row;
  for (const WantedField& field : fields_) row.fields[field.slot] = {};
  fields_in_line_ = 0;
  const auto [at, mark] = ReadObject({start, next_mark_}, PathSearch::AtRoot(fields_), 0);
  if (at == nullptr) return nullptr;
  const size_t line_break = *at == '\r' ? 2 : 1;
  if (at[line_break - 1] != '\n') return nullptr;
  next_mark_ = mark + line_break;
  fields_seen_ |= fields_in_line_;
  return at + line_break;
}

}  // namespace headcount::readers
