// Shows how a file would be read, from its first rows.
#pragma once

#include <string>
#include <vector>

#include "ingest/readers/input_options.h"

namespace headcount::tasks {

struct PeekOptions {
  std::string file = "-";  // Of a folder or an archive, the first file that is not empty is shown.
  readers::InputOptions input{};
};

struct PeekedField {
  std::string name;
  std::vector<std::string> values;  // These are a few different ones from the first rows, without nulls.
};

struct Peek {
  std::string file;
  // These two go from the outside in. Archives are among the kinds of compression.
  std::vector<std::string> compression;
  std::vector<std::string> wrappers;
  std::string encoding;
  std::string format;
  std::vector<PeekedField> fields;
  // A guess at the flags of `count` that the options do not have yet, as separate words.
  std::vector<std::string> more_flags;
  std::vector<std::string> other_ids;
  std::vector<std::string> other_times;
  std::vector<std::string> warnings;
};

// Throws UsageError if the options are wrong for any file, and Error if the file cannot be read.
Peek RunPeek(const PeekOptions& options);

}  // namespace headcount::tasks
