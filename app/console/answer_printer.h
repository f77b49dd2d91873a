// Prints the answers of `count`, `query` and `overlap`, for the command line and for HTTP.
#pragma once

#include <headcount/sketch.h>

#include <array>
#include <optional>
#include <string>

#include "app/console/cell_printer.h"
#include "app/console/gauge_printer.h"
#include "app/console/row_printer.h"
#include "tasks/common/query_spec.h"

namespace headcount::app {

// Formats the two ends of a range. It reuses the previous text where it can, because neighbouring rows mostly share an
// end.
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

class AnswerPrinter {
 public:
  // `spec` must outlive the printer. Throws UsageError if the format cannot hold such an answer.
  AnswerPrinter(const tasks::QuerySpec& spec, Output output);

  void Print(const tasks::AnswerRow& row);
  // `shape` decides the columns of an answer that has no rows.
  void Finish(const tasks::AnswerShape& shape);

 private:
  // Creates `printer_` if it is not there yet. Returns null if the answer is a single number, with no header.
  CellPrinter<tasks::AnswerRow>* Printer(const tasks::AnswerShape& shape);

  const tasks::QuerySpec& spec_;
  const Output output_;
  std::optional<CellPrinter<tasks::AnswerRow>> printer_;
  std::optional<GaugePrinter> gauges_;  // If this is set, it prints instead.
};

void PrintOverlap(const Overlap& overlap, const Output& output);

}  // namespace headcount::app
