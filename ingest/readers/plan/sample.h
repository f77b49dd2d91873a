// Reads the start of a file, from which its format is detected, and tries fields out on it.
#pragma once

#include <string>
#include <vector>

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/plan/plan.h"

namespace headcount::readers {

// A file's text, none of which has been consumed yet.
struct SampledText {
  // `bytes` is already decompressed. Throws if it is not text, unless the format is binary and so needs no sample.
  SampledText(Lookahead bytes, const InputOptions& options);

  std::string encoding;  // It is empty unless the options or a byte-order mark name it.
  Lookahead input;
  std::string sample;  // These are the first lines. It ends with a line break.
};

// Returns the IDs that `plan` finds in `sample`, as they are written. `options` are those that it was made with.
std::vector<std::string> IdsInSample(const Plan& plan, const InputOptions& options, std::string_view sample);

// Returns the options for reading only `field`, as it is written, of the rows that pass the conditions.
InputOptions OnlyField(InputOptions options, std::string field);

}  // namespace headcount::readers
