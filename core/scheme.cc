#include "core/scheme.h"

#include <algorithm>
#include <array>

namespace headcount::internal {
namespace {

// The hashes of Redis and PostgreSQL cannot fold to a lower precision. They take the rank from the bits just above the
// index, so the rank depends on the precision.
constexpr auto kHashRules = std::to_array<HashRules>({
    {Hash::kXxh3, "xxh3", "bigint", "xxh3", 14, kMinPrecision, kMaxPrecision, UINT64_MAX, true},
    {Hash::kRedis, "redis", "text", "redis", 14, 14, 14, 0, false},
    {Hash::kPostgres, "postgres", "bigint", "postgres-bigint", 11, kMinPrecision, 17, INT32_MAX, false},
    {Hash::kPostgresInteger, "postgres", "integer", "postgres-integer", 11, kMinPrecision, 17, INT32_MAX, false},
    {Hash::kPostgresText, "postgres", "text", "postgres-text", 11, kMinPrecision, 17, INT32_MAX, false},
    {Hash::kDataSketches, "datasketches", "bigint", "datasketches-bigint", 12, kMinPrecision, kMaxPrecision, 0, true},
    {Hash::kDataSketchesText, "datasketches", "text", "datasketches-text", 12, kMinPrecision, kMaxPrecision, 0, true},
});

}  // namespace

std::span<const HashRules> AllHashRules() { return kHashRules; }

const HashRules& RulesOf(Hash hash) {
  const auto* found = std::ranges::find(kHashRules, hash, &HashRules::hash);
  if (found != kHashRules.end()) return *found;
  throw Error("the sketch has hash scheme " + std::to_string(static_cast<int>(hash)) +
              ", which this release does not know; read it with a newer headcount");
}

Hash HashNamed(std::string_view name) {
  const auto* found = std::ranges::find(kHashRules, name, &HashRules::name);
  if (found != kHashRules.end()) return found->hash;
  throw Error("the hash '" + std::string(name.substr(0, 60)) +
              "' is one that this release does not know; use a newer headcount");
}

Hash HashOf(std::string_view system, std::optional<std::string_view> numbers) {
  std::string known;
  for (const HashRules& rules : kHashRules) {
    if (rules.system != system) continue;
    if (rules.numbers == numbers.value_or(rules.numbers)) return rules.hash;
    known.append(known.empty() ? "" : " or ").append(rules.numbers);
  }
  throw Error("the hash " + std::string(system) + " takes numbers as " + known + ", not as " +
              std::string(numbers.value_or("")));
}

void CheckPrecision(int precision) { SchemeOf({.precision = precision}); }

Scheme SchemeOf(const SketchOptions& options) {
  const HashRules& rules = RulesOf(options.hash);
  const int precision = options.precision.value_or(rules.usual_precision);
  const auto require = [&](const char* name, auto value, auto lowest, auto highest) {
    if (value >= lowest && value <= highest) return;
    throw Error(name + (" " + std::to_string(value)) + " is out of range" +
                (rules.hash == Hash::kXxh3 ? "" : " for " + std::string(rules.system)) + "; choose " +
                std::to_string(lowest) + (lowest == highest ? "" : " to " + std::to_string(highest)));
  };
  require("precision", precision, rules.lowest_precision, rules.highest_precision);
  require("seed", options.seed, uint64_t{0}, rules.highest_seed);
  return {.precision = precision, .seed = options.seed, .hash = options.hash};
}

void CheckMergeable(const Scheme& ours, const Scheme& theirs) {
  const auto refuse = [](const std::string& setting, const std::string& our, const std::string& their,
                         const std::string& why) {
    throw Error("cannot merge a sketch with " + setting + " " + their + " into one with " + setting + " " + our + why +
                "; count both with the same " + setting);
  };
  if (ours.hash != theirs.hash)
    refuse("hash", std::string(RulesOf(ours.hash).name), std::string(RulesOf(theirs.hash).name), "");
  if (ours.seed != theirs.seed) refuse("seed", std::to_string(ours.seed), std::to_string(theirs.seed), "");
  if (ours.precision != theirs.precision && !RulesOf(ours.hash).folds) {
    refuse("precision", std::to_string(ours.precision), std::to_string(theirs.precision),
           ", since their hash does not fold");
  }
}

}  // namespace headcount::internal
