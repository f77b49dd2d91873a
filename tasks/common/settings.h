// Checks the settings that the user has requested, and completes them from a store or from the defaults.
#pragma once

#include <headcount/algorithms.h>

#include <string>
#include <vector>

#include "ingest/store/settings.h"

namespace headcount::tasks {

using internal::RequestedSettings;

// The name of our own sketch format, among those of other systems.
inline constexpr std::string_view kNativeImage = "native";

// Limits for the algorithms of <headcount/algorithms.h>. A limit that is unset keeps its default from CounterOptions.
struct CounterLimits {
  std::optional<uint64_t> expect{};
  std::optional<uint64_t> max_memory{};  // In bytes.
};

// Parses the width of a bucket, such as "1h". Throws if it is not a step of a fixed length.
std::chrono::milliseconds ParseBucket(std::string_view text);

// Fills in the defaults. Throws UsageError if a setting is out of range.
internal::Settings CompleteSettings(const RequestedSettings& requested);

// Returns the settings of the store or, if it is missing, those that it would be created with. Throws if the store has
// other settings than the requested ones, or is missing and needs to be told how numbers are hashed.
internal::Settings SettingsOfStore(const std::string& store, const RequestedSettings& requested);

CounterOptions CounterOptionsFor(const CounterLimits& limits, const internal::Settings& settings);

// Throws unless sketches in the image format `format` can be exchanged with a store that has `hash`. The message ends
// with `remedy`.
void CheckImageFormat(const std::string& format, Hash hash, const std::string& store, const std::string& remedy);

}  // namespace headcount::tasks
