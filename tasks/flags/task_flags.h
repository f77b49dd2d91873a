// Defines the flags that belong to one task, which both the program and Python offer.
#pragma once

#include "tasks/common/typed_query.h"
#include "tasks/count.h"
#include "tasks/drop.h"
#include "tasks/event_files.h"
#include "tasks/flags/flag_list.h"
#include "tasks/ingest.h"
#include "tasks/prune.h"

namespace headcount::tasks {

// The times in a task's flags can be read only once its zone is known, so each of these has a last step.

struct CountFlags {
  void AddTo(FlagList& list);
  [[nodiscard]] CountOptions Parse() const;

  CountOptions options;
  TypedQuery query;
};

struct PruneFlags {
  void AddTo(FlagList& list);
  [[nodiscard]] PruneOptions Parse() const;

  PruneOptions options;
  std::string before;
};

struct DropFlags {
  void AddTo(FlagList& list);
  [[nodiscard]] DropOptions Parse() const;

  DropOptions options;
  TypedQuery range;
};

// These two are for a report that may read files in place of a store. They must be the first flags of their list.
void AddEventFilesFlags(FlagList& list, EventFiles& files);
void AddSourceArgument(FlagList& list, std::string& path, EventFiles& files);

void AddCommitFlags(FlagList& list, EngineLimits& limits);
void AddSalvageFlag(FlagList& list, bool& salvage);

}  // namespace headcount::tasks
