#include "ingest/engine/sealed/memory_runs.h"

#include <algorithm>
#include <ranges>
#include <tuple>

namespace headcount::internal {
namespace {

// A block is recent if it is the newest, or has had events in this many calls of Add(), which come once an epoch.
constexpr uint64_t kRecentAdds = 5;
// A run of at most this size is rewritten as soon as any of it has expired. A larger one waits until a quarter has.
constexpr uint64_t kCheapToExpire = uint64_t{4} << 20;

// What a run takes in our list, in the copy that a reader holds, and in the plans of a compaction or a commit.
constexpr uint64_t kOverheadPerRun = 384;

uint64_t BytesHeldBy(const Run& run) {
  return run.header().bytes + sizeof(MemoryRun) + kOverheadPerRun +
         kOverheadPerSketch * (1 + run.index().pages.size() + run.index().dense_count);
}

}  // namespace

struct MemoryRuns::List final : RunList {
  void ForEachRun(int level, bool rolled, BucketRange blocks, Snapshot::End end, const Visitor& visit) const override {
    if (blocks.empty()) return;
    const std::ranges::subrange found(runs.lower_bound({level, rolled, blocks.first}),
                                      runs.upper_bound({level, rolled, blocks.last}));
    const auto each = [&](const auto& entry) { return visit(entry.second.run); };
    std::ignore = end == Snapshot::End::kFirst ? std::ranges::all_of(found, each)
                                               : std::ranges::all_of(found | std::views::reverse, each);
  }
  [[nodiscard]] int top_level() const override { return runs.empty() ? 0 : runs.rbegin()->first.level; }

