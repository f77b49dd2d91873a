#include "ingest/store/log_rule.h"

#include "ingest/store/bookmarks.h"
#include "ingest/store/stream_fields.h"

namespace headcount::internal {

Settings CurrentSettings(Store& store) {
  Settings settings = store.settings();
  settings.dimensions = ReadStreamFields(store);
  if (!settings.frequency) return settings;
  const int64_t rule = ReadBookmark(store, kLogEventBookmark);
  if (rule < 0 || rule >= std::ssize(kLogEventNames))
    throw StoreError(store.name() + " has a rule for the events of logs that needs a newer headcount");
  settings.log_event = static_cast<LogEvent>(rule);
  return settings;
}

bool AdoptLogEvent(Store& store, LogEvent rule) {
  if (!store.settings().frequency) return true;
  const LogEvent own = CurrentSettings(store).log_event;
  const std::optional<LogEvent> common = CommonRule(own, rule);
  if (common && common != own) WriteBookmark(store, kLogEventBookmark, static_cast<int64_t>(*common));
  return common.has_value();
}

std::string LogEventConflict(const std::string& source, LogEvent rule, const std::string& store) {
  return source + " has log_event " + std::string(NameOf(rule)) + ", and " + store + " has " +
         std::string(NameOf(rule == LogEvent::kLine ? LogEvent::kTime : LogEvent::kLine)) +
         ", so one request of a log could count as two events; keep them apart, unite them in a store without "
         "frequency, or ingest the logs into a new store with --event none";
}

}  // namespace headcount::internal
