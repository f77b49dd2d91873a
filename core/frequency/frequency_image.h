// Serializes a sketch together with its frequency, for `export` and `import`.
#pragma once

#include <headcount/sketch.h>

#include "core/frequency/event_sample.h"

namespace headcount::internal {

// Sketch::Parse() reads the result as `ids`.
std::string ImageWithFrequency(const Sketch& ids, const Frequency& frequency);
// Returns null if the image has no frequency. `ids` is what Sketch::Parse() made of it. Throws if it is damaged.
SharedFrequency FrequencyOfImage(std::string_view image, const Sketch& ids);

}  // namespace headcount::internal
