// The command `headcount info`.
#include "tasks/info.h"
#include "app/commands/command_table.h"
#include "app/flags/query_flags.h"
#include "app/flags/settings_flags.h"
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
    const tasks::StoreInfo info = tasks::RunInfo(options_);
    const internal::Settings& settings = info.settings;
    const std::string bucket = internal::DurationText(settings.bucket);
    const std::string from = info.span ? options_.zone.Format(info.span->from) : "";
    const std::string to = info.span ? options_.zone.Format(info.span->to) : "";
    const std::string pruned = info.pruned_before ? options_.zone.Format(*info.pruned_before) : "";
    const std::string source_pruned = info.source_pruned_before ? options_.zone.Format(*info.source_pruned_before) : "";
    const std::string fields = Joined(info.stream_fields, ",");
    const auto or_none = [](std::string_view text) {
      return text.empty() ? RowPrinter::Value(RowPrinter::None()) : text;
    };
    PrintRecord(format_, {{"format", info.format},
                          {"bucket", bucket},
                          {"precision", static_cast<uint64_t>(settings.precision)},
                          {"seed", settings.seed},
                          {"hash", internal::RulesOf(settings.hash).system},
                          {"numbers", internal::RulesOf(settings.hash).numbers},
                          {"id_type", settings.id_type},
                          {"streams", info.streams},
                          {"buckets", info.buckets},
                          {"from", or_none(from)},
                          {"to", or_none(to)},
                          {"pruned_before", or_none(pruned)},
                          {"coarse", or_none(info.coarse)},
                          {"bytes", info.bytes},
                          {"stream_fields", or_none(fields)},
                          {"frequency", RowPrinter::Number{settings.frequency ? "true" : "false"}},
                          {"source_pruned", or_none(source_pruned)},
                          {"gaps", or_none(info.gaps)},
                          {"accepted_gaps", or_none(info.accepted_gaps)}});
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
