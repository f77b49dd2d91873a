// Sketch: an estimate of how many distinct IDs were added, in a few kilobytes at most.
#pragma once

#include <headcount/error.h>
#include <headcount/id.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace headcount {

namespace internal {
class SketchBody;
struct SketchAccess;
}  // namespace internal

// An estimate, and an interval that holds the true count at least 95 times in 100. Both ends are included.
struct Count {
  uint64_t value = 0;
  uint64_t low = 0;
  uint64_t high = 0;

  friend bool operator==(const Count&, const Count&) = default;
};

struct SketchOptions {
  // 4 to 18. A full sketch takes 2^precision bytes, and has a standard error of 1.04 / sqrt(2^precision).
  int precision = 14;
  // Only sketches with the same seed merge. The seed is stored in a sketch's bytes, so it is no secret.
  uint64_t seed = 0;
};

// A HyperLogLog sketch that is all but exact up to 2^precision / 8 IDs. Order, duplicates, batch sizes, the CPU and
// the grouping of merges never change its bytes.
//
// It is a value, like std::string: threads may share it for const calls, and other calls need exclusive access.
// A sketch that was moved from is empty.
class Sketch {
 public:
  Sketch() : Sketch(SketchOptions{}) {}
  // Throws if the precision is out of range, or if HEADCOUNT_SIMD names a target that this CPU lacks.
  explicit Sketch(const SketchOptions& options);

  Sketch(const Sketch& other);
  Sketch(Sketch&& other) noexcept;
  Sketch& operator=(const Sketch& other);
  Sketch& operator=(Sketch&& other) noexcept;
  ~Sketch();

  // Adds one ID. <headcount/id.h> says what an ID is.
  template <internal::Id T>
  void Add(const T& id) {
    if constexpr (internal::IntegerId<T>) {
      AddInteger(static_cast<uint64_t>(+id));
    } else {
      AddSpan({&id, 1});
    }
  }

  // Adds a contiguous range of IDs, which is several times faster than adding them one by one.
  template <internal::IdRange Range>
  void Add(const Range& ids) {
    AddSpan(internal::IdSpan(ids));
  }

  // Unites `other` with this sketch, at the lower of their precisions. Throws, changing nothing, if the seeds differ.
  void Merge(const Sketch& other);

  [[nodiscard]] Count Estimate() const;

  // Versioned bytes with a checksum, the same on every machine. Every later release parses them.
  [[nodiscard]] std::string Serialize() const;
  // Throws unless `bytes` are exactly one undamaged sketch.
  [[nodiscard]] static Sketch Parse(std::string_view bytes);

  [[nodiscard]] int precision() const { return options_.precision; }
  [[nodiscard]] uint64_t seed() const { return options_.seed; }

  // True if both would serialize to the same bytes.
  bool operator==(const Sketch& other) const;

 private:
  friend struct internal::SketchAccess;

  void AddInteger(uint64_t id);
  void AddSpan(const internal::IdSpan& ids);
  internal::SketchBody& MutableBody();

  SketchOptions options_;
  std::unique_ptr<internal::SketchBody> body_;  // Null stands for empty.
};

// How the IDs of two sketches overlap. It is all but exact while both sketches are. Otherwise a part's error follows
// the size of the sets and not its own, so a small part may be lost in the noise: its `low` is then 0.
struct Overlap {
  Overlap() = default;
  // Takes a few milliseconds at most. The precisions may differ. Throws if the seeds do.
  Overlap(const Sketch& a, const Sketch& b);

  Count both;
  Count only_a;
  Count only_b;
  Count either;  // Its value is the sum of the others'.
};

}  // namespace headcount
