#include "ingest/store/store_check.h"

#include <utility>

#include "ingest/store/store_snapshot.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

constexpr size_t kFaultsListed = 100;

class Checker {
 public:
  explicit Checker(Store& store) : store_(store) {}

  CheckOutcome Run() {
    Try([&] {
      const StoreSnapshot snapshot(store_, StreamFilter());
      Try([&] { CheckPages(); });
      for (const StoredStream& stream : snapshot.streams()) Try([&] { CheckStream(stream, snapshot.state()); });
      if (outcome_.faults == 0) CheckTotals(snapshot.state());
    });
    store_.database().CheckUndisturbed();
    return std::move(outcome_);
  }

 private:
  void Fault(std::string cause) {
    if (outcome_.faults++ < kFaultsListed) outcome_.first_faults.push_back(std::move(cause));
  }

  template <class Check>
  bool Try(const Check& check) {
    try {
      check();
      return true;
    } catch (const DamageError& error) {
      Fault(error.cause());
      return false;
    }
  }

  void CheckPages() {
    for (Database::Rows rows = store_.database().Select("PRAGMA integrity_check"); rows.Next();) {
      for (const std::string& line : SplitAt(rows.Bytes(0), '\n')) {
        if (line != "ok" && !line.starts_with("***")) Fault("SQLite finds: " + line);
      }
    }
  }

  void CheckStream(const StoredStream& stream, const StoreState& state) {
    ++outcome_.streams;
    StoredTree tree(store_, stream);
    const BucketRange data = tree.SpanIn(kAllBuckets);
    if (data.empty()) return Fault("stream " + Excerpt(stream.name) + " has no buckets");
    CheckBlock(tree, data, state);
  }

  // Checks the smallest block that holds `data`. Returns the block's union, or nullopt if a bucket is unreadable.
  std::optional<SketchBody> CheckBlock(StoredTree& tree, BucketRange data, const StoreState& state) {
    const int level = Height(data.first, data.last);
    const int64_t first = BlockOf(level, data.first).first;
    std::optional<SketchBody> stored;
    const bool readable = Try([&] { stored = level == 0 ? tree.LoadBucket(first) : tree.Load(level, first); });
    if (level == 0) {
      ++outcome_.buckets;
      if (first < state.horizon) Fault(tree.Describe(0, first) + " is before the horizon");
      if (state.grid.HomeOf(first) != first) Fault(tree.Describe(0, first) + " is inside a coarse bucket");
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
      if (readable && !stored) Fault(tree.Describe(level, first) + " is missing");
      if (stored && whole && *stored != parts) Fault(tree.Describe(level, first) + " is not the union of its children");
    }
    return whole ? std::optional(std::move(parts)) : std::nullopt;
  }

  void CheckTotals(const StoreState& state) {
    const auto rows = static_cast<uint64_t>(*store_.database().Integer("SELECT count(*) FROM sketches"));
    if (rows != outcome_.buckets + outcome_.nodes) {
      Fault(std::to_string(rows - outcome_.buckets - outcome_.nodes) + " sketches belong to no tree");
    }
    if (std::cmp_not_equal(state.buckets, outcome_.buckets)) {
      Fault("it has " + std::to_string(outcome_.buckets) + " buckets, and should have " +
            std::to_string(state.buckets));
    }
    if (store_.database().Integer("SELECT max(change) FROM sketches") > state.cursor) {
      Fault("a change is numbered past the cursor");
    }
  }

  Store& store_;
  CheckOutcome outcome_;
};

}  // namespace

CheckOutcome CheckStore(Store& store) { return Checker(store).Run(); }

}  // namespace headcount::internal
