#include "ingest/store/write_pipeline.h"

#include <algorithm>
#include <utility>

#include "ingest/store/tree_writer.h"

namespace headcount::internal {
namespace {

// Two batches of blobs are in memory at a time. A tree that is split over several has its upper nodes written for each.
constexpr size_t kWeightOfBatch = 1024;
// A task must be large enough to pay for creating its own codec.
constexpr size_t kWeightOfTask = 128;

// Each update weighs 1, plus 1 for every 32 KiB of its sketch.
size_t WeightOf(Updates updates) {
  size_t weight = updates.size();
  for (const BucketUpdate& update : updates) weight += update.body->heap_bytes() >> 15;
  return weight;
}

}  // namespace

struct WritePipeline::Tree {
  Tree(Store& store, StoreState& state, StoredStream stored, std::vector<BucketUpdate> all)
      : stream(std::move(stored)),
        writer(store, stream, state),
        updates(std::move(all)),
        data(writer.SpanIn(kAllBuckets)) {}

  const StoredStream stream;
  TreeWriter writer;
  const std::vector<BucketUpdate> updates;
  BucketRange data;  // As written so far.
};

void WritePipeline::Add(StoredStream stream, std::vector<BucketUpdate> updates) {
  const auto tree = std::make_shared<Tree>(store_, state_, std::move(stream), std::move(updates));
  for (Updates rest = tree->updates; !rest.empty();) {
    const Updates start = rest;
    size_t weight = 0;
    while (!rest.empty() && weight < kWeightOfBatch) weight += WeightOf(TakeBlock(rest, 1));
    const Updates slice = start.first(start.size() - rest.size());
    // Earlier slices, written or not, are in earlier blocks. So a block that is empty now is still empty at its write.
    const size_t before = planned_.subtrees.size();
    PlanSubtrees(tree->writer, tree->data, slice, planned_.subtrees);
    planned_.slices.push_back({tree, slice, planned_.subtrees.size() - before});
    planned_.weight += weight;
    if (planned_.weight >= kWeightOfBatch) Step();
  }
}

void WritePipeline::Finish() {
  Step();
  Write(std::exchange(built_, {}));
}

void WritePipeline::Step() {
  const std::span<Subtree> subtrees = planned_.subtrees;
  const size_t tasks = std::min(subtrees.size(), planned_.weight / kWeightOfTask + 1);
  const auto build = [&](size_t task) {
    BlobCodec codec(store_.settings().precision);
    for (size_t i = task * subtrees.size() / tasks; i < (task + 1) * subtrees.size() / tasks; ++i)
      subtrees[i].Build(codec);
  };
  arena_.For(tasks, build, [&] { Write(built_); });
  built_ = std::exchange(planned_, {});
}

void WritePipeline::Write(const Batch& batch) {
  std::span<const Subtree> subtrees = batch.subtrees;
  for (const auto& [tree, updates, count] : batch.slices) {
    tree->writer.Merge(tree->data, updates, subtrees.first(count));
    tree->data = BoundingRange(tree->data, {updates.front().bucket, updates.back().bucket});
    subtrees = subtrees.subspan(count);
  }
}

}  // namespace headcount::internal
