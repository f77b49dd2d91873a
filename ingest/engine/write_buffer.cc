#include "ingest/engine/write_buffer.h"

#include <utility>

namespace headcount::internal {
namespace {

// Wraps `body` in a shared pointer that counts against `budget` until the last reference is gone.
SharedBody Charged(SketchBody body, MemoryBudget& budget) {
  struct Held {
    SketchBody body;
    Charge<MemoryBudget::kSealed> charge;
  };
  const auto held = std::make_shared<Held>(Held{std::move(body), Charge<MemoryBudget::kSealed>(&budget)});
  held->charge.Set(sizeof(Held) + kOverheadPerSketch + held->body.heap_bytes());
  return {held, &held->body};
}

}  // namespace

void WriteBuffer::Fold(const Cells& cells) {
  const std::vector<size_t>& starts = cells.stream_starts();
  std::vector<std::string_view> names(starts.size() - 1);
  for (size_t i = 0; i < names.size(); ++i) names[i] = context_.names.NameOf(cells[starts[i]].stream);

  const std::lock_guard turn(fold_mutex_);
  std::vector<SharedBody> bodies(cells.size());
  {
    const std::lock_guard lock(mutex_);
    for (size_t stream = 0; stream < names.size(); ++stream) {
      const auto buckets = streams_.find(names[stream]);
      for (size_t i = starts[stream]; buckets != streams_.end() && i < starts[stream + 1]; ++i) {
        if (const auto old = buckets->second.find(cells[i].bucket); old != buckets->second.end())
          bodies[i] = old->second;
      }
    }
  }
  arena_.For(cells.size(), kBucketsPerTask, [&](size_t i) {
    SketchBody body = cells[i].Reduce(arena_, context_.scheme.precision);
    if (bodies[i]) body.Merge(*bodies[i]);
    bodies[i] = Charged(std::move(body), context_.budget);
  });

  const std::lock_guard lock(mutex_);
  ++version_;
  for (size_t stream = 0; stream < names.size(); ++stream) {
    std::map<int64_t, SharedBody>& buckets = streams_[names[stream]];
    for (size_t i = starts[stream]; i < starts[stream + 1]; ++i) buckets[cells[i].bucket].swap(bodies[i]);
  }
}

std::vector<WriteBuffer::Stream> WriteBuffer::Copy(const StreamFilter& filter) const {
  std::vector<Stream> copy;
  {
    const std::lock_guard lock(mutex_);
    filter.ForEachCandidate(streams_, [&](const auto& stream) {
      std::vector<BucketUpdate>& buckets = copy.emplace_back(Stream{stream.first, {}}).buckets;
      buckets.reserve(stream.second.size());
      for (const auto& [bucket, body] : stream.second) buckets.push_back({bucket, body});
    });
  }
  if (!filter.decided_by_lookups())
    std::erase_if(copy, [&](const Stream& stream) { return !filter.Matches(stream.name); });
  return copy;
}

void WriteBuffer::Forget(std::span<Stream> written) {
  for (Stream& stream : written) {
    // Declared before the lock, so that the sketches are freed after the lock is released.
    const std::vector<BucketUpdate> updates = std::move(stream.buckets);
    const std::lock_guard lock(mutex_);
    const auto buckets = streams_.find(stream.name);
    for (const BucketUpdate& update : updates) {
      const auto bucket = buckets->second.find(update.bucket);
      if (bucket->second == update.body) buckets->second.erase(bucket);
    }
    if (buckets->second.empty()) streams_.erase(buckets);
  }
}

}  // namespace headcount::internal
