// headcount: the engine's own sketch.
#include "core/algorithms/counters.h"
#include "core/sketch_body.h"

namespace headcount::internal {
namespace {

class EngineSketch final : public Counter {
 public:
  explicit EngineSketch(const CounterOptions& options)
      : Counter(Description("headcount", options) + " of " + std::string(RulesOf(options.hash).name)),
        scheme_(SchemeOf({options.precision, options.seed, options.hash})),
        body_(options.precision) {}

  [[nodiscard]] Count Estimate() const override { return body_.Estimate(); }
  [[nodiscard]] uint64_t Bytes() const override { return body_.heap_bytes(); }

 private:
  void AddSpan(const IdSpan& ids) override { body_.Add(ids, scheme_); }
  void MergeAlike(const Counter& other) override { body_.Merge(static_cast<const EngineSketch&>(other).body_); }

  Scheme scheme_;
  SketchBody body_;
};

}  // namespace

std::unique_ptr<Counter> MakeEngineSketch(const CounterOptions& options) {
  return std::make_unique<EngineSketch>(options);
}

}  // namespace headcount::internal
