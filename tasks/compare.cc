#include "tasks/compare.h"

#include <algorithm>

#include "tasks/common/usage_error.h"
#include "tasks/sinks/comparison.h"

namespace headcount::tasks {

CompareResult RunCompare(const CompareOptions& options, const Callbacks& callbacks) {
  if (!options.input.options.event.empty()) throw UsageError("compare counts IDs and not events, so leave out --event");
  const internal::Settings settings = CompleteSettings(options.settings);
  const Input input = PrepareInput(options.input, settings);
  Comparison comparison(CounterOptionsFor(options.limits, settings));
  const std::vector<readers::EventSink*> sinks(input.threads, &comparison);
  CompareResult result{.tally = ReadInput(input, sinks, callbacks)};
  callbacks.on_input_read(result.tally);
  comparison.Run();

  const Comparison::Entry& exact = comparison.entries().front();
  for (const Comparison::Entry& entry : comparison.entries()) {
    if (!entry.counter) {
      callbacks.on_warning(entry.failure + (&entry == &exact ? ", so the errors cannot be measured" : "") +
                           "; raise --max-memory");
      continue;
    }
    if (const std::string warning = entry.counter->Warning(); !warning.empty()) {
      callbacks.on_warning(std::string(entry.name) + ": " + warning);
    }
    const uint64_t distinct = entry.counter->Estimate().value;
    std::optional<double> error;
    if (exact.counter) {
      const auto truth = static_cast<double>(exact.counter->Estimate().value);
      error = truth == 0 ? 0 : (static_cast<double>(distinct) - truth) / truth;
    }
    const double speed = static_cast<double>(comparison.events()) / std::max(entry.time.count(), 1e-9);
    result.rows.push_back({entry.name, distinct, error, entry.counter->Bytes(), static_cast<uint64_t>(speed)});
  }
  return result;
}

}  // namespace headcount::tasks
