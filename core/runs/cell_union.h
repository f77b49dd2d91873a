// Unites cells, without building a set of tokens for each.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "core/frequency/event_sample.h"
#include "core/sketch_body.h"

namespace headcount::internal {

// The body never changes, so threads may share it.
using SharedBody = std::shared_ptr<const SketchBody>;

// With the frequency setting, a cell of at most this many events can be stored as a plain list of them. Its sketches
// and its sample are made from the list when they are needed.
inline constexpr size_t kMaxListedEvents = 1024;
inline constexpr size_t kWordsPerEvent = sizeof(HashedEvent) / sizeof(uint32_t);

// A cell as a run holds it: either words in a page, or sketches beside the page.
struct PackedCell {
  bool has_frequency = false;
  std::span<const uint32_t> words{};  // Distinct tokens or, with frequency, events.
  SharedBody body{};                  // Without frequency it is dense. With frequency it may be sparse, or even empty.
  SharedFrequency frequency{};

  // Roughly how much memory the sketches take. Equal cells give equal results.
  [[nodiscard]] size_t sketch_bytes() const;
};

// Gathers tokens and sketches. The result equals a SketchBody that was given the same input. Tokens are only
// appended to a list, and duplicates are removed when the list is read or has grown long.
//
// If its parts have frequency, it has that too. They must then all have it. cell_frequency.cc has that code.
class CellUnion {
 public:
  explicit CellUnion(int precision) : precision_(precision) {}
  CellUnion(CellUnion&&) = default;
  CellUnion& operator=(CellUnion&&) = default;

  // The tokens are valid, and may repeat.
  void Add(std::span<const uint32_t> tokens) {
    if (dense_) return OwnRegisters().AddTokens(tokens);
    tokens_.insert(tokens_.end(), tokens.begin(), tokens.end());
    settled_ = false;
    if (tokens_.size() > 2 * sparse_limit() + 64) SettleNow();
  }
  // The same for the tokens of a sparse cell, which are known to be distinct and few enough.
  void AddDistinct(std::span<const uint32_t> tokens) {
    const bool only = no_ids();
    Add(tokens);
    settled_ = settled_ || only;
  }
  // A body may be sparse or dense, and has this precision or a higher one. A shared one is copied only when it must be.
  void Add(const SketchBody& body);
  void Add(const SharedBody& body);
  // Does the same for an empty union, which keeps a dense body of its precision without copying it.
  void Take(SketchBody body);
  void Add(const CellUnion& other);
  // Without `sampled`, listed events are counted but do not enter the sample.
  void Add(const PackedCell& cell, bool sampled = true);
  // These three add events with frequency. The last takes at most kHashBatch, and never just lists them.
  void Add(HashedEvent event);
  void Add(std::span<const HashedEvent> events);
  void AddEvents(const uint64_t* ids, const uint64_t* events, size_t size, bool sampled = true);
  // Keeps IDs whose hashes are above `limit` out of the sample. Listed events stay listed.
  void LimitSample(uint64_t limit);
  // Leaves only the sketch of the IDs.
  void DropFrequency();
  // Adds `other`, and returns whether that changed this union.
  bool Grows(const CellUnion& other);
  void Clear();

  [[nodiscard]] bool empty() const { return no_ids() && !has_frequency_; }
  [[nodiscard]] bool has_frequency() const { return has_frequency_; }
  [[nodiscard]] int precision() const { return precision_; }
  [[nodiscard]] size_t heap_bytes() const {
    return tokens_.capacity() * sizeof(uint32_t) + (dense_ ? dense_->heap_bytes() : 0) +
           (frequency_ ? FrequencyBytes() : 0);
  }
  [[nodiscard]] size_t sparse_limit() const { return (size_t{1} << precision_) / 8; }

  // These remove the duplicates first, which may show that the union is dense.
  bool dense() {
    Settle();
    return dense_ != nullptr;
  }
  // The distinct tokens of a sparse union, in no particular order.
  std::span<const uint32_t> tokens() {
    Settle();
    return tokens_;
  }
  // The registers of a dense union, or null for a sparse one.
  SharedBody Share();
  Count Estimate();
  SketchBody ToBody();
  // These three are for a union that has frequency, or is empty.
  Count EstimateEvents();
  const EventSample& sample();
  SharedFrequency ShareFrequency();

  // Returns the smallest form of a union that is not empty. Its words are valid until the union is next used. Events
  // stay listed only if none of the functions in the group above has been called.
  PackedCell Pack();

 private:
  struct FrequencyState;
  struct FreeFrequency {
    void operator()(FrequencyState* state) const;
  };

  [[nodiscard]] bool no_ids() const { return !dense_ && tokens_.empty(); }
  FrequencyState& UseFrequency();
  [[nodiscard]] size_t FrequencyBytes() const;
  void AddFrequencyOf(const CellUnion& other);
  void ClearFrequency();
  // Moves the listed events into the sketches and the sample.
  void Unlist();
  void UnlistIfLong();
  SharedBody ShareAnyBody();

  void Settle() {
    if (has_frequency_) [[unlikely]] {
      Unlist();
    }
    if (!settled_) SettleNow();
  }
  void SettleNow();
  // Makes the union dense, with registers that nobody else holds.
  SketchBody& OwnRegisters();

  int precision_;
  bool settled_ = true;
  bool has_frequency_ = false;
  std::vector<uint32_t> tokens_;  // Empty once the union is dense.
  SharedBody dense_;
  SketchBody* own_ = nullptr;                                 // Points at `dense_` for as long as that is not shared.
  std::unique_ptr<FrequencyState, FreeFrequency> frequency_;  // It is kept for reuse when the union is cleared.
};

// Unions that are numbered from 0. Finding and clearing those in use takes time only for those.
class CellUnions {
 public:
  // Samples take most of the bytes of cells with frequency, so they are left out unless `sampled` is set.
  CellUnions(size_t size, int precision, bool sampled = true) : sampled_(sampled), is_used_(size) {
    unions_.reserve(size);
    while (unions_.size() < size) unions_.emplace_back(precision);
  }

  // Returns a union that the caller is about to add to.
  CellUnion& Use(size_t number) {
    if (is_used_[number] == 0) {
      used_.push_back(static_cast<uint32_t>(number));
      is_used_[number] = 1;
    }
    return unions_[number];
  }
  CellUnion& operator[](size_t number) { return unions_[number]; }
  [[nodiscard]] size_t size() const { return unions_.size(); }
  [[nodiscard]] bool sampled() const { return sampled_; }

  // The numbers of the unions in use, in rising order.
  std::span<const uint32_t> used() {
    if (!std::ranges::is_sorted(used_)) std::ranges::sort(used_);
    return used_;
  }
  void Clear() {
    for (const uint32_t number : used_) {
      unions_[number].Clear();
      is_used_[number] = 0;
    }
    used_.clear();
  }

 private:
  bool sampled_;
  std::vector<CellUnion> unions_;
  std::vector<uint8_t> is_used_;
  std::vector<uint32_t> used_;
};

}  // namespace headcount::internal
