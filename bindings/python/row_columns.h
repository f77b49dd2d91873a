// Holds the rows of an answer as columns in Arrow's layout, for Python's Rows.
#pragma once

#include <bit>
#include <string>
#include <string_view>
#include <vector>

#include "bindings/python/job.h"
#include "tasks/common/query_spec.h"

namespace headcount::python {

struct RowColumn {
  enum class Kind : uint8_t { kCount, kTime, kText, kRatio };

  void Add(uint64_t count) { numbers.push_back(static_cast<int64_t>(std::min<uint64_t>(count, INT64_MAX))); }
  void Add(Time time) { numbers.push_back(internal::Milliseconds(time)); }
  void Add(double ratio) { numbers.push_back(std::bit_cast<int64_t>(ratio)); }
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
  // Appends the value to its column. Each row must give the same names in the same order, and then call EndRow().
  template <class T>
  void Add(const char* name, const T& value) {
    using enum RowColumn::Kind;
    if (next_ == columns_.size())
      columns_.push_back({name, std::is_same_v<T, Time>       ? kTime
                                : std::is_integral_v<T>       ? kCount
                                : std::is_floating_point_v<T> ? kRatio
                                                              : kText});
    columns_[next_++].Add(value);
  }
  // Adds a count under this name, and its `low` and `high`.
  void AddCount(const char* name, Count count);
  void EndRow() { next_ = 0; }
  // Adds a row with the program's keys.
  void AddAnswer(const tasks::QuerySpec& spec, const tasks::AnswerRow& row);
  // Keeps the columns, and forgets the rows. So a made-up row can give an empty answer its columns.
  void Clear();

  // Returns a list with a tuple for each column: its name, its kind, its numbers and its text.
  [[nodiscard]] nb::list ToPython() const;
  [[nodiscard]] bool empty() const { return columns_.empty(); }

 private:
  std::vector<RowColumn> columns_;
  size_t next_ = 0;
};

// Returns the capsule of an Arrow stream with a copy of such a list. Its times are in `zone`.
nb::object ExportRows(const nb::list& columns, const nb::str& zone);

}  // namespace headcount::python
