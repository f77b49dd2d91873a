// The parts of an engine that its writers need. Writers hold them alive, since they may outlive the engine.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <mutex>

#include "core/scheme.h"
#include "ingest/engine/memory_budget.h"
#include "ingest/engine/name_table.h"
#include "ingest/engine/timeline.h"

namespace headcount::internal {

struct EngineContext {
  // The options have been checked, and all their settings are filled in.
  EngineContext(const EngineOptions& options, Clock clock, bool one_report = false)
      : scheme{*options.precision, *options.seed, *options.hash},
        frequency(options.frequency.value_or(false)),
        for_one_report(one_report),
        timeline(options, clock),
        budget(options.max_memory, options.when_full.value_or(WhenFull::kRefuse)) {}

  // Returns the table for names that are read from input, starting a new one if the last is full. A table is freed with
  // the last writer that uses it, so a server can see new names for ever.
  std::shared_ptr<NameTable> TransientNames() {
    const std::lock_guard lock(mutex_);
    if (!transient_names_ || IsFull(*transient_names_)) transient_names_ = std::make_shared<NameTable>(frequency);
    return transient_names_;
  }
  static bool IsFull(const NameTable& table) {
    return table.size() >= size_t{1} << 19 || table.bytes() >= size_t{32} << 20;
  }

  const Scheme scheme;
  const bool frequency;
  const bool for_one_report;  // No query comes before the last Flush, and no time is too old or too new.
  Timeline timeline;
  MemoryBudget budget;
  // The names given to Engine::Stream(). They stay, because their StreamIds are good for the engine's life.
  const std::shared_ptr<NameTable> names = std::make_shared<NameTable>(frequency);

 private:
  std::mutex mutex_;
  std::shared_ptr<NameTable> transient_names_;
};

}  // namespace headcount::internal
