// Runs seeded random histories on a store, and compares it after each step with a plain map of sets of tokens.
#include <set>

#include "ingest/store/bookmarks.h"
#include "ingest/store/bucket_counter.h"
#include "ingest/store/changes.h"
#include "ingest/store/compactor.h"
#include "ingest/store/merge_stores.h"
#include "ingest/store/shrink.h"
#include "tests/support/format1_store.h"

namespace headcount::test {
namespace {

using internal::BucketRange;
using internal::SketchBody;
using internal::Snapshot;
using internal::Store;
using internal::StoreWriter;
using internal::StreamFilter;
using std::chrono::minutes;

constexpr int kPrecision = 6;
constexpr std::string_view kBookmark = "publish test";

using TokenSets = std::map<std::pair<std::string, int64_t>, std::set<uint32_t>>;

Cells CellsFrom(const TokenSets& sets, int precision = kPrecision) {
  Cells cells;
  for (const auto& [place, tokens] : sets) {
    cells.emplace(place, SketchBody::FromTokens(precision, std::vector(tokens.begin(), tokens.end())));
  }
  return cells;
}

// What a store with buckets of a minute should hold.
struct Model {
  // Returns how many of the cells are refused.
  size_t Add(const TokenSets& more) {
    size_t refused = 0;
    for (const auto& [place, tokens] : more) {
      if (place.second < horizon) {
        ++refused;
      } else {
        sets[{place.first, HomeOf(place.second)}].insert(tokens.begin(), tokens.end());
      }
    }
    return refused;
  }
  [[nodiscard]] int64_t WidthAt(int64_t bucket) const {
    int64_t width = 1;
    for (const auto& [range, coarse] : spans) {
      if (range.Contains({bucket, bucket})) width = std::max(width, coarse);
    }
    return width;
  }
  [[nodiscard]] int64_t HomeOf(int64_t bucket) const {
    return internal::FloorDivide(bucket, WidthAt(bucket)) * WidthAt(bucket);
  }
  void Refile() { Add(std::exchange(sets, {})); }

  TokenSets sets;
  std::vector<std::pair<BucketRange, int64_t>> spans;
  int64_t horizon = INT64_MIN;
};

class History {
 public:
  // An odd `variant` starts from a store of format 1.
  History(uint64_t seed, int64_t spread, uint64_t variant) : random_(seed), spread_(spread) {
    if (variant % 2 == 1) {
      model_.Add(RandomSets(150));
      WriteFormat1Store(path_, kPrecision, CellsFrom(model_.sets));
      // The first half of its buckets were published.
      const Cells cells = CellsFrom(model_.sets);
      published_.insert(cells.begin(), std::next(cells.begin(), std::ssize(cells) / 2));
      RunSql(path_,
             "CREATE TABLE bookmarks (name BLOB PRIMARY KEY, position INTEGER NOT NULL);"
             "INSERT INTO bookmarks VALUES (CAST('publish test' AS BLOB), " +
                 std::to_string(published_.size()) + ")");
    }
    store_ = Store::OpenOrCreate(path_, {.precision = kPrecision});
    other_ = Store::Open(store_->name());
    compactor_.emplace(*other_);
  }

  void Advance() {
    const uint64_t choice = random_() % 10;
    if (choice < 2) return Compact();
    if (choice == 2) return Publish(Between<size_t>(random_, 1, 60));
    Change();
  }

  void Verify() {
    ASSERT_THAT(FaultsOf(path_), testing::IsEmpty());
    const Cells cells = CellsFrom(model_.sets);
    ASSERT_TRUE(CellsOf(*store_) == cells);
    const std::unique_ptr<Store> copy = store_->ReadFormat() == 1 ? internal::OpenToRead(path_) : nullptr;
    internal::StoreSnapshot snapshot(copy ? *copy : *store_);
    ASSERT_EQ(copy ? internal::BucketCounter().Count(*copy) : counter_.Count(*store_), cells.size());
    ASSERT_EQ(snapshot.state().horizon, model_.horizon);
    std::map<std::string, BucketRange> spans;
    std::map<std::string, BucketRange> expected;
    snapshot.ForEachStream(internal::kAllBuckets,
                           [&](std::string_view name, BucketRange span) { spans.emplace(name, span); });
    for (const auto& [place, body] : cells) {
      expected.try_emplace(place.first, BucketRange{place.second, 0}).first->second.last = place.second;
    }
    ASSERT_TRUE(spans == expected);
    for (int query = 0; query < 6; ++query) ASSERT_NO_FATAL_FAILURE(VerifyQuery(snapshot, cells, query == 0));
  }

  // Publishes all that is left. What was ever published must then add up to the store.
  void VerifyPublished() {
    Publish(SIZE_MAX);
    Cells received;
    for (const auto& [place, body] : published_) {
      if (place.second < model_.horizon) continue;
      received.try_emplace({place.first, model_.HomeOf(place.second)}, kPrecision).first->second.Merge(body);
    }
    EXPECT_TRUE(received == CellsFrom(model_.sets));
  }

