#include "forest.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "stream_pattern.h"

namespace headcount::internal {
namespace {

constexpr size_t kBucketsPerTask = 16;
constexpr size_t kStreamsPerTask = 4;

// Where each run of equal keys starts, and then the end of the last.
template <class Key>
std::vector<size_t> RunStarts(size_t size, const Key& key) {
  std::vector<size_t> starts;
  for (size_t i = 0; i < size; ++i) {
    if (i == 0 || key(i) != key(i - 1)) starts.push_back(i);
  }
  starts.push_back(size);
  return starts;
}

std::pair<uint32_t, int64_t> KeyOf(const Contribution& contribution) {
  return {StreamNames::NumberOf(contribution.stream), contribution.bucket};
}

}  // namespace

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
    auto& [name, created] = *by_name_.try_emplace(context_.names.NameOf(stream), context_.precision).first;
    by_age_.push_back({name, &created});
    tree = &created;
  }
  return *tree;
}

void Forest::Fold(std::vector<Contribution> contributions) {
  if (contributions.empty()) return;
  std::ranges::sort(contributions, {}, KeyOf);
  std::vector<const SketchBody*> bodies(contributions.size());
  std::ranges::transform(contributions, bodies.begin(), &Contribution::body);

  // The reduce needs no lock, so queries run on beside it.
  const std::vector<size_t> cells = RunStarts(contributions.size(), [&](size_t i) { return KeyOf(contributions[i]); });
  std::vector<MergeTree::Entry> entries(cells.size() - 1);
  std::vector<std::unique_ptr<SketchBody>> reduced(entries.size());
  parallel_.For(entries.size(), kBucketsPerTask, [&](size_t i) {
    const auto parts = std::span(bodies).subspan(cells[i], cells[i + 1] - cells[i]);
    if (parts.size() > 1) reduced[i] = std::make_unique<SketchBody>(parallel_.Reduce(parts, context_.precision));
    entries[i] = {.bucket = contributions[cells[i]].bucket, .body = reduced[i] ? reduced[i].get() : parts.front()};
  });

  const auto stream_of = [&](size_t entry) { return contributions[cells[entry]].stream; };
  const std::vector<size_t> streams = RunStarts(entries.size(), stream_of);
  std::vector<MergeTree*> trees(streams.size() - 1);
  const auto lock = LockToChange();
  for (size_t i = 0; i < trees.size(); ++i) trees[i] = &TreeOf(stream_of(streams[i]));
  const int64_t horizon = context_.timeline.horizon();
  parallel_.For(trees.size(), kStreamsPerTask, [&](size_t i) {
    const auto all = std::span(entries).subspan(streams[i], streams[i + 1] - streams[i]);
    trees[i]->Merge({std::ranges::lower_bound(all, horizon, {}, &MergeTree::Entry::bucket), all.end()});
  });
}

void Forest::DropExpired() {
  const int64_t horizon = context_.timeline.horizon();
  if (dropped_before_.exchange(horizon) == horizon) return;
  const auto lock = LockToChange();
  for (auto& [name, tree] : by_name_) tree.DropBefore(horizon);
}

// Matching many names against many patterns can take longer than merging, so it is done with the lock released.
Forest::Selection Forest::Select(std::span<const std::string> patterns, BucketRange range) const {
  std::vector<StreamPattern> compiled(patterns.begin(), patterns.end());
  if (compiled.empty()) compiled.emplace_back("*");
  const auto unwanted = [&](const Named& stream) {
    return std::ranges::none_of(compiled, [&](const StreamPattern& pattern) { return pattern.Matches(stream.name); });
  };
  std::ranges::sort(compiled, {}, &StreamPattern::prefix);

  std::vector<Named> streams;
  auto lock = LockToRead();
  const std::string* taken = nullptr;  // Every name with this prefix is in `streams`.
  for (const StreamPattern& pattern : compiled) {
    if (taken != nullptr && pattern.prefix().starts_with(*taken)) continue;
    if (!pattern.literal()) taken = &pattern.prefix();
    for (auto it = by_name_.lower_bound(pattern.prefix()); it != by_name_.end(); ++it) {
      if (pattern.literal() ? it->first != pattern.prefix() : !it->first.starts_with(pattern.prefix())) break;
      streams.push_back({it->first, &it->second});
    }
  }
  if (taken != nullptr) {
    const size_t known = by_age_.size();
    lock.unlock();
    std::erase_if(streams, unwanted);
    lock = LockToRead();
    std::ranges::remove_copy_if(std::span(by_age_).subspan(known), std::back_inserter(streams), unwanted);
  }

  std::vector<const SketchBody*> parts;
  std::optional<BucketRange> span;
  for (const Named& stream : streams) {
    const std::optional<BucketRange> data = stream.tree->span();
    if (!data) continue;
    stream.tree->Cover(range, parts);
    span = span ? BucketRange{std::min(span->first, data->first), std::max(span->last, data->last)} : *data;
  }
  return {.body = UnionOf(parts, context_.precision), .span = span};
}

std::vector<StreamInfo> Forest::Streams() const {
  const Timeline& timeline = context_.timeline;
  std::vector<StreamInfo> streams;
  const auto lock = LockToRead();
  for (const auto& [name, tree] : by_name_) {
    if (const std::optional<BucketRange> span = tree.span()) {
      streams.push_back({std::string(name), timeline.StartOf(span->first), timeline.EndOf(span->last)});
    }
  }
  return streams;
}

std::vector<int64_t> Forest::Buckets(std::string_view stream) const {
  const auto lock = LockToRead();
  const auto found = by_name_.find(stream);
  return found != by_name_.end() ? found->second.Buckets() : std::vector<int64_t>();
}

void Forest::AddStatsTo(EngineStats& stats) const {
  const auto lock = LockToRead();
  for (const auto& [name, tree] : by_name_) {
    stats.buckets += tree.size();
    stats.sealed_bytes += tree.bytes();
  }
}

}  // namespace headcount::internal
