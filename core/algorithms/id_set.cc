#include "core/algorithms/id_set.h"

#include "simd/hash.h"

namespace headcount::internal {
namespace {

// Returns the memory of a Boost flat table, which has 16 bytes of metadata for each group of 15 slots.
template <class Set>
uint64_t TableBytes(const Set& set) {
  return set.bucket_count() == 0 ? 0 : (set.bucket_count() + 1) / 15 * (15 * sizeof(typename Set::value_type) + 16);
}

template <class Id, class Set>
void InBatchesOf(const Set& set, const std::function<void(const IdSpan&)>& visit) {
  std::vector<Id> batch;
  batch.reserve(std::min(set.size(), kHashBatch));
  for (const auto id : set) {
    if (batch.size() == kHashBatch) {
      visit(IdSpan(batch));
      batch.clear();
    }
    batch.emplace_back(id);
  }
  visit(IdSpan(batch));
}

}  // namespace

size_t IdSet::Hasher::operator()(uint64_t id) const { return simd::HashInteger(id, seed); }
size_t IdSet::Hasher::operator()(std::string_view id) const { return simd::HashBytes(id, seed); }

uint64_t IdSet::bytes() const { return TableBytes(integers_) + TableBytes(texts_) + block_bytes_; }

void IdSet::Require(uint64_t more_bytes) const {
  if (bytes() + more_bytes > max_bytes_) ThrowAtMemoryLimit("exact", max_bytes_);
}

template <class Set>
void IdSet::MakeRoomIn(const Set& set) const {
  if (set.size() >= set.max_load()) Require(2 * TableBytes(set));
}

std::string_view IdSet::Keep(std::string_view text) {
  if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < text.size()) {
    const size_t size = std::max<size_t>(text.size(), std::clamp<size_t>(block_bytes_ / 4, 128, size_t{1} << 20));
    Require(size);
    blocks_.emplace_back().reserve(size);
    block_bytes_ += size;
  }
  std::vector<char>& block = blocks_.back();
  block.insert(block.end(), text.begin(), text.end());
  return {block.data() + block.size() - text.size(), text.size()};
}

void IdSet::Add(const IdSpan& ids) {
  ForEachId(
      ids,
      [&](uint64_t id) {
        if (integers_.size() >= integers_.max_load() && integers_.contains(id)) return;
        MakeRoomIn(integers_);
        integers_.insert(id);
      },
      [&](std::string_view id) {
        if (texts_.contains(id)) return;
        const std::string_view kept = Keep(id);
        MakeRoomIn(texts_);
        texts_.insert(kept);
      });
}

void IdSet::ForEachBatch(const std::function<void(const IdSpan&)>& visit) const {
  InBatchesOf<uint64_t>(integers_, visit);
  InBatchesOf<headcount::Bytes>(texts_, visit);
}

}  // namespace headcount::internal
