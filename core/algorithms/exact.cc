// exact: a hash set of the IDs themselves.
#include "core/algorithms/counters.h"
#include "core/algorithms/id_set.h"

namespace headcount::internal {
namespace {

class Exact final : public Counter {
 public:
  explicit Exact(const CounterOptions& options) : Counter("exact"), ids_(options.max_memory) {}

  [[nodiscard]] Count Estimate() const override { return {ids_.size(), ids_.size(), ids_.size()}; }
  [[nodiscard]] uint64_t Bytes() const override { return ids_.bytes(); }

 private:
  void AddSpan(const IdSpan& ids) override { ids_.Add(ids); }
  void MergeAlike(const Counter& other) override {
    static_cast<const Exact&>(other).ids_.ForEachBatch([&](const IdSpan& ids) { ids_.Add(ids); });
  }

  IdSet ids_;
};

}  // namespace

std::unique_ptr<Counter> MakeExact(const CounterOptions& options) { return std::make_unique<Exact>(options); }

}  // namespace headcount::internal
