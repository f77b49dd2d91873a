#include "ingest/run_snapshot.h"

#include <algorithm>
#include <map>
#include <string>

namespace headcount::internal {
namespace {

// The streams of a run that match a filter.
class FilteredReader final : public StreamCursor {
 public:
  FilteredReader(const SharedRun& run, const SlotMap& map, const StreamFilter& filter)
      : reader_(run, map), filter_(filter), lookups_(filter.lookups()) {}

  bool Next() override {
    if (filter_.matches_all()) return reader_.Next();
    // After a name that was looked up exactly, the next entry of the run is of no interest.
    if (started_ && lookups_.front().exact) lookups_ = lookups_.subspan(1);
    bool found = !lookups_.empty() && (std::exchange(started_, true) && lookups_.front().Finds(name())
                                           ? reader_.Next()
                                           : reader_.Seek(lookups_.front().prefix));
    while (found) {
      const std::string_view at = name();
      if (!lookups_.front().Finds(at)) {
        const auto behind = [&](const StreamFilter::Lookup& lookup) { return lookup.IsBefore(at); };
        lookups_ = {std::ranges::partition_point(lookups_, behind), lookups_.end()};
        found = !lookups_.empty() && reader_.Seek(lookups_.front().prefix);
      } else if (filter_.decided_by_lookups() || filter_.Matches(at)) {
        return true;
      } else {
        found = reader_.Next();
      }
    }
    return false;
  }
  [[nodiscard]] std::string_view name() const override { return reader_.name(); }
  void AddTo(CellUnions& unions) override { reader_.AddTo(unions); }
  [[nodiscard]] uint64_t MaxTokens() const override { return reader_.MaxTokens(); }

  RunReader& reader() { return reader_; }

