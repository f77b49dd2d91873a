// The INPUT and SETTINGS flags, as typed and as checked.
#pragma once

#include <headcount/algorithms.h>

#include <optional>
#include <string>
#include <vector>

#include "input_options.h"
#include "store/settings.h"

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
  std::optional<std::string> bucket;
  std::optional<std::string> precision;
  std::optional<std::string> seed;
  std::optional<std::string> hash;
  std::optional<std::string> numbers;
  std::optional<std::string> id_type;
};

struct CounterFlags {
  std::optional<std::string> algorithm;
  std::optional<std::string> expect;
  std::optional<std::string> max_memory;
};

struct ImageFlags {
  std::string form = "native";
  std::optional<std::string> stream;  // These two are for a bare image.
  std::optional<std::string> at;
};

struct Input {
  std::vector<std::string> files;
  readers::InputOptions options;
  size_t threads;
};

// These throw UsageError.
Input Check(const InputFlags& flags);
internal::WantedSettings Check(const SettingsFlags& flags);
CounterOptions Check(const CounterFlags& flags, const internal::Settings& settings);
// Of --max-memory, in bytes.
std::optional<uint64_t> ParseMebibytes(const std::optional<std::string>& text);
// Decimal, or hexadecimal after 0x.
uint64_t ParseNumber(const std::string& flag, std::string_view text, uint64_t lowest, uint64_t highest);

// Those of the store, or of the one that would be created. Throws if they are not those wanted.
internal::Settings SettingsOfStore(const std::string& store, const internal::WantedSettings& wanted);
// Throws, ending with `remedy`, unless images of that --as fit the store's hash.
void CheckImageForm(const std::string& form, Hash hash, const std::string& store, const std::string& remedy);

// By the name that --id-type and a store give it. Throws for another.
readers::IdType IdTypeNamed(const std::string& name);

}  // namespace headcount::app
