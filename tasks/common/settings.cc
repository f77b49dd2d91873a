#include "tasks/common/settings.h"

#include "ingest/store/log_rule.h"
#include "ingest/store/store.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {

std::chrono::milliseconds ParseBucket(std::string_view text) {
  const internal::Periods bucket(internal::ParseStep(text));
  if (bucket.in_months())
    throw Error("--bucket cannot be months or years, which differ in length; use 1d, and query --every 1mo");
  return bucket.length();
}

internal::Settings CompleteSettings(const RequestedSettings& requested) {
  return AsUsage([&] { return requested.Complete(); });
}

internal::Settings SettingsOfStore(const std::string& store, const RequestedSettings& requested) {
  internal::Settings settings = CompleteSettings(requested);
  if (internal::Store::Exists(store)) return CurrentSettings(*internal::Store::OpenOrCreate(store, requested));
  if (const internal::HashRules& rules = internal::RulesOf(settings.hash);
      !requested.numbers && rules.name != rules.system) {
    throw UsageError(
        "a new store with the hash of " + std::string(rules.system) +
        " needs --numbers, or an ID that is a number could count twice; give the type of the IDs' column there, "
        "as in --numbers bigint or --numbers text");
  }
  return settings;
}

CounterOptions CounterOptionsFor(const CounterLimits& limits, const internal::Settings& settings) {
  CounterOptions options{.precision = settings.precision, .seed = settings.seed, .hash = settings.hash};
  options.expect = limits.expect.value_or(options.expect);
  options.max_memory = limits.max_memory.value_or(options.max_memory);
  return options;
}

void CheckImageFormat(const std::string& format, Hash hash, const std::string& store, const std::string& remedy) {
  const std::string system(internal::RulesOf(hash).system);
  if (format == kNativeImage || format == system) return;
  throw Error("--as " + format + " does not fit " + store + ", whose hash is " + system +
              ": sketches of two hashes count a shared ID twice, and cannot be converted; " + remedy);
}

}  // namespace headcount::tasks
