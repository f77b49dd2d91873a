// Selects the rows of a block that meet the conditions.
#pragma once

#include <vector>

#include "ingest/readers/columns/term_reader.h"

namespace headcount::readers {

// Each condition is tested only on the rows that have met those before it, once all its values have been seen. `nulls`
// and `scratch` must outlive it.
class Filter {
 public:
  Filter(const std::vector<TestedTerm>& conditions, const Nulls& nulls, TextArena& scratch);

  // The result is valid until the next call.
  Rows Select(const Block& block);
  // Returns what Tally::values_seen has, for all the blocks so far.
  [[nodiscard]] std::vector<uint64_t> values_seen() const;

 private:
  struct Test {
    Condition condition;
    TermReader term;
    uint64_t unseen;  // It has a bit for each of the condition's values that no row has had.
    Memo<uint8_t> memo{};
  };

  // Sets holds[i] to 1 or 0.
  void Apply(Test& test, const Column& column, uint8_t* holds);

  const Nulls& nulls_;
  TextArena& scratch_;
  std::vector<Test> tests_;
  std::vector<uint8_t> holds_;
  std::vector<uint16_t> selected_;
};

}  // namespace headcount::readers
