// Helpers for all tests.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <headcount/sketch.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <random>
#include <span>
#include <sstream>
#include <string>
#include <vector>

#include "core/active_kernels.h"
#include "simd/dispatch.h"

namespace headcount::test {

using Random = std::mt19937_64;

// Returns a random value from `low` to `high`, both included. Unlike the standard distributions, it gives the same
// values with every standard library.
template <class T>
T Between(Random& random, T low, T high) {
  return static_cast<T>(static_cast<uint64_t>(low) + random() % (static_cast<uint64_t>(high - low) + 1));
}

inline std::vector<uint64_t> RandomIds(size_t size, uint64_t seed) {
  std::vector<uint64_t> ids(size);
  std::generate(ids.begin(), ids.end(), Random(seed));
  return ids;
}

inline std::vector<uint64_t> Sequence(size_t size, uint64_t first = 0) {
  std::vector<uint64_t> ids(size);
  std::iota(ids.begin(), ids.end(), first);
  return ids;
}

template <class Ids>
Sketch SketchOf(const Ids& ids, const SketchOptions& options = {}) {
  Sketch sketch(options);
  sketch.Add(ids);
  return sketch;
}

// Returns the target that HEADCOUNT_SIMD names, or else all those of this CPU. Throws if the CPU lacks the named one.
inline std::span<const simd::Kernels> TargetsToTest() {
  const char* name = std::getenv("HEADCOUNT_SIMD");
  if (name == nullptr || *name == '\0') return simd::SupportedKernels();
  return {&internal::KernelsNamed(name), 1};
}

// Runs `body` once with each of those targets active.
template <class Body>
void ForEachTarget(const Body& body) {
  for (const simd::Kernels& kernels : TargetsToTest()) {
    SCOPED_TRACE(std::string(kernels.name));
    const simd::Kernels* before = internal::active_kernels.exchange(&kernels);
    body(kernels);
    internal::active_kernels.store(before);
  }
}

// Returns the buckets that have data, in order. The tree may be in memory or in a store.
template <class Tree>
std::vector<int64_t> BucketsOf(Tree& tree) {
  std::vector<int64_t> buckets;
  for (auto rest = tree.SpanIn({INT64_MIN, INT64_MAX}); !rest.empty();
       rest = tree.SpanIn({rest.first + 1, rest.last})) {
    buckets.push_back(rest.first);
    if (rest.first == rest.last) break;
  }
  return buckets;
}

// Returns the message of the Error that `call` throws.
template <class Call>
std::string ErrorOf(const Call& call) {
  try {
    (void)call();
  } catch (const Error& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

inline std::string ReadFile(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  EXPECT_TRUE(file.is_open()) << path;
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

}  // namespace headcount::test

namespace headcount {

inline void PrintTo(const Count& count, std::ostream* out) {
  *out << count.value << " [" << count.low << ", " << count.high << "]";
}

inline void PrintTo(const Sketch& sketch, std::ostream* out) {
  *out << "sketch of about " << sketch.Estimate().value << " at precision " << sketch.precision();
}

}  // namespace headcount
