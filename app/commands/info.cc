// The command `headcount info`.
#include "app/commands/command_table.h"
#include "app/flags/flags.h"
#include "tasks/columns.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class InfoCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    list.Group("Options");
    AddZoneFlag(list, options_.zone);
    AddOutputFlag(list, format_);
  }

  void Run() override {
    std::vector<std::pair<std::string, RowPrinter::Value>> fields;
    std::deque<std::string> texts;
    const auto value_of = [&]<class T>(T value) -> RowPrinter::Value {
      if constexpr (std::is_same_v<T, bool>)
        return RowPrinter::Number{value ? "true" : "false"};
      else if constexpr (std::is_same_v<T, Time>)
        return texts.emplace_back(options_.zone.Format(value));
      else if constexpr (std::is_same_v<T, std::string_view>)
        return texts.emplace_back(value);
      else
        return value;
    };
    const auto add = [&](std::string_view name, auto value) {
      const std::optional given = value;
      fields.emplace_back(name, given ? value_of(*given) : RowPrinter::None());
    };
    CellsOf(tasks::RunInfo(options_), {}, add);
    PrintRecord(format_, fields);
  }

 private:
  tasks::InfoOptions options_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kInfoCommand = {
    .name = "info",
    .summary = "Show a store's settings, span of time and size",
    .examples = R"(
  headcount info ads.db --output json)",
    .make = MakeCommand<InfoCommand>,
};

}  // namespace headcount::app
