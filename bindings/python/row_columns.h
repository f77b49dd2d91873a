// Holds the rows of an answer as columns in Arrow's layout, for Python's Rows.
#pragma once

#include <bit>
#include <charconv>
#include <string>
#include <string_view>
#include <vector>

#include "bindings/python/job.h"
#include "tasks/columns.h"

namespace headcount::python {

struct RowColumn {
  enum class Kind : uint8_t { kCount, kTime, kText, kRatio, kFlag };

  void Add(uint64_t count) { numbers.push_back(static_cast<int64_t>(std::min<uint64_t>(count, INT64_MAX))); }
  void Add(Time time) { numbers.push_back(internal::Milliseconds(time)); }
  void Add(double ratio) { numbers.push_back(std::bit_cast<int64_t>(ratio)); }
  void Add(readers::Amount amount) {
    const std::string digits = amount.text();
    double number = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), number);
    Add(number);
  }
  void Add(bool yes) { numbers.push_back(yes ? 1 : 0); }
  // An invalid byte becomes the four characters \xNN.
  void Add(std::string_view value);

  std::string name;
  Kind kind;
  std::vector<int64_t> numbers{};  // For text, 0 and then the end of each value.
  std::string text{};
};

// Filling it needs no GIL.
class RowColumns {
 public:
  // All the rows are of one kind and shape.
  template <class Row>
  void Add(const Row& row, const tasks::RowShape& shape = {}) {
    size_t next = 0;
    const auto add = [&]<class T>(std::string_view name, T value) {
      using enum RowColumn::Kind;
      if (next == columns_.size())
        columns_.push_back({std::string(name), std::is_same_v<T, Time>               ? kTime
                                               : std::is_same_v<T, bool>             ? kFlag
                                               : std::is_integral_v<T>               ? kCount
                                               : std::is_same_v<T, std::string_view> ? kText
                                                                                     : kRatio});
      columns_[next++].Add(value);
    };
    CellsOf(row, shape, add);
  }

  // Returns a list with a tuple for each column: its name, its kind, its numbers and its text.
  template <class Row>
  nb::list ToPython(const tasks::RowShape& shape = {}) {
    if (columns_.empty()) {
      Add(Row{}, shape);
      Clear();
    }
    return List();
  }

 private:
  // Keeps the columns, and forgets the rows.
  void Clear();
  [[nodiscard]] nb::list List() const;

  std::vector<RowColumn> columns_;
};

// Returns the capsule of an Arrow stream with a copy of such a list. Its times are in `zone`.
nb::object ExportRows(const nb::list& columns, const nb::str& zone);

}  // namespace headcount::python
