// The envelope of a serialized sketch, for a kind that has more in it than a Sketch does.
#pragma once

#include <headcount/sketch.h>

#include <optional>
#include <string>
#include <string_view>

namespace headcount::internal {

// Returns as much of `bytes` as the sketch at their start claims to take. It checks nothing.
std::string_view FirstSketchIn(std::string_view bytes);

// Returns a sketch of the kind that has frequency. `rest` follows the sketch of the IDs in its body.
std::string SerializeWithFrequency(const Sketch& ids, std::string_view rest);
// Returns that `rest`, or nothing for a sketch of another kind. Sketch::Parse() must have accepted the bytes.
std::optional<std::string_view> FrequencyIn(std::string_view bytes);

}  // namespace headcount::internal
