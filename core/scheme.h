// What is fixed for a sketch: its hash, seed and precision. Only sketches of one hash and seed merge.
#pragma once

#include <headcount/sketch.h>

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace headcount::internal {

inline constexpr int kMinPrecision = 4;
inline constexpr int kMaxPrecision = 18;

struct HashRules {
  Hash hash;
  std::string_view system;   // As --hash names it.
  std::string_view numbers;  // As --numbers does. A system's first row is its default.
  std::string_view name;     // As a store records it.
  int usual_precision;
  int lowest_precision;
  int highest_precision;
  uint64_t highest_seed;
  bool folds;  // Whether a higher precision can be merged into a lower one.
};

std::span<const HashRules> AllHashRules();

// These three throw if there is no such hash.
const HashRules& RulesOf(Hash hash);
Hash HashNamed(std::string_view name);
Hash HashOf(std::string_view system, std::optional<std::string_view> numbers);

// Throws if `precision` is out of range for any hash.
void CheckPrecision(int precision);
// With the precision filled in. Throws if it or the seed is out of range for the hash.
Scheme SchemeOf(const SketchOptions& options);
// Throws if the two cannot be merged, at the lower precision.
void CheckMergeable(const Scheme& ours, const Scheme& theirs);

}  // namespace headcount::internal
