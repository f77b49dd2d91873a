#include "ingest/store/v1_tree_check.h"

#include "ingest/store/v1_stored_tree.h"
#include "util/text.h"

namespace headcount::internal::v1 {
namespace {

class TreeChecker {
 public:
  TreeChecker(Store& store, CheckOutcome& outcome) : store_(store), outcome_(outcome) {}

  void Check(const StoreState& state) {
    for (const StoredStream& stream : FindStreams(store_, StreamFilter()))
      outcome_.Try([&] { CheckStream(stream, state); });
    if (outcome_.faults == 0) CheckTotals(state);
  }

 private:
  void CheckStream(const StoredStream& stream, const StoreState& state) {
    ++outcome_.streams;
    StoredTree tree(store_, stream);
    const BucketRange data = tree.SpanIn(kAllBuckets);
    if (data.empty()) return outcome_.AddFault("stream " + Excerpt(stream.name) + " has no buckets");
    CheckBlock(tree, data, state);
  }

  // Checks the smallest block that holds `data`. Returns the block's union, or nullopt if a bucket is unreadable.
  std::optional<SketchBody> CheckBlock(StoredTree& tree, BucketRange data, const StoreState& state) {
    const int level = Height(data.first, data.last);
    const int64_t first = BlockOf(level, data.first).first;
    std::optional<SketchBody> stored;
    const bool readable = outcome_.Try([&] { stored = level == 0 ? tree.LoadBucket(first) : tree.Load(level, first); });
    if (level == 0) {
      ++outcome_.buckets;
      if (first < state.horizon) outcome_.AddFault(tree.Describe(0, first) + " is before the horizon");
      if (state.grid.HomeOf(first) != first) outcome_.AddFault(tree.Describe(0, first) + " is inside a coarse bucket");
      return stored;
    }
    SketchBody parts(store_.settings().precision);
    bool whole = true;
    tree.ForEachPart(data, [&](BucketRange part) {
      const std::optional<SketchBody> body = CheckBlock(tree, part, state);
      whole = whole && body;
      if (body) parts.Merge(*body);
    });
    if (first >= state.horizon) {
      ++outcome_.nodes;
      if (readable && !stored) outcome_.AddFault(tree.Describe(level, first) + " is missing");
      if (stored && whole && *stored != parts)
        outcome_.AddFault(tree.Describe(level, first) + " is not the union of its children");
    }
    return whole ? std::optional(std::move(parts)) : std::nullopt;
  }

  void CheckTotals(const StoreState& state) {
    const auto rows = static_cast<uint64_t>(*store_.database().Integer("SELECT count(*) FROM sketches"));
    if (rows != outcome_.buckets + outcome_.nodes) {
      outcome_.AddFault(std::to_string(rows - outcome_.buckets - outcome_.nodes) + " sketches belong to no tree");
    }
    if (const uint64_t recorded = RecordedBuckets(store_); recorded != outcome_.buckets) {
      outcome_.AddFault("it has " + std::to_string(outcome_.buckets) + " buckets, and should have " +
                        std::to_string(recorded));
    }
    if (store_.database().Integer("SELECT max(change) FROM sketches") > state.cursor) {
      outcome_.AddFault("a change is numbered past the cursor");
    }
  }

  Store& store_;
  CheckOutcome& outcome_;
};

}  // namespace

void CheckTrees(Store& store, const StoreState& state, CheckOutcome& outcome) {
  TreeChecker(store, outcome).Check(state);
}

}  // namespace headcount::internal::v1
