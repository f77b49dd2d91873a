#include "core/algorithms/counters.h"
#include "core/algorithms/id_set.h"

namespace headcount::internal {

// Stores the IDs in `ids_` until they take more memory than an empty counter, and then moves them into `counter_`.
class LazyCounters::Deferred final : public Counter {
 public:
  explicit Deferred(const LazyCounters& maker) : Counter({}), maker_(maker) {}

  [[nodiscard]] Count Estimate() const override { return Read().first; }
  [[nodiscard]] uint64_t Bytes() const override { return ids_ ? ids_->bytes() : counter_->Bytes(); }
  [[nodiscard]] std::string Warning() const override { return Read().second; }

 private:
  void AddSpan(const IdSpan& ids) override {
    reading_.reset();
    if (counter_) return CounterAccess::Add(*counter_, ids);
    ids_->Add(ids);
    if (ids_->bytes() > maker_.empty_bytes_) Complete();
  }

  void MergeAlike(const Counter& other) override {
    const auto& theirs = static_cast<const Deferred&>(other);
    reading_.reset();
    if (theirs.counter_) return Complete().Merge(*theirs.counter_);
    theirs.ids_->ForEachBatch([&](const IdSpan& ids) { AddSpan(ids); });
  }

  [[nodiscard]] std::unique_ptr<Counter> CounterOfIds() const {
    std::unique_ptr<Counter> counter = MakeCounter(maker_.name_, maker_.options_);
    ids_->ForEachBatch([&](const IdSpan& ids) { CounterAccess::Add(*counter, ids); });
    return counter;
  }

  Counter& Complete() {
    if (!counter_) counter_ = CounterOfIds();
    ids_.reset();
    return *counter_;
  }

  const std::pair<Count, std::string>& Read() const {
    const auto read = [](const Counter& counter) { return std::pair(counter.Estimate(), counter.Warning()); };
    if (!reading_) reading_ = counter_ ? read(*counter_) : read(*CounterOfIds());
    return *reading_;
  }

  const LazyCounters& maker_;
  std::optional<IdSet> ids_{UINT64_MAX};
  std::unique_ptr<Counter> counter_;
  mutable std::optional<std::pair<Count, std::string>> reading_;
};

LazyCounters::LazyCounters(std::string name, const CounterOptions& options)
    : name_(std::move(name)), options_(options), empty_bytes_(MakeCounter(name_, options)->Bytes()) {}

std::unique_ptr<Counter> LazyCounters::Make() const {
  constexpr uint64_t kSmallEnough = 1024;
  return empty_bytes_ <= kSmallEnough ? MakeCounter(name_, options_) : std::make_unique<Deferred>(*this);
}

}  // namespace headcount::internal
