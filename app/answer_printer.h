// Prints the answer to a question, for `count` and `query` alike.
#pragma once

#include <optional>
#include <string>

#include "question.h"
#include "report/report.h"
#include "row_printer.h"

namespace headcount::app {

// Remembers the last two times that it wrote, since rows share theirs with their neighbours.
class RangeText {
 public:
  explicit RangeText(const internal::Zone& zone) : zone_(zone) {}

  void Set(internal::TimeRange range);
  [[nodiscard]] std::string_view from() const { return from_; }
  [[nodiscard]] std::string_view to() const { return to_; }

 private:
  const internal::Zone& zone_;
  std::optional<internal::TimeRange> range_;
  std::string from_;
  std::string to_;
};

struct AnswerRow {
  internal::TimeRange range;
  std::string_view stream;
  Count count{};
  uint64_t new_count = 0;
};

class AnswerPrinter {
 public:
  // `question` must outlive it.
  AnswerPrinter(const Question& question, bool has_time);

  void Print(const AnswerRow& row);
  void Print(const internal::ReportRow& row) {
    Print(AnswerRow{row.range, row.stream, row.body.Estimate(), row.new_count});
  }
  void Finish();

 private:
  const SeriesOptions& series_;
  bool has_time_;
  RangeText times_;
  std::optional<RowPrinter> printer_;  // None for a lone number.
};

}  // namespace headcount::app