  int64_t top_level() { return store_->ReadFormat() == 1 ? 0 : SqlInteger(*store_, "SELECT max(level) FROM runs"); }

 private:
  int64_t RandomBucket() { return Between(random_, -spread_, spread_); }

  // Half of the cells are close together. Tokens are drawn from few enough that they often repeat.
  TokenSets RandomSets(uint64_t most) {
    TokenSets sets;
    const int64_t near = RandomBucket();
    for (uint64_t left = random_() % most; left > 0; --left) {
      const std::string stream = std::string(1, static_cast<char>('a' + random_() % 3)) + std::to_string(random_() % 3);
      std::set<uint32_t>& tokens =
          sets[{stream, random_() % 2 == 0 ? near + Between<int64_t>(random_, 0, 20) : RandomBucket()}];
      for (uint64_t count = random_() % 9 == 0 ? 20 : 1; count > 0; --count) {
        tokens.insert(simd::TokenOf((random_() % 2000 + 1) * 0x9e3779b97f4a7c15));
      }
    }
    return sets;
  }

  void Change() {
    const uint64_t choice = random_() % 16;
    if (choice == 0) return MergeAnotherStore();
    StoreWriter writer(*store_);
    const int64_t early = RandomBucket() / 2 - spread_ * 3 / 4;
    if (choice == 1) {
      writer.PruneBefore(Time(minutes(early)));
      model_.horizon = std::max(model_.horizon, model_.HomeOf(early));
    } else if (choice == 2) {
      writer.ExpireBefore(Time(minutes(early)));
      for (const auto& [place, tokens] : model_.sets) {
        const int64_t end = place.second + model_.WidthAt(place.second);
        if (end <= early) model_.horizon = std::max(model_.horizon, end);
      }
    } else if (choice <= 4) {
      Coarsen(writer);
    } else if (choice == 5) {
      Drop(writer);
    } else {
      const TokenSets sets = RandomSets(choice == 6 && spread_ > 100'000 ? 900 : 60);
      EXPECT_EQ(AppendCells(writer, CellsFrom(sets)), model_.Add(sets));
    }
    writer.Commit();
    model_.Refile();
    if (choice == 1) internal::Shrink(*store_);
  }

  void Drop(StoreWriter& writer) {
    const char letter = static_cast<char>('a' + random_() % 3);
    const std::string pattern = {letter, '*'};
    const int64_t first = model_.HomeOf(RandomBucket());
    const BucketRange range{first, model_.HomeOf(first + Between<int64_t>(random_, 0, spread_)) - 1};
    writer.Drop(StreamFilter({&pattern, 1}), range);
    const auto dropped = [&](const auto& cell) {
      const int64_t home = model_.HomeOf(cell.first.second);
      return cell.first.first.front() == letter && range.Contains({home, home});
    };
    std::erase_if(model_.sets, dropped);
    std::erase_if(published_, dropped);
  }

  void Coarsen(StoreWriter& writer) {
    const int64_t width = std::array<int64_t, 4>{5, 60, 1440, 1440 * 100}[random_() % (spread_ > 100'000 ? 4 : 3)];
    const int64_t end = internal::FloorDivide(RandomBucket() - spread_ / 2, width) * width;
    const internal::Periods periods(width >= 1440 ? Step(std::chrono::days(width / 1440)) : Step(minutes(width)));
    writer.Coarsen({{.to = Time(minutes(end))}, periods});
    const int64_t first =
        model_.horizon == INT64_MIN ? INT64_MIN : -internal::FloorDivide(-model_.horizon, width) * width;
    model_.spans.push_back({{first, end - 1}, width});
  }

  // The source has either format, and a higher precision.
  void MergeAnotherStore() {
    const std::string source = folder_ / ("source" + std::to_string(random_()));
    const TokenSets sets = RandomSets(60);
    if (random_() % 2 == 0) {
      WriteFormat1Store(source, 7, CellsFrom(sets, 7));
    } else {
      CommitCells(*Store::OpenOrCreate(source, {.precision = 7}), CellsFrom(sets, 7));
    }
    const internal::MergeOutcome outcome = internal::MergeStores(path_, {&source, 1});
    EXPECT_EQ(outcome.buckets, sets.size());
    EXPECT_EQ(outcome.refused, model_.Add(sets));
  }

  // The compactor asks whether to stop while it is outside its transactions. So that is where other connections get to
  // change the store, or to compact it too.
  void Compact() {
    int interruptions = 2;
    const std::function<bool()> interrupt = [&] {
      if (random_() % 16 != 0 || interruptions-- <= 0) return false;
      random_() % 3 == 0 ? internal::Settle(*store_) : Change();
      return false;
    };
    for (uint64_t left = random_() % 12 + 1; left > 0 && compactor_->Step(random_() % 4 != 0, interrupt); --left) {
    }
  }

  void Publish(size_t most) {
    internal::UpgradeStore(*store_);
    // Now and then the publisher restarts, and knows only its bookmark.
    if (position_.cursor == 0 || random_() % 4 == 0) position_ = {.cursor = internal::ReadBookmark(*store_, kBookmark)};
    internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kWrite);
    internal::ForEachChange(*store_, store_->ReadState(), position_, [&](const internal::Change& change) {
      const std::pair place(std::string(change.stream), internal::Milliseconds(change.bucket.from) / 60'000);
      published_.try_emplace(place, kPrecision).first->second.Merge(change.cell.ToBody());
      return --most > 0;
    });
    internal::WriteBookmark(*store_, kBookmark, position_.cursor);
    transaction.Commit();
  }

  void VerifyQuery(Snapshot& snapshot, const Cells& cells, bool all_time) {
    const std::array<std::vector<std::string>, 5> patterns = {{{}, {"a*"}, {"b1"}, {"*2"}, {"a0", "c*"}}};
    const StreamFilter filter(patterns[random_() % patterns.size()]);
    std::set<int64_t> cuts;
    for (int i = 0; i < 4; ++i) cuts.insert(model_.HomeOf(RandomBucket()));
    std::vector<internal::Piece> pieces;
    for (auto cut = cuts.begin(); std::next(cut) != cuts.end(); ++cut) {
      pieces.push_back({{*cut, *std::next(cut) - 1}, static_cast<uint32_t>(pieces.size())});
    }
    if (all_time) pieces = {{internal::kAllBuckets, 0}};

    internal::CellUnions unions(pieces.size(), kPrecision);
    snapshot.Unite(filter, pieces, unions);
    for (const auto& [range, target] : pieces) {
      SketchBody expected(kPrecision);
      std::optional<int64_t> first;
      std::optional<int64_t> last;
      for (const auto& [place, body] : cells) {
        if (!range.Contains({place.second, place.second}) || !filter.Matches(place.first)) continue;
        expected.Merge(body);
        first = Nearer(Snapshot::End::kFirst, first, place.second);
        last = Nearer(Snapshot::End::kLast, last, place.second);
      }
      ASSERT_TRUE(unions[target].ToBody() == expected);
      ASSERT_EQ(snapshot.Find(Snapshot::End::kFirst, filter, range), first);
      ASSERT_EQ(snapshot.Find(Snapshot::End::kLast, filter, range), last);
    }
    VerifyByStream(snapshot, cells, filter, pieces);
  }

  static void VerifyByStream(Snapshot& snapshot, const Cells& cells, const StreamFilter& filter,
                             std::span<const internal::Piece> pieces) {
    Cells expected;
    for (const auto& [place, body] : cells) {
      for (const auto& [range, target] : pieces) {
        if (!range.Contains({place.second, place.second}) || !filter.Matches(place.first)) continue;
        expected.try_emplace({place.first, target}, kPrecision).first->second.Merge(body);
      }
    }
    Cells found;
    internal::StreamCursors cursors;
    snapshot.OpenStreams(filter, pieces, cursors);
    internal::CellUnions unions(pieces.size(), kPrecision);
    for (internal::StreamMerger streams(std::move(cursors)); streams.Next(); unions.Clear()) {
      streams.AddTo(unions);
      for (const uint32_t target : unions.used())
        found.emplace(std::pair(streams.name(), target), unions[target].ToBody());
    }
    ASSERT_TRUE(found == expected);
  }

  Random random_;
  const int64_t spread_;
  const TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  Model model_;
  std::unique_ptr<Store> store_;
  std::unique_ptr<Store> other_;
  std::optional<internal::Compactor> compactor_;
  internal::BucketCounter counter_;
  internal::ChangePosition position_;
  Cells published_;
};

// HEADCOUNT_HISTORIES sets the number of histories.
TEST(StoreHistory, AnyRangeIsTheUnionOfItsBucketsAfterAnyChanges) {
  const char* const named = std::getenv("HEADCOUNT_HISTORIES");
  int64_t top_level = 0;
  for (uint64_t seed = 0; seed < (named != nullptr ? std::stoull(named) : 10); ++seed) {
    History history(seed, std::array<int64_t, 5>{40, 700, 20'000, 1'000'000, 1'000'000'000}[seed % 5], seed / 5);
    for (int step = 0; step < 30; ++step) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", step " << step);
      ASSERT_NO_FATAL_FAILURE(history.Verify());
      history.Advance();
      top_level = std::max(top_level, history.top_level());
    }
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    history.VerifyPublished();
  }
  EXPECT_GE(top_level, 3);
}

}  // namespace
}  // namespace headcount::test
