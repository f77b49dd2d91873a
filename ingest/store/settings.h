// What is fixed when a store is created.
#pragma once

#include <headcount/sketch.h>

#include <chrono>
#include <optional>
#include <string>

#include "core/scheme.h"

namespace headcount::internal {

struct RequestedSettings;

struct Settings {
  std::chrono::milliseconds bucket = std::chrono::minutes(1);
  int precision = Scheme().precision;
  uint64_t seed = Scheme().seed;
  Hash hash = Hash::kXxh3;
  std::string id_type = "auto";  // How the program reads IDs from text. The library only remembers it.

  [[nodiscard]] Scheme sketch() const { return {precision, seed, hash}; }
  [[nodiscard]] std::string_view hash_name() const { return RulesOf(hash).name; }
  [[nodiscard]] RequestedSettings AsRequested() const;
  // Throws if one is out of range.
  void Check() const;
  // The first, as in "seed 1, not 0". Empty if there is none.
  [[nodiscard]] std::string DifferenceFrom(const Settings& other) const;
};

// The settings that the user has named. One that is unset is taken from the store, or else has its default.
struct RequestedSettings {
  std::optional<std::chrono::milliseconds> bucket{};
  std::optional<int> precision{};
  std::optional<uint64_t> seed{};
  std::optional<std::string> hash{};     // The system whose hash is wanted, as in HashRules::system.
  std::optional<std::string> numbers{};  // How that system hashes numeric IDs, as in HashRules::numbers.
  std::optional<std::string> id_type{};

  // Sets both `hash` and `numbers`.
  void SetHash(Hash exact);
  // With defaults for the others. Throws if one is out of range.
  [[nodiscard]] Settings Complete() const;
  // Throws if any differs from those of `store`.
  void CheckAgainst(const Settings& settings, const std::string& store) const;

 private:
  [[nodiscard]] Settings Over(Settings others) const;
};

// Throws unless sketches with `theirs` can be folded into `ours`. The names are for the message.
void CheckFoldable(const Scheme& theirs, const std::string& source, const Scheme& ours, const std::string& target);

}  // namespace headcount::internal
