#include "app/console/frequency_printer.h"

#include "app/console/cell_printer.h"

namespace headcount::app {

void PrintFrequency(const tasks::ReportOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  std::optional<CellPrinter<tasks::FrequencyRow>> printer;
  const auto printer_for = [&](const tasks::AnswerShape& shape) -> auto& {
    return printer ? *printer
                   : printer.emplace(output, internal::Zone(), tasks::RowShape(options.spec, shape), "distinct");
  };
  const auto print = [&](const tasks::FrequencyRow& row) { printer_for(*row.shape).Print(row); };
  printer_for(tasks::RunFrequency(options, print, callbacks)).Finish();
}

void PrintFunnel(const tasks::FunnelOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  CellPrinter<tasks::StageRow> printer(output, {}, {}, "distinct");
  for (size_t stage = 0; const Count count : tasks::RunFunnel(options, callbacks))
    printer.Print({options.stages[stage++], count});
  printer.Finish();
}

void PrintRetention(const tasks::ReportOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  CellPrinter<tasks::RetentionRow> printer(output, internal::Zone(options.spec.query.zone));
  tasks::RunRetention(options, [&](const tasks::RetentionRow& row) { printer.Print(row); }, callbacks);
  printer.Finish();
}

}  // namespace headcount::app
