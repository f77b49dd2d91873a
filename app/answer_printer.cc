#include "answer_printer.h"

#include <utility>
#include <vector>

namespace headcount::app {

void RangeText::Set(internal::TimeRange range) {
  if (!range_ || range.from != range_->from)
    from_ = range_ && range.from == range_->to ? to_ : zone_.Format(range.from);
  if (!range_ || range.to != range_->to) to_ = zone_.Format(range.to);
  range_ = range;
}

AnswerPrinter::AnswerPrinter(const Question& question, bool has_time)
    : series_(question.series), has_time_(has_time), times_(question.zone()) {
  if (!series_.every && !series_.by_stream && question.output == OutputForm::kTable) return;
  std::vector<std::string> columns;
  if (has_time) columns = {"from", "to"};
  if (series_.by_stream) columns.emplace_back("stream");
  const size_t distinct = columns.size();
  columns.insert(columns.end(), {"distinct", "low", "high"});
  if (series_.cumulative) columns.emplace_back("new");
  printer_.emplace(question.output, std::move(columns));
  printer_->DrawBarsOf(distinct);
}

void AnswerPrinter::Print(const AnswerRow& row) {
  const Count count = row.count;
  if (!printer_) return PrintOut(std::to_string(count.value) + "\n");
  std::vector<RowPrinter::Value> values;
  if (has_time_) {
    times_.Set(row.range);
    values = {times_.from(), times_.to()};
  }
  if (series_.by_stream) values.emplace_back(row.stream);
  values.insert(values.end(), {count.value, count.low, count.high});
  if (series_.cumulative) values.emplace_back(row.new_count);
  printer_->Print(values);
}

void AnswerPrinter::Finish() {
  if (printer_) printer_->Finish();
}

}  // namespace headcount::app
