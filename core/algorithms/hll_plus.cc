// hll++: Heule, Nunkesser and Hall, "HyperLogLog in practice" (2013). The hash's top bits choose the register.
//
// Two things differ from the paper. First, the bias is interpolated between two points of the table, because the mean
// of the six nearest points moves in steps that are wider than the standard error. Second, a rank in the sparse list
// has a byte of its own, so the list never shrinks, and the switch to dense does not depend on the order of the IDs.
#include <bit>
#include <vector>

#include "core/algorithms/hll_plus_bias.h"
#include "core/algorithms/rank_counter.h"
#include "core/sketch_body.h"

namespace headcount::internal {
namespace {

constexpr int kSparsePrecision = 25;

// Linear Counting is more accurate up to these counts. There is one for each precision, starting at 4.
constexpr std::array kLinearUpTo = {10,   20,   40,    80,    220,   400,    900,   1800,
                                    3100, 6500, 11500, 20000, 50000, 120000, 350000};

// Returns the count whose mean raw estimate is `raw`. Both `raw` and the result are divided by the number of registers.
double Unbiased(double raw, int precision) {
  const auto& table = kMeanRawEstimates[static_cast<size_t>(precision - kMinPrecision)];
  const auto* above = std::clamp(std::ranges::upper_bound(table, raw), table.begin() + 1, table.end() - 1);
  return (static_cast<double>(above - table.begin()) - (*above - raw) / (*above - above[-1])) / kBiasPointsPerRegister;
}

class HllPlus final : public Counter {
 public:
  explicit HllPlus(const CounterOptions& options)
      : Counter(Description("hll++", options)), seed_(options.seed), state_(options.precision) {}

  [[nodiscard]] Count Estimate() const override { return State(state_).Estimate(); }
  [[nodiscard]] uint64_t Bytes() const override { return state_.bytes(); }

 private:
  // A sparse entry is a hash's top 25 bits, followed by 6 bits. If the 25 bits already determine the register's rank,
  // the 6 bits are 0. Otherwise they hold the rank of the rest of the hash.
  class State {
   public:
    explicit State(int precision) : precision_(precision) {}

    void AddHash(uint64_t hash) {
      if (registers_.size() > 0) {
        const uint64_t rest = hash << precision_ | uint64_t{1} << (precision_ - 1);
        return registers_.Raise(hash >> (64 - precision_), static_cast<uint64_t>(std::countl_zero(rest)) + 1);
      }
      const auto index = static_cast<uint32_t>(hash >> (64 - kSparsePrecision));
      const int rank = std::countl_zero(hash << kSparsePrecision | uint64_t{1} << (kSparsePrecision - 1)) + 1;
      AddEntry(index << 6 | (NeedsRank(index) ? static_cast<uint32_t>(rank) : 0));
    }

    void Merge(const State& other) {
      if (other.registers_.size() > 0) {
        if (registers_.size() == 0) MakeDense(Entries());
        return registers_.RaiseTo(other.registers_);
      }
      for (const uint32_t entry : other.Entries()) AddEntry(entry);
    }

    Count Estimate() {
      const size_t listed = registers_.size() == 0 ? Settle() : 0;
      if (registers_.size() == 0) return LinearCount(0x1p25, 0x1p25 - static_cast<double>(listed));
      const simd::Histogram histogram = registers_.Histogram();
      const auto m = static_cast<double>(registers_.size());
      if (histogram[0] > 0 &&
          m * std::log(m / histogram[0]) <= kLinearUpTo[static_cast<size_t>(precision_ - kMinPrecision)]) {
        return LinearCount(m, histogram[0]);
      }
      const double raw = RawHllEstimate(histogram, m);
      const double estimate = raw <= 5 * m ? m * Unbiased(raw / m, precision_) : raw;
      return WithRelativeError(estimate, RelativeError(estimate, m));
    }

    [[nodiscard]] size_t bytes() const {
      return registers_.bytes() + list_.size() + sizeof(uint32_t) * recent_.capacity();
    }

   private:
    [[nodiscard]] bool NeedsRank(uint32_t index) const { return index << (32 - kSparsePrecision + precision_) == 0; }

    void AddEntry(uint32_t entry) {
      if (registers_.size() > 0) {
        // Add a stand-in hash. All hashes with this entry have the same effect on the registers.
        const uint32_t rank = entry % 64;
        return AddHash(uint64_t{entry >> 6} << (64 - kSparsePrecision) |
                       (rank > 0 ? uint64_t{1} << (64 - kSparsePrecision) >> rank : 0));
      }
      recent_.push_back(entry);
      if (recent_.size() >= (size_t{1} << precision_) / 16) Settle();
    }

    // Returns the listed and the recent entries, sorted, keeping only the highest entry of each index.
    [[nodiscard]] std::vector<uint32_t> Entries() const {
      std::vector<uint32_t> recent = recent_;
      std::ranges::sort(recent);
      std::vector<uint32_t> listed;
      uint32_t index = 0;
      for (auto byte = list_.begin(); byte != list_.end();) {
        for (int shift = 0, more = 1; more != 0; shift += 7) {
          more = *byte >> 7;
          index += (*byte++ & 127U) << shift;
        }
        listed.push_back(index << 6 | (NeedsRank(index) ? *byte++ : 0U));
      }
      std::vector<uint32_t> entries(listed.size() + recent.size());
      std::ranges::merge(listed, recent, entries.begin());
      const auto same_index = [](uint32_t a, uint32_t b) { return a >> 6 == b >> 6; };
      entries.erase(entries.begin(), std::unique(entries.rbegin(), entries.rend(), same_index).base());
      return entries;
    }

    // Moves the recent entries into the list, and returns the total number of entries. The list stores the differences
    // between indexes as varints (7 bits per byte). The state becomes dense if the list outgrows the registers.
    size_t Settle() {
      const std::vector<uint32_t> entries = Entries();
      recent_.clear();
      list_.clear();
      uint32_t before = 0;
      for (const uint32_t entry : entries) {
        uint32_t step = (entry >> 6) - std::exchange(before, entry >> 6);
        for (; step > 127; step >>= 7) list_.push_back(static_cast<uint8_t>(step | 128));
        list_.push_back(static_cast<uint8_t>(step));
        if (NeedsRank(before)) list_.push_back(static_cast<uint8_t>(entry % 64));
      }
      if (8 * list_.size() > size_t{6} << precision_) MakeDense(entries);
      return entries.size();
    }

    void MakeDense(const std::vector<uint32_t>& entries) {
      registers_ = PackedRegisters<6>(precision_);
      list_ = std::vector<uint8_t>();
      recent_ = std::vector<uint32_t>();
      for (const uint32_t entry : entries) AddEntry(entry);
    }

    int precision_;
    PackedRegisters<6> registers_;  // Empty while the state is sparse.
    std::vector<uint8_t> list_;
    std::vector<uint32_t> recent_;
  };

  void AddSpan(const IdSpan& ids) override {
    ForEachHash(ids, seed_, [&](uint64_t hash) { state_.AddHash(hash); });
  }
  void MergeAlike(const Counter& other) override { state_.Merge(static_cast<const HllPlus&>(other).state_); }

  uint64_t seed_;
  State state_;
};

}  // namespace

std::unique_ptr<Counter> MakeHllPlus(const CounterOptions& options) { return std::make_unique<HllPlus>(options); }

}  // namespace headcount::internal
