// What is fixed when a store is created.
#pragma once

#include <headcount/sketch.h>

#include <chrono>
#include <optional>
#include <string>

namespace headcount::internal {

struct WantedSettings;

struct Settings {
  std::chrono::milliseconds bucket = std::chrono::minutes(1);
  int precision = SketchOptions().precision;
  uint64_t seed = SketchOptions().seed;
  std::string hash = "xxh3";
  std::string id_type = "auto";  // How the program reads IDs from text. The library only remembers it.

  [[nodiscard]] SketchOptions sketch() const { return {.precision = precision, .seed = seed}; }
  [[nodiscard]] WantedSettings AllWanted() const;
  // Throws if one is out of range, or unknown to this release.
  void Check() const;
  // The first, as in "seed 1, not 0". Empty if there is none.
  [[nodiscard]] std::string DifferenceFrom(const Settings& other) const;
};

// Those that the user named.
struct WantedSettings {
  std::optional<std::chrono::milliseconds> bucket{};
  std::optional<int> precision{};
  std::optional<uint64_t> seed{};
  std::optional<std::string> id_type{};

  // With defaults for the others. Throws if one is out of range.
  [[nodiscard]] Settings Complete() const;
  // Throws if any differs from those of `store`.
  void CheckAgainst(const Settings& settings, const std::string& store) const;

 private:
  [[nodiscard]] Settings Over(Settings others) const;
};

// Throws unless sketches with `theirs` can be folded into `ours`. The names are for the message.
void CheckFoldable(const SketchOptions& theirs, const std::string& source, const SketchOptions& ours,
                   const std::string& target);

}  // namespace headcount::internal
