// The names that a writer has joined from the values of dimensions in one epoch.
#pragma once

#include <headcount/values.h>

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "ingest/engine/limits/memory_budget.h"

namespace headcount::internal {

// A name is appended to a list and numbered, unless a small cache has it. So a rare name may get several numbers, which
// the sealer unites when it sorts the names. Whoever holds the writer's side has exclusive use of this.
class EpochNames {
 public:
  struct Name {
    uint32_t number;
    uint64_t key;  // Its KeyOfStream().
  };
  static constexpr uint32_t kTooLong = UINT32_MAX;

  explicit EpochNames(MemoryBudget& budget) : charge_(&budget) {}

  // Joins the parts as --stream does. The number is kTooLong if the name is over the limit.
  Name Add(std::span<const Value> parts);

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t bytes() const { return bytes_; }
  // Appends the names in order of number. They are valid until Clear().
  void AppendTo(std::vector<std::string_view>& names) const;
  // Forgets the names, and keeps the memory that they took.
  void Clear();

 private:
  // Each name follows two bytes that give its size.
  struct Chunk {
    std::unique_ptr<char[]> text;  // NOLINT(modernize-avoid-c-arrays): a vector would write zeros to it first.
    size_t capacity;
    size_t used = 0;
  };
  struct Slot {
    uint32_t hash;
    uint32_t number;
    const char* entry;  // Null if the slot is free.
  };

  Chunk& ChunkWithRoom(size_t bytes);
  void Recount();

  std::vector<Chunk> chunks_;
  size_t current_ = 0;
  std::vector<Slot> cache_ = std::vector<Slot>(16);  // A name may be in either slot of a pair.
  uint32_t size_ = 0;
  size_t bytes_ = 0;
  Charge<MemoryBudget::kWriters> charge_;
};

}  // namespace headcount::internal
