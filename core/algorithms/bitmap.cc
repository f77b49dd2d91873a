// bitmap: a bit per integer ID, in Roaring bitmaps. Other IDs are hashed to 32 bits, into a bitmap of their own.
#include <roaring/roaring.h>

#include <map>
#include <new>

#include "core/algorithms/counters.h"
#include "core/algorithms/interval.h"
#include "simd/hash.h"

namespace headcount::internal {
namespace {

class Bitmap final : public Counter {
 public:
  explicit Bitmap(const CounterOptions& options)
      : Counter("bitmap with seed " + std::to_string(options.seed)), options_(options) {}

  [[nodiscard]] Count Estimate() const override {
    uint64_t integers = 0;
    uint64_t hashes = 0;
    for (const auto& [key, bits] : parts_)
      (key == kHashed ? hashes : integers) += roaring_bitmap_get_cardinality(bits.get());
    const Count texts = LinearCount(0x1p32, 0x1p32 - static_cast<double>(hashes));
    return {integers + texts.value, integers + std::max(texts.low, hashes), integers + texts.high};
  }

  // CRoaring reports only the serialized size, which for scattered IDs is a ninth of the real memory use. So this adds
  // the headers and allocation overhead of each bitmap and of each container of 65,536 bits.
  [[nodiscard]] uint64_t Bytes() const override {
    uint64_t bytes = 0;
    for (const auto& [key, bits] : parts_) {
      bytes += roaring_bitmap_portable_size_in_bytes(bits.get()) + 128 +
               64 * static_cast<uint64_t>(bits->high_low_container.size);
    }
    return bytes;
  }

  [[nodiscard]] std::string Warning() const override {
    return parts_.contains(kHashed) ? "IDs that are not integers were hashed to 32 bits, so it is not exact" : "";
  }

 private:
  struct Free {
    void operator()(roaring_bitmap_t* bits) const { roaring_bitmap_free(bits); }
  };

  static constexpr uint64_t kHashed = uint64_t{1} << 32;

  roaring_bitmap_t* Part(uint64_t key) {
    if (const auto found = parts_.find(key); found != parts_.end()) return found->second.get();
    std::unique_ptr<roaring_bitmap_t, Free> bits(roaring_bitmap_create());
    if (!bits) throw std::bad_alloc();
    return parts_.emplace(key, std::move(bits)).first->second.get();
  }

  void CheckMemory(uint64_t added) {
    until_measuring_ -= std::min(added, until_measuring_);
    if (until_measuring_ > 0) return;
    const uint64_t bytes = Bytes();
    if (bytes > options_.max_memory) ThrowAtMemoryLimit("bitmap", options_.max_memory);
    until_measuring_ = IdsUntilMeasuring(bytes, options_.max_memory);
  }

  void AddSpan(const IdSpan& ids) override {
    // Consecutive IDs that belong to the same bitmap are buffered and added in one call.
    std::array<uint32_t, 256> run;
    size_t size = 0;
    uint64_t run_key = 0;
    const auto flush = [&] {
      if (size > 0) roaring_bitmap_add_many(Part(run_key), size, run.data());
      CheckMemory(std::exchange(size, 0));
    };
    const auto add = [&](uint64_t key, uint64_t value) {
      if (key != run_key || size == run.size()) flush();
      run_key = key;
      run[size++] = static_cast<uint32_t>(value);
    };
    ForEachId(
        ids, [&](uint64_t id) { add(id >> 32, id); },
        [&](std::string_view id) { add(kHashed, simd::HashBytes(id, options_.seed)); });
    flush();
  }

  void MergeAlike(const Counter& other) override {
    for (const auto& [key, bits] : static_cast<const Bitmap&>(other).parts_) {
      roaring_bitmap_or_inplace(Part(key), bits.get());
      CheckMemory(roaring_bitmap_get_cardinality(bits.get()));
    }
  }

  CounterOptions options_;
  // The key is the top 32 bits of integer IDs, or kHashed for the bitmap of hashed IDs.
  std::map<uint64_t, std::unique_ptr<roaring_bitmap_t, Free>> parts_;
  uint64_t until_measuring_ = 0;
};

}  // namespace

std::unique_ptr<Counter> MakeBitmap(const CounterOptions& options) { return std::make_unique<Bitmap>(options); }

}  // namespace headcount::internal
