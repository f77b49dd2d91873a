#include "ingest/readers/columns/filter.h"

#include <bit>

namespace headcount::readers {

Filter::Filter(const std::vector<TestedTerm>& conditions, const Nulls& nulls, TextArena& scratch)
    : nulls_(nulls), scratch_(scratch) {
  tests_.reserve(conditions.size());
  for (const auto& [condition, term] : conditions) {
    const size_t values = condition.values().size();
    tests_.push_back({condition, {term, nulls, scratch}, values == 0 ? 0 : UINT64_MAX >> (64 - values)});
  }
}

std::vector<uint64_t> Filter::values_seen() const {
  std::vector<uint64_t> seen(tests_.size());
  std::ranges::transform(tests_, seen.begin(), [](const Test& test) { return ~test.unseen; });
  return seen;
}

void Filter::Apply(Test& test, const Column& column, uint8_t* holds) {
  const size_t size = column.size();
  const std::optional<Condition::Interval> interval = nulls_.any_number() ? std::nullopt : test.condition.interval();
  if (const std::optional<Numbers> reals = interval ? column.numbers(Form::kReals) : std::nullopt) {
    const auto [lowest, highest] = interval.value_or(Condition::Interval());
    const int64_t* const values = reals->values;
    for (size_t i = 0; i < size; ++i) {
      const auto value = std::bit_cast<double>(values[i]);
      holds[i] = static_cast<uint8_t>(value >= lowest) & static_cast<uint8_t>(value <= highest);
    }
    const uint8_t* const nulls = reals->nulls;
    for (size_t i = 0; nulls != nullptr && i < size; ++i) holds[i] &= static_cast<uint8_t>(~nulls[i]);
    return;
  }
  const auto holds_for = [&](std::string_view value, TextArena& /*arena*/) -> uint8_t {
    const bool is_null = nulls_.Has(value);
    const bool holds_here = test.condition.Holds(value, is_null);
    if (holds_here && test.unseen != 0) test.unseen &= ~test.condition.ValuesMatching(value, is_null);
    return holds_here ? 1 : 0;
  };
  test.memo.Map(column, scratch_, holds_for, holds);
}

Rows Filter::Select(const Block& block) {
  Rows rows = FirstRows(block.size());
  for (Test& test : tests_) {
    const Rows tested = test.unseen != 0 ? FirstRows(block.size()) : rows;
    if (tested.empty()) continue;
    uint8_t* const holds = RoomIn(holds_, tested.size());
    Apply(test, test.term.Read(block, tested), holds);
    for (size_t i = 0; tested.size() > rows.size() && i < rows.size(); ++i) holds[i] = holds[rows[i]];
    uint16_t* const selected = RoomIn(selected_, block.size());
    size_t count = 0;
    for (size_t i = 0; i < rows.size(); ++i) {
      selected[count] = rows[i];
      count += holds[i];
    }
    rows = {selected, count};
  }
  return rows;
}

}  // namespace headcount::readers
