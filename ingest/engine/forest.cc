#include "ingest/engine/forest.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <numeric>
#include <utility>

namespace headcount::internal {
namespace {

constexpr size_t kStreamsPerTask = 4;

}  // namespace

class Forest::View final : public Snapshot {
 public:
  View(const EngineContext& context, std::shared_lock<std::shared_mutex> lock, std::vector<Named> streams)
      : Snapshot(context.timeline.grid(), context.scheme), lock_(std::move(lock)), streams_(std::move(streams)) {
    names_.resize(streams_.size());
    std::ranges::transform(streams_, names_.begin(), &Named::name);
  }

  BucketRange SpanIn(size_t stream, BucketRange range) override { return streams_[stream].tree->SpanIn(range); }

  void Unite(size_t stream, BucketRange range, SketchBody& body) override {
    parts_.clear();
    streams_[stream].tree->Cover(range, parts_);
    body.MergeAll(parts_);
  }

 private:
  std::shared_lock<std::shared_mutex> lock_;
  std::vector<Named> streams_;
  std::vector<const SketchBody*> parts_;
};

std::shared_lock<std::shared_mutex> Forest::LockToRead() const {
  const std::lock_guard turn(turnstile_);
  return std::shared_lock(mutex_);
}

std::unique_lock<std::shared_mutex> Forest::LockToChange() {
  const std::lock_guard turn(turnstile_);
  return std::unique_lock(mutex_);
}

MergeTree& Forest::TreeOf(StreamId stream) {
  const size_t number = StreamNames::NumberOf(stream);
  if (number >= by_number_.size()) by_number_.resize(number + 1);
  MergeTree*& tree = by_number_[number];
  if (tree == nullptr) {
    if (by_age_.size() == by_age_.capacity()) by_age_.reserve(2 * by_age_.size() + 1);
    auto& [name, created] = *by_name_.try_emplace(context_.names.NameOf(stream), context_.scheme.precision).first;
    by_age_.push_back({name, &created});
    tree = &created;
  }
  return *tree;
}

void Forest::Fold(const Cells& cells) {
  if (cells.size() == 0) return;
  // Merging the writers' parts needs no lock, so queries can run meanwhile.
  std::vector<MergeTree::Entry> entries(cells.size());
  std::vector<std::unique_ptr<SketchBody>> reduced(entries.size());
  arena_.For(entries.size(), kBucketsPerTask, [&](size_t i) {
    const SketchBody* const only = cells[i].only_part();
    if (only == nullptr) reduced[i] = std::make_unique<SketchBody>(cells[i].Reduce(arena_, context_.scheme.precision));
    entries[i] = {.bucket = cells[i].bucket, .body = only != nullptr ? only : reduced[i].get()};
  });

  const std::vector<size_t>& starts = cells.stream_starts();
  std::vector<MergeTree*> trees(starts.size() - 1);
  const auto lock = LockToChange();
  for (size_t i = 0; i < trees.size(); ++i) trees[i] = &TreeOf(cells[starts[i]].stream);
  const int64_t horizon = context_.timeline.horizon();
  const auto bytes_of_trees = [&] {
    return std::transform_reduce(trees.begin(), trees.end(), size_t{0}, std::plus(), std::mem_fn(&MergeTree::bytes));
  };
  const size_t others = bytes_ - bytes_of_trees();
  const auto recount = [&] { charge_.Set(bytes_ = others + bytes_of_trees()); };
  try {
    arena_.For(trees.size(), kStreamsPerTask, [&](size_t i) {
      const auto all = std::span(entries).subspan(starts[i], starts[i + 1] - starts[i]);
      trees[i]->Merge({std::ranges::lower_bound(all, horizon, {}, &MergeTree::Entry::bucket), all.end()});
    });
  } catch (...) {
    recount();
    throw;
  }
  recount();
}

void Forest::DropExpired() {
  const int64_t horizon = context_.timeline.horizon();
  if (dropped_before_.exchange(horizon) == horizon) return;
  const auto lock = LockToChange();
  bytes_ = 0;
  for (auto& [name, tree] : by_name_) {
    tree.DropBefore(horizon);
    bytes_ += tree.bytes();
  }
  charge_.Set(bytes_);
}

// Matching many names against many patterns can take longer than merging, so it is done with the lock released.
std::unique_ptr<Snapshot> Forest::Open(const StreamFilter& filter) const {
  std::vector<Named> streams;
  auto lock = LockToRead();
  filter.ForEachCandidate(by_name_, [&](const auto& stream) { streams.push_back({stream.first, &stream.second}); });
  if (!filter.decided_by_lookups()) {
    const auto unwanted = [&](const Named& stream) { return !filter.Matches(stream.name); };
    const size_t known = by_age_.size();
    lock.unlock();
    std::erase_if(streams, unwanted);
    lock = LockToRead();
    const size_t sorted = streams.size();
    std::ranges::remove_copy_if(std::span(by_age_).subspan(known), std::back_inserter(streams), unwanted);
    if (streams.size() > sorted) std::ranges::sort(streams, {}, &Named::name);
  }
  return std::make_unique<View>(context_, std::move(lock), std::move(streams));
}

void Forest::AddStatsTo(EngineStats& stats) const {
  const auto lock = LockToRead();
  for (const auto& [name, tree] : by_name_) stats.buckets += tree.size();
  stats.sealed_bytes = bytes_;
}

}  // namespace headcount::internal
