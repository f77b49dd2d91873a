// The parts of an engine that its writers need. Writers hold them alive, since they may outlive the engine.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <mutex>

#include "core/scheme.h"
#include "ingest/engine/limits/memory_budget.h"
#include "ingest/engine/limits/timeline.h"
#include "ingest/engine/names/name_table.h"

namespace headcount::internal {

// The defaults suit an engine that is queried while events come.
struct Tuning {
  // Events must become visible within a second. An epoch this short leaves most of that second for the sealing itself.
  std::chrono::milliseconds epoch{200};
  // A writer's epoch goes on until it has this many records, unless memory is short or a Flush needs its events.
  uint64_t records_worth_sealing = 0;
  // So many cells on each side of a writer may be made at their first event, without having proved busy.
  size_t eager_cells = 0;
};

struct EngineContext {
  // The options have been checked, and all their settings are filled in.
  EngineContext(const EngineOptions& options, Clock clock, Tuning given = {})
      : scheme{*options.precision, *options.seed, *options.hash},
        frequency(options.frequency.value_or(false)),
        id_type(options.id_type.value_or(IdType::kAuto)),
        dimensions(options.dimensions.size()),
        tuning(given),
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
  const IdType id_type;
  const size_t dimensions;
  const Tuning tuning;
  Timeline timeline;
  MemoryBudget budget;
  // The names given to Engine::Stream(). They stay, because their StreamIds are good for the engine's life.
  const std::shared_ptr<NameTable> names = std::make_shared<NameTable>(frequency);

 private:
  std::mutex mutex_;
  std::shared_ptr<NameTable> transient_names_;
};

}  // namespace headcount::internal
