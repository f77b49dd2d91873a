// headcount info: a store's settings, span and size.
#include <utility>

#include "commands/commands.h"
#include "store/store_snapshot.h"
#include "store_text.h"
#include "usage_error.h"

namespace headcount::app {

void RunInfo(const Arguments& arguments) {
  const internal::Zone zone = AsUsage([&] { return internal::Zone(arguments.query.zone); });
  const std::unique_ptr<internal::Store> store = internal::Store::Open(arguments.store);
  internal::StoreSnapshot snapshot(*store, internal::StreamFilter());
  const internal::Settings& settings = store->settings();
  const internal::StoreState& state = snapshot.state();
  const internal::TimeRange data = snapshot.DataSpan();

  const std::string bucket = internal::DurationText(settings.bucket);
  const std::string from = data.empty() ? "" : zone.Format(data.from);
  const std::string to = data.empty() ? "" : zone.Format(data.to);
  const std::string pruned = state.pruned_before() == Time::min() ? "" : zone.Format(state.pruned_before());
  const std::string coarse = CoarseText(state, zone);
  const auto or_none = [](std::string_view text) {
    return text.empty() ? RowPrinter::Value(RowPrinter::None()) : text;
  };
  const auto number = [](auto value) { return static_cast<uint64_t>(value); };
  const std::vector<std::pair<std::string, RowPrinter::Value>> facts = {
      {"format", number(internal::kStoreFormat)},
      {"bucket", bucket},
      {"precision", number(settings.precision)},
      {"seed", settings.seed},
      {"hash", internal::RulesOf(settings.hash).system},
      {"numbers", internal::RulesOf(settings.hash).numbers},
      {"id_type", settings.id_type},
      {"streams", number(snapshot.names().size())},
      {"buckets", number(state.buckets)},
      {"from", or_none(from)},
      {"to", or_none(to)},
      {"pruned_before", or_none(pruned)},
      {"coarse", or_none(coarse)},
      {"bytes", number(store->Bytes())}};
  PrintRecord(arguments.query.output, facts);
}

}  // namespace headcount::app
