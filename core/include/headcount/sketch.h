// Sketch: an estimate of how many distinct IDs were added, in a few kilobytes at most.
#pragma once

#include <headcount/error.h>
#include <headcount/id.h>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace headcount {

namespace internal {
class SketchState;
struct SketchAccess;
}  // namespace internal

// An estimate, and an interval that holds the true count at least 95 times in 100. Both ends are included.
struct Count {
  uint64_t value = 0;
  uint64_t low = 0;
  uint64_t high = 0;

  friend bool operator==(const Count&, const Count&) = default;
};

// The hash function that maps an ID to a register and a rank. Only sketches with the same hash can be merged. All but
// kXxh3 exist for exchanging sketches with another system through <headcount/image.h>. They are slower, and hash
// numbers as that system does. Text that is not a plain integer is always hashed as its bytes.
enum class Hash : uint8_t {
  kXxh3 = 1,
  kRedis,             // Hashes a number as its text. The precision is 14.
  kPostgres,          // postgresql-hll. Hashes a number as a bigint. The precision is at most 17, and is never lowered.
  kPostgresInteger,   // Hashes a number as a 32-bit integer if it fits, and otherwise as a bigint.
  kPostgresText,      // Hashes a number as its text.
  kDataSketches,      // Apache DataSketches, as in Spark. Hashes a number as 64 bits. Empty text is not counted.
  kDataSketchesText,  // Hashes a number as its text.
};

struct SketchOptions {
  // 4 to 18. A full sketch takes 2^precision bytes, and has a standard error of 1.04 / sqrt(2^precision).
  // Default: 14, but 11 for PostgreSQL and 12 for DataSketches.
  std::optional<int> precision{};
  // Only sketches with the same seed can be merged. The seed is stored in a sketch's bytes, so it is not a secret. It
  // must be 0 for Redis and DataSketches, and below 2^31 for PostgreSQL.
  uint64_t seed = 0;
  Hash hash = Hash::kXxh3;
};

namespace internal {

// SketchOptions after validation, with the defaults filled in.
struct Scheme {
  int precision = 14;
  uint64_t seed = 0;
  Hash hash = Hash::kXxh3;

  friend bool operator==(const Scheme&, const Scheme&) = default;
};

}  // namespace internal

// A HyperLogLog sketch that is nearly exact up to 2^precision / 8 IDs. Order, duplicates, batch sizes, the CPU and the
// grouping of merges never change its bytes.
//
// It is a value, like std::string: threads may share it for const calls, and other calls need exclusive access.
// A sketch that was moved from is empty.
class Sketch {
 public:
  Sketch();
  // Throws if an option is out of range, or if HEADCOUNT_SIMD names a target that this CPU lacks.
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
      if (!HasRoomFor(kIntegers)) [[unlikely]] {
        return AddInteger(static_cast<uint64_t>(+id), std::is_signed_v<T>);
      }
      *next_++ = static_cast<Waiting>(+id);
    } else if constexpr (internal::OneOf<T, Uuid, Ip>) {
      constexpr Kind kKind = internal::OneOf<T, Uuid> ? kUuids : kIps;
      if (!HasRoomFor(kKind)) [[unlikely]] {
        return AddRaw(RawOf(id), kKind);
      }
      Append(RawOf(id));
    } else {
      AddOne(internal::PlainForm(id));
    }
  }

  // Adds a contiguous range of IDs, which is faster than adding them one by one.
  template <internal::IdRange Range>
  void Add(const Range& ids) {
    AddSpan(internal::IdSpan(ids));
  }

  // Unites `other` with this sketch, at the lower of their precisions. Throws, changing nothing, if the hashes or seeds
  // differ. With PostgreSQL's hash, it also throws if the precisions differ.
  void Merge(const Sketch& other);

  [[nodiscard]] Count Estimate() const;

  // Returns versioned bytes with a checksum. They are the same on every machine, and every later release parses them.
  [[nodiscard]] std::string Serialize() const;
  // Throws unless `bytes` are exactly one undamaged sketch.
  [[nodiscard]] static Sketch Parse(std::string_view bytes);

  [[nodiscard]] int precision() const { return scheme_.precision; }
  [[nodiscard]] uint64_t seed() const { return scheme_.seed; }
  [[nodiscard]] Hash hash() const { return scheme_.hash; }

  // Returns true if both sketches would serialize to the same bytes.
  bool operator==(const Sketch& other) const;

 private:
  friend struct internal::SketchAccess;
  friend class internal::SketchState;

  // A type of its own, so that the compiler knows that storing one changes none of the caller's integers.
  enum class Waiting : uint64_t {};

  enum Kind : uint8_t { kIntegers, kUuids, kIps, kKinds };

  [[nodiscard]] bool HasRoomFor(Kind kind) const { return std::less<>()(next_, ends_[kind]); }
  void Append(internal::RawId id) {
    *next_++ = Waiting{id.low};
    *next_++ = Waiting{id.high};
  }
  // Empties the buffer, and gives it to this kind of ID. Returns false if another kind keeps it.
  bool MakeRoomFor(Kind kind);
  void AddRaw(internal::RawId id, Kind kind);
  void AddInteger(uint64_t id, bool is_signed);
  void AddOne(std::string_view id);
  void AddOne(const Bytes& id);
  template <class T>
  void HashAndAdd(const T& id);
  void AddHash(uint64_t hash);
  void AddSpan(const internal::IdSpan& ids);
  internal::SketchState& State();

  internal::Scheme scheme_;
  // Single IDs of one kind wait in a buffer of the state, and are hashed together. These are the ends of its free part.
  // The other kinds' ends are null.
  Waiting* next_ = nullptr;
  std::array<Waiting*, kKinds> ends_{};
  std::unique_ptr<internal::SketchState> state_;  // Null means that the sketch is empty.
};

// Estimates how the IDs of two sketches overlap. The result is nearly exact while both sketches are nearly exact.
// Otherwise the error of each part grows with the size of the whole sets, not of the part. A small part may then be
// lost in the noise, in which case its `low` is 0.
struct Overlap {
  Overlap() = default;
  // Takes a few milliseconds at most. Throws if the two sketches cannot be merged.
  Overlap(const Sketch& a, const Sketch& b);

  Count both;
  Count only_a;
  Count only_b;
  Count either;  // The union. Its value is the sum of the three values above.
};

}  // namespace headcount
