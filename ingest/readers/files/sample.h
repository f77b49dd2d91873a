// Reads the start of a file, from which its format is detected, and tries fields out on it.
#pragma once

#include <string>
#include <vector>

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/formats/format.h"

namespace headcount::readers {

// A file's text, none of which has been consumed yet.
struct SampledText {
  // `bytes` is already decompressed. Throws if it is not text.
  SampledText(Lookahead bytes, const InputOptions& options);

  // Consumes the lines that take `size` bytes of the sample, and returns how many they are.
  uint64_t SkipPreamble(size_t size);

  std::string encoding;
  Lookahead input;
  Utf8Repair repair;
  std::string sample;  // The first lines, in UTF-8. It ends with a line break.

 private:
  std::string raw_sample_;
};

// Returns the IDs that `format` finds in `sample`. `options` are those that it was made with.
std::vector<std::string> IdsInSample(const Format& format, const InputOptions& options, std::string_view sample);

// Returns the options for reading only `field`, as it is written, of the rows that pass the conditions.
InputOptions OnlyField(InputOptions options, std::string field);

}  // namespace headcount::readers
