// A scheme is a sketch's fixed settings: its hash, seed and precision. Sketches merge only if hash and seed are equal.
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
  std::string_view system;   // The value of --hash.
  std::string_view numbers;  // The value of --numbers. A system's first row is its default.
  std::string_view name;     // The name that a store records.
  int usual_precision;
  int lowest_precision;
  int highest_precision;
  uint64_t highest_seed;
  bool folds;  // Whether a higher precision can be merged into a lower one.
};

std::span<const HashRules> AllHashRules();

// RulesOf(), HashNamed() and HashOf() throw if no hash matches their arguments.
const HashRules& RulesOf(Hash hash);
Hash HashNamed(std::string_view name);
Hash HashOf(std::string_view system, std::optional<std::string_view> numbers);

// Throws unless `precision` is from kMinPrecision to kMaxPrecision. Some hashes allow only part of that range.
void CheckPrecision(int precision);
// Returns the scheme for `options`, with the default precision filled in. Throws if the precision or the seed is out of
// range for the hash.
Scheme SchemeOf(const SketchOptions& options);
// Throws unless sketches of the two schemes can be merged, at the lower of their precisions.
void CheckMergeable(const Scheme& ours, const Scheme& theirs);

}  // namespace headcount::internal
