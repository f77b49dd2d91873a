// The command `headcount export`.
#include <optional>

#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"
#include "tasks/common/exported_names.h"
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
    std::optional<RowPrinter> printer;
    std::vector<std::string> last_cells;
    const auto start = [&](const internal::Settings& settings) {
      std::vector<std::string> columns = {"stream", "from", "to", "sketch"};
      if (options_.spec.series.exclusive)
        columns.insert(columns.end(), tasks::kExclusiveColumns.begin(), tasks::kExclusiveColumns.end());
      // Another system's table has no place for the default.
      if (options_.format == tasks::kNativeImage || settings.id_type != internal::Settings().id_type) {
        last_cells.push_back(settings.id_type);
        columns.emplace_back("id_type");
      }
      if (settings.frequency) {
        last_cells.emplace_back(NameOf(settings.log_event));
        columns.emplace_back("log_event");
      }
      if (options_.format == tasks::kNativeImage && !settings.dimensions.empty()) {
        const std::string names = internal::JoinDimensions(settings.dimensions);
        last_cells.push_back(format_ == OutputFormat::kCsv ? tasks::EscapeName(names) : names);
        columns.emplace_back("dimensions");
      }
      printer.emplace(Output{format_}, columns);
    };
    RangeText times(query_.zone);
    std::vector<RowPrinter::Value> values;
    const auto print = [&](const tasks::ExportRow& row) {
      times.Set(row.range);
      const std::string name = format_ == OutputFormat::kCsv ? tasks::EscapeName(row.stream) : std::string(row.stream);
      const std::string hex = ToHex(row.image);
      values = {name, times.from(), times.to(), RowPrinter::Plain{hex}};
      if (options_.spec.series.exclusive)
        values.insert(values.end(), {row.exclusive.value, row.exclusive.low, row.exclusive.high});
      values.insert(values.end(), last_cells.begin(), last_cells.end());
      printer->Print(values);
    };
    tasks::RunExport(options_, start, print, Reporter().callbacks());
    printer->Finish();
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
