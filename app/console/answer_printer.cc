#include "app/console/answer_printer.h"

#include <algorithm>
#include <array>

namespace headcount::app {
namespace {

bool IsLostInNoise(const tasks::OverlapRow& row) { return row.count.low == 0 && row.count.high > 0; }

struct NotedOverlapRow {
  tasks::OverlapRow row;
};

void CellsOf(const NotedOverlapRow& noted, const tasks::RowShape& shape, auto& cell) {
  tasks::CellsOf(noted.row, shape, cell);
  cell("note", std::string_view(IsLostInNoise(noted.row) ? "lost in the noise: it may be 0" : ""));
}

}  // namespace

void RangeText::Set(internal::TimeRange range) {
  if (!range_ || range.from != range_->from)
    from_ = range_ && range.from == range_->to ? to_ : zone_.Format(range.from);
  if (!range_ || range.to != range_->to) to_ = zone_.Format(range.to);
  range_ = range;
}

AnswerPrinter::AnswerPrinter(const tasks::QuerySpec& spec, Output output) : spec_(spec), output_(std::move(output)) {
  if (output_.format == OutputFormat::kPrometheus) gauges_.emplace(spec, output_);
}

CellPrinter<tasks::AnswerRow>* AnswerPrinter::Printer(const tasks::AnswerShape& shape) {
  if (printer_) return &*printer_;
  if (!spec_.is_series() && !spec_.by_stream() && !shape.has_events && !shape.has_hits && shape.sums.empty() &&
      output_.format == OutputFormat::kTable)
    return nullptr;
  return &printer_.emplace(output_, internal::Zone(spec_.query.zone), tasks::RowShape(spec_, shape), "distinct", 2);
}

void AnswerPrinter::Print(const tasks::AnswerRow& row) {
  if (gauges_) return gauges_->Print(row);
  auto* const printer = Printer(*row.shape);
  printer != nullptr ? printer->Print(row) : output_.Write(std::to_string(row.count.value) + "\n");
}

void AnswerPrinter::Finish(const tasks::AnswerShape& shape) {
  if (gauges_) return gauges_->Finish();
  if (auto* const printer = Printer(shape)) printer->Finish();
}

void PrintOverlap(const Overlap& overlap, const Output& output) {
  const auto print = [&]<class Row>(CellPrinter<Row> printer) {
    for (const tasks::OverlapRow& row : tasks::RowsOf(overlap)) printer.Print({row});
    printer.Finish();
  };
  if (output.format == OutputFormat::kTable && std::ranges::any_of(tasks::RowsOf(overlap), IsLostInNoise))
    return print(CellPrinter<NotedOverlapRow>(output, {}));
  print(CellPrinter<tasks::OverlapRow>(output, {}));
}

}  // namespace headcount::app
