// The settings that are fixed when a store is created.
#pragma once

#include <headcount/sketch.h>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "core/scheme.h"
#include "ingest/log_event.h"

namespace headcount::internal {

struct RequestedSettings;

struct Settings {
  std::chrono::milliseconds bucket = std::chrono::minutes(1);
  int precision = Scheme().precision;
  uint64_t seed = Scheme().seed;
  Hash hash = Hash::kXxh3;
  // How the command-line program reads IDs from text. The library only stores this value.
  std::string id_type = "auto";
  bool frequency = false;
  // The first data that has these two decides them. So only CurrentSettings() reads them from a store.
  LogEvent log_event = LogEvent::kUndecided;
  std::vector<std::string> dimensions{};

  [[nodiscard]] Scheme sketch() const { return {precision, seed, hash}; }
  [[nodiscard]] std::string_view hash_name() const { return RulesOf(hash).name; }
  [[nodiscard]] RequestedSettings AsRequested() const;
  // Throws if a setting is out of range.
  void Check() const;
  // Describes the first setting that differs from `other`, as in "seed 1, not 0". Returns "" if all are equal.
  [[nodiscard]] std::string DifferenceFrom(const Settings& other) const;
};

// The settings that the user has asked for. An unset setting takes the existing store's value, or else its default.
struct RequestedSettings {
  std::optional<std::chrono::milliseconds> bucket{};
  std::optional<int> precision{};
  std::optional<uint64_t> seed{};
  std::optional<std::string> hash{};     // The system whose hash is wanted, as in HashRules::system.
  std::optional<std::string> numbers{};  // How that system hashes numeric IDs, as in HashRules::numbers.
  std::optional<std::string> id_type{};
  std::optional<bool> frequency{};

  // Sets both `hash` and `numbers`.
  void SetHash(Hash exact);
  // Returns the requested settings, with defaults for the unset ones. Throws if a setting is out of range.
  [[nodiscard]] Settings Complete() const;
  // Throws if a requested setting differs from `settings`, which belong to the store named `store`.
  void CheckAgainst(const Settings& settings, const std::string& store) const;

 private:
  [[nodiscard]] Settings Over(Settings others) const;
};

// Throws unless sketches of the scheme `theirs` can be merged into sketches of the scheme `ours`, folding down to a
// lower precision if needed. `source` and `target` are the names to use in the message.
void CheckFoldable(const Scheme& theirs, const std::string& source, const Scheme& ours, const std::string& target);

}  // namespace headcount::internal