 private:
  RunReader reader_;
  const StreamFilter& filter_;
  std::span<const StreamFilter::Lookup> lookups_;  // Those that the reader has not passed.
  bool started_ = false;
};

std::optional<int64_t> FindInRun(const SharedRun& run, Snapshot::End end, const StreamFilter& streams,
                                 BucketRange numbers) {
  const RunHeader& header = run->header();
  const SlotSet wanted = header.slots & SlotSet::In(header.block, numbers);
  if (wanted.empty()) return std::nullopt;
  const auto end_of = [&](const SlotSet& slots) { return end == Snapshot::End::kFirst ? slots.first() : slots.last(); };
  SlotSet found = wanted;
  if (!streams.matches_all()) {
    found = {};
    FilteredReader cursor(run, SlotMap::Identity(wanted), streams);
    while (!found.Contains(end_of(wanted)) && cursor.Next()) found = found | cursor.reader().Slots();
  }
  return found.empty() ? std::nullopt : std::optional(NumberAt(header.block, end_of(found)));
}

// Where the slots of a block go.
SlotMap MapOf(int64_t block, std::span<const Piece> pieces) {
  SlotMap map;
  const BucketRange numbers = NumbersIn(block);
  for (auto piece =
           std::ranges::lower_bound(pieces, numbers.first, {}, [](const Piece& each) { return each.buckets.last; });
       piece != pieces.end() && piece->buckets.first <= numbers.last; ++piece) {
    map.Send(SlotSet::In(block, piece->buckets), piece->target);
  }
  return map;
}

}  // namespace

bool HasAnyOf(const SharedRun& run, const StreamFilter& streams, BucketRange numbers) {
  return FindInRun(run, Snapshot::End::kFirst, streams, numbers).has_value();
}

std::optional<int64_t> RunSnapshot::Find(End end, const StreamFilter& streams, BucketRange range) {
  return FindAt(0, end, streams, Intersect(range, kept_));
}

std::optional<int64_t> RunSnapshot::FindAt(int level, End end, const StreamFilter& streams, BucketRange numbers) const {
  if (numbers.empty() || level > runs_->top_level()) return std::nullopt;
  std::optional<int64_t> best;
  // Each find narrows `numbers`, so that only a nearer one can follow.
  const auto search = [&](bool rolled, BucketRange blocks) {
    runs_->ForEachRun(level, rolled, blocks, end, [&](const SharedRun& run) {
      if (Intersect(NumbersIn(run->header().block), numbers).empty()) return false;
      if (const std::optional<int64_t> found = FindInRun(run, end, streams, numbers)) {
        best = found;
        (end == End::kFirst ? numbers.last : numbers.first) = *found;
      }
      return true;
    });
  };
  const auto touched = [&] { return BucketRange{BlockOf(numbers.first), BlockOf(numbers.last)}; };
  search(false, touched());
  if (streams.matches_all()) {  // Any run will do then, and its header gives the answer.
    search(true, touched());
    return best;
  }
  // Among the rolled runs, the level above says which whole block is the nearest. The two at the edges are tried too.
  const BucketRange edges = touched();
  const std::optional<int64_t> whole = FindAt(level + 1, end, streams, WholeBlocksIn(numbers));
  for (const std::optional<int64_t> block : {whole, std::optional(edges.first), std::optional(edges.last)}) {
    if (block) search(true, {*block, *block});
  }
  return best;
}

void RunSnapshot::Cover(std::span<const Piece> all,
                        const std::function<void(const SharedRun&, const SlotMap&)>& visit) const {
  std::vector<Piece> pieces = PiecesIn(kept_, all);
  for (int level = 0; !pieces.empty() && level <= runs_->top_level(); ++level) {
    const auto read = [&](bool rolled, BucketRange blocks) {
      runs_->ForEachRun(level, rolled, blocks, End::kFirst, [&](const SharedRun& run) {
        const SlotMap map = MapOf(run->header().block, pieces);
        if (!(map.wanted() & run->header().slots).empty()) visit(run, map);
        return true;
      });
    };
    const BucketRange touched{BlockOf(pieces.front().buckets.first), BlockOf(pieces.back().buckets.last)};
    read(false, touched);
    // A rolled run is read only if its block is not wholly inside a piece. The whole blocks pass to the next level.
    std::vector<Piece> above;
    BucketRange edges = kNoBuckets;  // Neighbouring blocks that are still to be read.
    const auto add_edge = [&](int64_t block) {
      if (!edges.empty() && block > edges.last + 1) read(true, std::exchange(edges, kNoBuckets));
      edges = BoundingRange(edges, {block, block});
    };
    for (const auto& [numbers, target] : pieces) {
      const BucketRange whole = WholeBlocksIn(numbers);
      if (whole.empty() || whole.first != BlockOf(numbers.first)) add_edge(BlockOf(numbers.first));
      if (whole.empty() || whole.last != BlockOf(numbers.last)) add_edge(BlockOf(numbers.last));
      if (!whole.empty()) above.push_back({whole, target});
    }
    if (!edges.empty()) read(true, edges);
    pieces = std::move(above);
  }
}

void RunSnapshot::Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) {
  Cover(pieces, [&](const SharedRun& run, const SlotMap& map) {
    FilteredReader cursor(run, map, streams);
    for (const RunIndex::Group& group : run->index().groups) {
      if (streams.MatchesAllBetween(run->index().pages[group.first_page].first_name, group.last_name))
        cursor.reader().AddGroupTo(group, unions);
    }
    while (cursor.Next()) cursor.AddTo(unions);
  });
}

void RunSnapshot::OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) {
  Cover(pieces, [&](const SharedRun& run, const SlotMap& map) {
    cursors.push_back(std::make_unique<FilteredReader>(run, map, streams));
  });
}

void RunSnapshot::ForEachStream(BucketRange range, const SpanVisitor& visit) {
  range = Intersect(range, kept_);
  std::map<std::string, BucketRange, std::less<>> spans;
  for (const bool rolled : {false, true}) {
    runs_->ForEachRun(0, rolled, {BlockOf(range.first), BlockOf(range.last)}, End::kFirst, [&](const SharedRun& run) {
      const int64_t block = run->header().block;
      auto span = spans.begin();
      for (RunReader reader(run, SlotMap::Identity(SlotSet::In(block, range))); reader.Next();) {
        const SlotSet slots = reader.Slots();
        if (slots.empty()) continue;
        // Most runs have most of the streams, so the next one in the map is often the one.
        if (span == spans.end() || span->first != reader.name())
          span = spans.try_emplace(std::string(reader.name()), kNoBuckets).first;
        span->second = BoundingRange(span->second, {NumberAt(block, slots.first()), NumberAt(block, slots.last())});
        ++span;
      }
      return true;
    });
  }
  for (const auto& [name, span] : spans) visit(name, span);
}

}  // namespace headcount::internal
