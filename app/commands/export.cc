// The command `headcount export`.
#include <array>

#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/reporter.h"
#include "app/flags/query_flags.h"
#include "app/flags/settings_flags.h"
#include "tasks/export.h"
#include "util/hex.h"

namespace headcount::app {
namespace {

class ExportCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    AddQueryFlags(list, query_);
    AddOutputFlag(list, format_);
    list.Group("Options");
    list.Switch("--buckets", options_.buckets, true, "Give one row for each stored stream and bucket");
    AddImageFormatFlag(list, options_.format);
  }

  void Run() override {
    options_.spec = query_.Parse();
    std::vector<std::string> columns = {"stream", "from", "to", "sketch"};
    if (options_.spec.series.exclusive)
      columns.insert(columns.end(), kExclusiveColumns.begin(), kExclusiveColumns.end());
    RowPrinter printer({format_ == OutputFormat::kCsv ? OutputFormat::kExactCsv : format_}, columns);
    RangeText times(query_.zone);
    const auto print = [&](const tasks::ExportRow& row) {
      times.Set(row.range);
      const std::string hex = ToHex(row.image);
      const std::array<RowPrinter::Value, 7> values = {
          row.stream,          times.from(),      times.to(),        RowPrinter::Plain{hex},
          row.exclusive.value, row.exclusive.low, row.exclusive.high};
      printer.Print(std::span(values).first(columns.size()));
    };
    tasks::RunExport(options_, print, Reporter().callbacks());
    printer.Finish();
  }

 private:
  tasks::ExportOptions options_;
  tasks::TypedQuery query_;
  OutputFormat format_ = OutputFormat::kCsv;
};

}  // namespace

const CommandInfo kExportCommand = {
    .name = "export",
    .summary = "Print a store's sketches as CSV",
    .examples = R"(
  headcount export ads.db --buckets | gzip >ads.csv.gz
  headcount export ads.db --by-stream --every 1d | headcount import daily.db --bucket 1d)",
    .make = MakeCommand<ExportCommand>,
};

}  // namespace headcount::app
