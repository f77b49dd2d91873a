#include "core/algorithms/counters.h"

#include "core/sketch_body.h"

namespace headcount {
namespace internal {
namespace {

struct Algorithm {
  std::string_view name;
  CounterMaker* make;
};

constexpr auto kAlgorithms = std::to_array<Algorithm>({
    {"exact", MakeExact},
    {"bitmap", MakeBitmap},
    {"bloom", MakeBloom},
    {"linear", MakeLinear},
    {"fm", MakeFm},
    {"pcsa", MakePcsa},
    {"loglog", MakeLogLog},
    {"superloglog", MakeSuperLogLog},
    {"hll", MakeHll},
    {"hll++", MakeHllPlus},
    {"sliding-hll", MakeSlidingHll},
    {"ultraloglog", MakeUltraLogLog},
    {"exaloglog", MakeExaLogLog},
    {"headcount", MakeEngineSketch},
});

}  // namespace

void CheckCounterOptions(const CounterOptions& options) {
  CheckPrecision(options.precision);
  if (options.expect < 1 || options.expect > kMaxExpected) {
    throw Error("expect " + std::to_string(options.expect) + " is out of range; choose 1 to " +
                std::to_string(kMaxExpected));
  }
  ActiveKernels();  // A bad HEADCOUNT_SIMD fails here, and not in some later Add.
}

std::string Description(std::string_view name, const CounterOptions& options) {
  return std::string(name) + " with precision " + std::to_string(options.precision) + " and seed " +
         std::to_string(options.seed);
}

void ThrowAtMemoryLimit(std::string_view name, uint64_t limit) {
  const bool whole = limit % (1 << 20) == 0;
  throw MemoryLimitError(std::string(name) + " stopped at its memory limit of " +
                         std::to_string(whole ? limit >> 20 : limit) + (whole ? " MiB" : " bytes"));
}

}  // namespace internal

void Counter::Merge(const Counter& other) {
  if (other.description_ != description_) {
    throw Error("cannot merge " + other.description_ + " into " + description_ +
                "; make both with the same algorithm and options");
  }
  if (&other != this) MergeAlike(other);
}

std::span<const std::string_view> CounterNames() {
  static constexpr auto kNames = [] {
    std::array<std::string_view, internal::kAlgorithms.size()> names;
    std::ranges::transform(internal::kAlgorithms, names.begin(), &internal::Algorithm::name);
    return names;
  }();
  return kNames;
}

std::unique_ptr<Counter> MakeCounter(std::string_view name, const CounterOptions& options) {
  internal::CheckCounterOptions(options);
  std::string names;
  for (const internal::Algorithm& algorithm : internal::kAlgorithms) {
    if (algorithm.name == name) return algorithm.make(options);
    names.append(names.empty() ? "" : ", ").append(algorithm.name);
  }
  throw Error("the algorithm '" + std::string(name) + "' is not one of: " + names);
}

}  // namespace headcount
