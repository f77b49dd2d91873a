#include "app/console/frequency_printer.h"

#include <fmt/format.h>

#include <array>

namespace headcount::app {

void PrintFrequency(const tasks::QueryOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  const size_t skipped = options.spec.by_stream() ? 0 : 1;
  const std::array<std::string, 6> columns = {"stream", "frequency", "distinct", "at_least", "low", "high"};
  RowPrinter printer(output, {columns.begin() + skipped, columns.end()});
  printer.DrawBarsOf(2 - skipped);
  const auto print = [&](const tasks::FrequencyRow& row) {
    const std::array<RowPrinter::Value, 6> values = {row.stream,         row.frequency,    row.distinct,
                                                     row.at_least.value, row.at_least.low, row.at_least.high};
    printer.Print(std::span(values).subspan(skipped));
  };
  tasks::RunFrequency(options, print, callbacks);
  printer.Finish();
}

void PrintFunnel(const tasks::FunnelOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  RowPrinter printer(output, {"stage", "distinct", "low", "high"});
  printer.DrawBarsOf(1);
  for (size_t stage = 0; const Count count : tasks::RunFunnel(options, callbacks))
    printer.Print(std::array<RowPrinter::Value, 4>{options.stages[stage++], count.value, count.low, count.high});
  printer.Finish();
}

void PrintRetention(const tasks::QueryOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  const internal::Zone zone(options.spec.query.zone);
  RowPrinter printer(output, {"cohort", "period", "distinct", "low", "high", "share"});
  std::string cohort;
  const auto print = [&](const tasks::RetentionRow& row) {
    if (row.period == 0) cohort = zone.Format(row.cohort);
    const std::string share = fmt::format("{:.4f}", row.share);
    printer.Print(std::array<RowPrinter::Value, 6>{cohort, row.period, row.count.value, row.count.low, row.count.high,
                                                   RowPrinter::Number{share}});
  };
  tasks::RunRetention(options, print, callbacks);
  printer.Finish();
}

}  // namespace headcount::app
