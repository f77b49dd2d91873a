// The commands, one to a file. They throw UsageError for wrong flags, and Error for anything else.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "flags.h"
#include "fleet/link.h"
#include "question.h"

namespace headcount::app {

struct ServeFlags {
  std::string listen = "127.0.0.1:8470";
  std::optional<std::string> token_file;
  std::string max_body = "32";
  std::string max_rows = "10000";
  std::string timeout = "10";
};

// All that a command line can say. A command's parser fills in only the members that it has flags for.
struct Arguments {
  std::string store;
  InputFlags input;
  SettingsFlags settings;
  QueryFlags query;
  CounterFlags counter;
  ImageFlags image;
  ServeFlags serve;
  FleetFlags fleet;

  bool follow = false;
  std::optional<std::string> max_memory;  // Of an engine.
  std::string a;                          // overlap
  std::string b;
  std::optional<std::string> b_from;
  std::optional<std::string> b_to;
  std::string before;  // prune
  std::optional<std::string> coarsen;
  bool buckets = false;  // export
  std::string windows;   // watch
};

void RunCount(const Arguments& arguments);
void RunIngest(const Arguments& arguments);
void RunQuery(const Arguments& arguments);
void RunOverlap(const Arguments& arguments);
void RunMerge(const Arguments& arguments);
void RunPrune(const Arguments& arguments);
void RunInfo(const Arguments& arguments);
void RunCheck(const Arguments& arguments);
void RunExport(const Arguments& arguments);
void RunImport(const Arguments& arguments);
void RunCompare(const Arguments& arguments);
void RunWatch(const Arguments& arguments);
void RunServe(const Arguments& arguments);
void RunPublish(const Arguments& arguments);
void RunCollect(const Arguments& arguments);

}  // namespace headcount::app
