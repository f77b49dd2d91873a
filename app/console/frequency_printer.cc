#include "app/console/frequency_printer.h"

#include "app/console/cell_printer.h"

namespace headcount::app {

void PrintFrequency(const tasks::QueryOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  CellPrinter<tasks::FrequencyRow> printer(output, {}, tasks::RowShape(options.spec), "distinct");
  tasks::RunFrequency(options, [&](const tasks::FrequencyRow& row) { printer.Print(row); }, callbacks);
  printer.Finish();
}

void PrintFunnel(const tasks::FunnelOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  CellPrinter<tasks::StageRow> printer(output, {}, {}, "distinct");
  for (size_t stage = 0; const Count count : tasks::RunFunnel(options, callbacks))
    printer.Print({options.stages[stage++], count});
  printer.Finish();
}

void PrintRetention(const tasks::QueryOptions& options, const Output& output, const tasks::Callbacks& callbacks) {
  CellPrinter<tasks::RetentionRow> printer(output, internal::Zone(options.spec.query.zone));
  tasks::RunRetention(options, [&](const tasks::RetentionRow& row) { printer.Print(row); }, callbacks);
  printer.Finish();
}

}  // namespace headcount::app