  Map runs;
  int64_t horizon = INT64_MIN;
};

MemoryRuns::MemoryRuns(int precision, bool for_queries, MemoryBudget& budget)
    : precision_(precision), for_queries_(for_queries), list_(std::make_shared<List>()), charge_(&budget) {}

std::shared_ptr<const MemoryRuns::List> MemoryRuns::Share() const {
  const std::lock_guard lock(mutex_);
  shared_ = true;
  return list_;
}

MemoryRuns::Map& MemoryRuns::Changeable() {
  if (shared_) list_ = std::make_shared<List>(*list_);
  shared_ = false;
  return list_->runs;
}

bool MemoryRuns::IsRecent(const Entry& entry) const {
  const RunHeader& header = entry.run->header();
  return header.level == 0 && (header.block == newest_block_ || entry.added + kRecentAdds > adds_);
}

bool MemoryRuns::Add(std::span<const SharedRun> runs, uint64_t max_bytes) {
  Map fresh;
  for (const SharedRun& run : runs) fresh.insert({{0, false, run->header().block}, {run, 0, 0}});
  {
    const std::lock_guard lock(mutex_);
    ++adds_;
    if (runs.empty()) return false;
    Map& map = Changeable();
    ++version_;
    for (auto& [key, entry] : fresh) {
      entry.id = ++last_id_;
      entry.added = adds_;
      bytes_ += BytesHeldBy(*entry.run);
      newest_block_ = std::max(newest_block_, key.block);
    }
    map.merge(fresh);
    charge_.Set(bytes_);
  }

  const std::unique_lock turn(compacting_, std::try_to_lock);
  if (!turn) return true;
  std::vector<int64_t> blocks(runs.size());
  std::ranges::transform(runs, blocks.begin(), [](const SharedRun& run) { return run->header().block; });
  std::ranges::sort(blocks);
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  while (true) {
    std::vector<std::pair<Key, Entry>> entries;
    {
      const std::lock_guard lock(mutex_);
      for (const int64_t block : blocks) {
        const auto [first, end] = list_->runs.equal_range({0, false, block});
        entries.insert(entries.end(), first, end);
      }
      std::erase_if(entries, [&](const auto& entry) { return entry.second.id <= frozen_id_; });
    }
    if (const auto [done, left] = CompactAmong(std::move(entries), max_bytes, false); done == 0) return left > 0;
  }
}

void MemoryRuns::MakeNoBlockRecent() {
  const std::lock_guard lock(mutex_);
  adds_ += kRecentAdds;
}

bool MemoryRuns::Compact(bool squeeze) {
  const std::lock_guard turn(compacting_);
  const bool dropped = DropExpired(squeeze);
  std::vector<std::pair<Key, Entry>> entries;
  {
    const std::lock_guard lock(mutex_);
    entries.assign(list_->runs.begin(), list_->runs.end());
    std::erase_if(entries, [&](const auto& entry) { return entry.second.id <= frozen_id_; });
  }
  // The runs of one block keep the order that they have in the list.
  std::ranges::sort(entries, {}, [](const auto& entry) {
    return std::tuple(entry.first.level, entry.first.block, entry.first.rolled, entry.second.id);
  });
  return CompactAmong(std::move(entries), UINT64_MAX, squeeze).first > 0 || dropped;
}

std::pair<size_t, size_t> MemoryRuns::CompactAmong(std::vector<std::pair<Key, Entry>> entries, uint64_t max_bytes,
                                                   bool squeeze) {
  std::vector<RunState> states;
  {
    const std::lock_guard lock(mutex_);
    states.reserve(entries.size());
    for (const auto& [key, entry] : entries)
      states.push_back({entry.run->header(), key.rolled, !squeeze && (!for_queries_ || IsRecent(entry))});
  }
  size_t done = 0;
  size_t left = 0;
  for (const CompactionJob& job : PlanCompaction(states, for_queries_ && !squeeze)) {
    uint64_t bytes = 0;
    for (const size_t i : job.inputs) bytes += states[i].header.bytes;
    if (bytes > max_bytes) {
      ++left;
      continue;
    }
    // The inputs are moved out, so that they are freed as soon as they are replaced.
    std::vector<std::pair<Key, Entry>> inputs;
    inputs.reserve(job.inputs.size());
    for (const size_t i : job.inputs) inputs.push_back(std::move(entries[i]));
    DoJob(job.kind, inputs);
    ++done;
  }
  return {done, left};
}

void MemoryRuns::DoJob(CompactionJob::Kind kind, std::span<const std::pair<Key, Entry>> inputs) {
  const bool merge = kind == CompactionJob::Kind::kMerge;
  std::vector<SharedRun> runs;
  uint64_t added = 0;
  for (const auto& [key, entry] : inputs) {
    runs.push_back(entry.run);
    if (merge) added = std::max(added, entry.added);
  }
  const int64_t horizon = [&] {
    const std::lock_guard lock(mutex_);
    return list_->horizon;
  }();
  const auto output = std::make_shared<MemoryRun>();
  internal::Compact(kind, runs, precision_, horizon, for_queries_, *output);
  Map fresh;
  const RunHeader& header = output->header();
  if (header.cells > 0)
    fresh.insert({{header.level, merge && inputs.front().first.rolled, header.block}, {output, 0, added}});

  const std::lock_guard lock(mutex_);
  Map& map = Changeable();
  for (const auto& [key, entry] : inputs) {
    auto found = map.lower_bound(key);
    while (found->second.id != entry.id) ++found;
    Map::node_type node = map.extract(found);
    if (merge) {
      bytes_ -= BytesHeldBy(*entry.run);
    } else {
      node.key().rolled = true;
      map.insert(std::move(node));
    }
  }
  for (auto& [key, entry] : fresh) {
    entry.id = ++last_id_;
    bytes_ += BytesHeldBy(*entry.run);
  }
  map.merge(fresh);
  charge_.Set(bytes_);
}

bool MemoryRuns::DropExpired(bool all) {
  std::vector<std::pair<Key, Entry>> expired;
  {
    const std::lock_guard lock(mutex_);
    if (list_->horizon == INT64_MIN) return false;
    for (const auto& [key, entry] : list_->runs) {
      const RunHeader& header = entry.run->header();
      const size_t gone = header.slots.size() - SlotsFrom(header, list_->horizon).size();
      if (gone > 0 && (all || header.bytes <= kCheapToExpire || 4 * gone >= header.slots.size()))
        expired.emplace_back(key, entry);
    }
  }
  const bool any = !expired.empty();
  for (; !expired.empty(); expired.pop_back()) DoJob(CompactionJob::Kind::kMerge, {&expired.back(), 1});
  return any;
}

bool MemoryRuns::SetHorizon(int64_t horizon) {
  {
    const std::lock_guard lock(mutex_);
    if (horizon == list_->horizon) return false;
    if (horizon > list_->horizon) {
      Changeable();
      list_->horizon = horizon;
      return true;
    }
  }
  // The clock has gone back. What had expired must not reappear, and a block that the old horizon cut is not in its
  // parent, so queries must go back to reading such blocks directly.
  const std::lock_guard turn(compacting_);
  DropExpired(true);
  const std::lock_guard lock(mutex_);
  Map& map = Changeable();
  for (auto entry = map.begin(); entry != map.end();) {
    if (!(entry++)->first.rolled) continue;
    Map::node_type node = map.extract(std::prev(entry));
    node.key().rolled = false;
    map.insert(std::move(node));
  }
  list_->horizon = horizon;
  return true;
}

std::vector<SharedRun> MemoryRuns::Freeze() {
  const std::scoped_lock lock(compacting_, mutex_);
  std::vector<SharedRun> runs;
  runs.reserve(list_->runs.size());
  for (const auto& [key, entry] : list_->runs) runs.push_back(entry.run);
  frozen_id_ = last_id_;
  return runs;
}

void MemoryRuns::Thaw() {
  const std::lock_guard lock(mutex_);
  frozen_id_ = 0;
}

void MemoryRuns::Forget() {
  const std::lock_guard lock(mutex_);
  std::erase_if(Changeable(), [&](const auto& entry) {
    if (entry.second.id > frozen_id_) return false;
    bytes_ -= BytesHeldBy(*entry.second.run);
    return true;
  });
  charge_.Set(bytes_);
}

std::unique_ptr<Snapshot> MemoryRuns::Open(BucketGrid grid, const Scheme& scheme) const {
  const std::shared_ptr<const List> list = Share();
  return std::make_unique<RunSnapshot>(list, std::move(grid), scheme, list->horizon);
}

uint64_t MemoryRuns::CountBuckets() const {
  const std::shared_ptr<const List> list = Share();
  std::map<int64_t, std::pair<uint64_t, std::vector<SharedRun>>> blocks;
  for (const auto& [key, entry] : list->runs) {
    if (key.level > 0) break;
    auto& [highest_id, runs] = blocks[key.block];
    highest_id = std::max(highest_id, entry.id);
    runs.push_back(entry.run);
  }
  const std::lock_guard lock(counting_);
  std::erase_if(counts_, [&](const auto& count) { return !blocks.contains(count.first); });
  uint64_t buckets = 0;
  for (const auto& [block, content] : blocks) {
    const auto& [highest_id, runs] = content;
    const std::tuple of(highest_id, runs.size(), std::max(list->horizon, NumberAt(block, 0)));
    BlockCount& count = counts_[block];
    if (count.of != of) count = {of, CountCells(runs, list->horizon)};
    buckets += count.cells;
  }
  return buckets;
}

uint64_t MemoryRuns::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

uint64_t MemoryRuns::version() const {
  const std::lock_guard lock(mutex_);
  return version_;
}

}  // namespace headcount::internal
