// The groups of flags that commands share, as typed, and their checked forms.
#pragma once

#include <headcount/sketch.h>
#include <headcount/time.h>

#include <optional>
#include <string>
#include <vector>

#include "input_options.h"
#include "periods.h"
#include "row_printer.h"

namespace headcount::app {

struct InputFlags {
  std::vector<std::string> files;
  readers::InputOptions options;  // With those flags that need no parsing.
  std::optional<std::string> stream;
  std::optional<std::string> delimiter;
  std::optional<std::string> nulls;
  std::string zone = "UTC";
  std::optional<std::string> threads;
};

struct SettingsFlags {
  std::string precision = "14";
  std::string seed = "0";
};

struct QueryFlags {
  std::vector<std::string> streams;
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<std::string> every;
  bool by_stream = false;
  OutputForm output = OutputForm::kTable;
};

struct Input {
  std::vector<std::string> files;
  readers::InputOptions options;
  size_t threads;
};

struct Question {
  std::vector<std::string> patterns;
  Time from = Time::min();
  Time to = Time::max();
  std::optional<Periods> periods;
  bool by_stream = false;
  OutputForm output = OutputForm::kTable;
};

// These throw UsageError.
Input Check(const InputFlags& flags);
SketchOptions Check(const SettingsFlags& flags);
Question Check(const QueryFlags& flags);

}  // namespace headcount::app
