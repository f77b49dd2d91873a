#include "app/console/answer_printer.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace headcount::app {

void RangeText::Set(internal::TimeRange range) {
  if (!range_ || range.from != range_->from)
    from_ = range_ && range.from == range_->to ? to_ : zone_.Format(range.from);
  if (!range_ || range.to != range_->to) to_ = zone_.Format(range.to);
  range_ = range;
}

AnswerPrinter::AnswerPrinter(const tasks::QuerySpec& spec, Output output)
    : spec_(spec), output_(std::move(output)), zone_(spec.query.zone) {
  if (output_.format == OutputFormat::kPrometheus) gauges_.emplace(spec, output_);
}

RowPrinter* AnswerPrinter::Printer(tasks::AnswerShape shape) {
  if (printer_) return &*printer_;
  if (!spec_.is_series() && !spec_.by_stream() && !shape.has_events && output_.format == OutputFormat::kTable)
    return nullptr;
  std::vector<std::string> columns;
  if (shape.has_time) columns = {"from", "to"};
  if (spec_.by_stream()) columns.emplace_back("stream");
  const size_t distinct = columns.size();
  columns.insert(columns.end(), {"distinct", "low", "high"});
  if (spec_.series.cumulative) columns.emplace_back("new");
  if (spec_.series.exclusive) columns.insert(columns.end(), kExclusiveColumns.begin(), kExclusiveColumns.end());
  if (shape.has_events) columns.insert(columns.end(), {"events", "frequency"});
  printer_.emplace(output_, std::move(columns)).DrawBarsOf(distinct);
  return &*printer_;
}

void AnswerPrinter::Print(const tasks::AnswerRow& row) {
  if (gauges_) return gauges_->Print(row);
  const Count count = row.count;
  RowPrinter* const printer = Printer({row.range.has_value(), row.events.has_value()});
  if (printer == nullptr) return output_.Write(std::to_string(count.value) + "\n");
  std::array<RowPrinter::Value, 12> values;
  size_t size = 0;
  if (row.range) {
    times_.Set(*row.range);
    values[size++] = times_.from();
    values[size++] = times_.to();
  }
  if (spec_.by_stream()) values[size++] = row.stream;
  for (const uint64_t number : {count.value, count.low, count.high}) values[size++] = number;
  if (spec_.series.cumulative) values[size++] = row.new_count;
  if (spec_.series.exclusive) {
    for (const uint64_t number : {row.exclusive.value, row.exclusive.low, row.exclusive.high}) values[size++] = number;
  }
  std::string frequency;
  if (row.events) {
    frequency = fmt::format("{:.{}f}", row.frequency(), output_.format == OutputFormat::kTable ? 2 : 4);
    values[size++] = *row.events;
    values[size++] = RowPrinter::Number{frequency};
  }
  printer->Print(std::span(values).first(size));
}

void AnswerPrinter::Finish(tasks::AnswerShape shape) {
  if (gauges_) return gauges_->Finish();
  if (RowPrinter* const printer = Printer(shape)) printer->Finish();
}

void PrintOverlap(const Overlap& overlap, const Output& output) {
  const std::array<std::pair<std::string_view, Count>, 4> parts = {
      {{"both", overlap.both}, {"only_a", overlap.only_a}, {"only_b", overlap.only_b}, {"either", overlap.either}}};
  const auto lost = [](const auto& part) { return part.second.low == 0 && part.second.high > 0; };
  const bool notes = output.format == OutputFormat::kTable && std::ranges::any_of(parts, lost);
  std::vector<std::string> columns = {"part", "distinct", "low", "high"};
  if (notes) columns.emplace_back("note");
  RowPrinter printer(output, std::move(columns));
  for (const auto& part : parts) {
    std::vector<RowPrinter::Value> row = {part.first, part.second.value, part.second.low, part.second.high};
    if (notes) row.emplace_back(lost(part) ? "lost in the noise: it may be 0" : "");
    printer.Print(row);
  }
  printer.Finish();
}

}  // namespace headcount::app
