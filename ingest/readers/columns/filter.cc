#include "ingest/readers/columns/filter.h"

#include <bit>

namespace headcount::readers {

Filter::Filter(const std::vector<TestedTerm>& conditions, const Nulls& nulls, TextArena& scratch)
    : nulls_(nulls), scratch_(scratch) {
  tests_.reserve(conditions.size());
  for (const auto& [condition, term] : conditions) tests_.push_back({condition, {term, nulls, scratch}});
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
    return test.condition.Holds(nulls_.Has(value) ? std::string_view() : value) ? 1 : 0;
  };
  test.memo.Map(column, scratch_, holds_for, holds);
}

Rows Filter::Select(const Block& block) {
  Rows rows = FirstRows(block.size());
  for (auto test = tests_.begin(); test != tests_.end() && !rows.empty(); ++test) {
    uint8_t* const holds = RoomIn(holds_, rows.size());
    Apply(*test, test->term.Read(block, rows), holds);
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
