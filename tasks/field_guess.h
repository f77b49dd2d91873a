// Guesses from their names and first values which fields are the ID and the time.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/readers/input_options.h"

namespace headcount::tasks {

struct SampledField {
  std::string name;
  std::vector<std::string> values;  // There is one for each row in which it is not null.
};

// Each returns a few fields, the likeliest first.
std::vector<std::string> LikelyIds(std::span<const SampledField> fields, const readers::InputOptions& options);
std::vector<std::string> LikelyTimes(std::span<const SampledField> fields, const readers::InputOptions& options);

}  // namespace headcount::tasks
