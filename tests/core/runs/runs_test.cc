// Tests runs against plain sketches: their cells, nodes, merging and planning.
#include <map>
#include <set>

#include "core/runs/compaction.h"
#include "core/runs/run_reader.h"
#include "core/runs/run_writer.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using internal::CellUnion;
using internal::CellUnions;
using internal::CompactionJob;
using internal::MemoryRun;
using internal::RunReader;
using internal::SharedRun;
using internal::SketchBody;
using internal::SlotMap;
using internal::SlotSet;

constexpr int kRunPrecision = 8;
using CellsByName = std::map<std::string, std::map<size_t, std::vector<uint32_t>>>;

std::vector<uint32_t> RandomTokens(Random& random, size_t size, uint64_t different = UINT64_MAX) {
  std::vector<uint32_t> tokens(size);
  for (uint32_t& token : tokens) token = simd::TokenOf(random() % different * 0x9e3779b97f4a7c15);
  return tokens;
}

// A few streams are dense, and most are quiet.
CellsByName RandomCells(uint64_t seed, size_t streams) {
  Random random(seed);
  CellsByName cells;
  for (size_t stream = 0; stream < streams; ++stream) {
    const bool busy = stream % 97 == 0;
    auto& slots = cells[std::to_string(random() % (2 * streams))];
    for (size_t i = 0; i < (busy ? 200 : 1 + random() % 9); ++i)
      slots[random() % 256] = RandomTokens(random, 1 + random() % (busy ? 60 : 20));
  }
  return cells;
}

SharedRun RunOf(const CellsByName& cells, int64_t block = 0) {
  const auto run = std::make_shared<MemoryRun>();
  internal::RunWriter writer(0, block, kRunPrecision, 1 << 20, *run);
  CellUnions unions(internal::kSlots, kRunPrecision);
  for (const auto& [name, slots] : cells) {
    for (const auto& [slot, tokens] : slots) unions.Use(slot).Add(tokens);
    writer.AddStream(name, unions);
  }
  writer.Finish();
  return run;
}

std::map<std::pair<std::string, size_t>, SketchBody> BodiesIn(const SharedRun& run) {
  std::map<std::pair<std::string, size_t>, SketchBody> bodies;
  CellUnions unions(internal::kSlots, kRunPrecision);
  for (RunReader reader(run, SlotMap::Identity(run->header().slots)); reader.Next(); unions.Clear()) {
    reader.AddTo(unions);
    for (const uint32_t slot : unions.used()) bodies.emplace(std::pair(reader.name(), slot), unions[slot].ToBody());
  }
  return bodies;
}

// Counts what is read from a run.
struct CountingRun final : internal::Run {
  explicit CountingRun(SharedRun inner) : run(std::move(inner)) {}
  [[nodiscard]] const internal::RunHeader& header() const override { return run->header(); }
  [[nodiscard]] const internal::RunIndex& index() const override { return run->index(); }
  [[nodiscard]] internal::SharedPage ReadPage(size_t number) const override {
    ++pages;
    return run->ReadPage(number);
  }
  [[nodiscard]] internal::SharedBody ReadDense(size_t number) const override {
    ++dense;
    return run->ReadDense(number);
  }
  [[nodiscard]] internal::SharedFrequency ReadFrequency(size_t number, bool sampled) const override {
    return run->ReadFrequency(number, sampled);
  }

  SharedRun run;
  mutable size_t pages = 0;
  mutable size_t dense = 0;
};

TEST(CellUnion, EqualsABodyOnBothSidesOfGoingDense) {
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    CellUnion united(kRunPrecision);
    SketchBody expected(kRunPrecision);
    // A body is dense from 33 different tokens on.
    const uint64_t different = 1 + random() % 45;
    for (uint64_t parts = 1 + random() % 6; parts > 0; --parts) {
      const std::vector<uint32_t> tokens = RandomTokens(random, 1 + random() % 70, different);
      expected.AddTokens(tokens);
      if (random() % 2 == 0) {
        united.Add(tokens);
      } else {
        united.Add(std::make_shared<const SketchBody>(SketchBody::FromTokens(kRunPrecision + 2, tokens)));
      }
      if (random() % 4 == 0) united.Share();
    }
    ASSERT_TRUE(united.ToBody() == expected) << trial;
    ASSERT_EQ(united.Estimate(), expected.Estimate());
  }
}

TEST(CellUnion, NeverChangesABodyThatItHasSharedOrWasGiven) {
  Random random(2);
  CellUnion united(kRunPrecision);
  united.Add(RandomTokens(random, 100));
  const internal::SharedBody shared = united.Share();
  const SketchBody before = *shared;  // NOLINT(performance-unnecessary-copy-initialization): it must not change.
  CellUnion other(kRunPrecision);
  other.Add(shared);
  for (CellUnion* each : {&united, &other}) each->Add(RandomTokens(random, 1000));
  EXPECT_TRUE(*shared == before);
}

TEST(Runs, HoldEveryCellInValidPages) {
  const CellsByName cells = RandomCells(1, 8000);
  const SharedRun run = RunOf(cells);
  const auto bodies = BodiesIn(run);
  size_t count = 0;
  for (const auto& [name, slots] : cells) {
    for (const auto& [slot, tokens] : slots) {
      ASSERT_TRUE(bodies.at({name, slot}) == SketchBody::FromTokens(kRunPrecision, tokens)) << name;
      ++count;
    }
  }
  EXPECT_EQ(bodies.size(), count);
  EXPECT_EQ(run->header().cells, count);
  ASSERT_GT(run->index().pages.size(), 20U);
  for (size_t i = 0; i < run->index().pages.size(); ++i)
    internal::CheckPage(*run->ReadPage(i), i, run->header(), run->index(), kRunPrecision);
}

TEST(Runs, NodesGiveTheUnionOfTheirCellsAndSaveReadingThem) {
  const CellsByName cells = RandomCells(2, 20'000);
  const auto run = std::make_shared<CountingRun>(RunOf(cells));
  const std::vector<internal::RunIndex::Group>& groups = run->index().groups;
  ASSERT_GT(groups.size(), 2U);
  Random random(3);
  for (int trial = 0; trial < 12; ++trial) {
    const size_t first = trial == 0 ? 0 : random() % 256;
    const size_t last = trial == 0 ? 255 : first + random() % (256 - first);
    SketchBody expected(kRunPrecision);
    for (const auto& [name, slots] : cells) {
      for (auto cell = slots.lower_bound(first); cell != slots.upper_bound(last); ++cell)
        expected.AddTokens(cell->second);
    }
    SlotMap map;
    map.Send(SlotSet::Between(first, last), 0);
    // With all the groups, with all but the one over every page, and with none.
    for (const size_t skipped : {size_t{0}, size_t{1}, groups.size()}) {
      run->pages = run->dense = 0;
      CellUnions unions(1, kRunPrecision);
      RunReader reader(run, map);
      for (const auto& group : std::span(groups).subspan(skipped)) reader.AddGroupTo(group, unions);
      while (reader.Next()) reader.AddTo(unions);
      ASSERT_TRUE(unions[0].ToBody() == expected) << first << " to " << last << ", skipping " << skipped;
      if (skipped > 0) continue;
      EXPECT_EQ(run->pages, 0U);
      EXPECT_LE(run->dense, trial == 0 ? 1U : 44U);
    }
  }
}

TEST(Runs, SeekingOneStreamReadsOnePage) {
  const CellsByName cells = RandomCells(4, 8000);
  const auto run = std::make_shared<CountingRun>(RunOf(cells));
  for (auto each = cells.begin(); std::distance(each, cells.end()) > 211; std::advance(each, 211)) {
    run->pages = 0;
    RunReader reader(run, SlotMap::Identity(run->header().slots));
    ASSERT_TRUE(reader.Seek(each->first));
    EXPECT_EQ(reader.name(), each->first);
    EXPECT_EQ(run->pages, 1U);
    ASSERT_TRUE(reader.Seek(each->first + '\0'));
    EXPECT_EQ(reader.name(), std::next(each)->first);
    EXPECT_FALSE(reader.Seek("a"));
  }
}

TEST(Runs, QuietDataHasNoNodes) {
  Random random(5);
  const SharedRun run = RunOf(
      {{"a", {{0, RandomTokens(random, 20)}, {1, RandomTokens(random, 20)}}}, {"b", {{0, RandomTokens(random, 20)}}}});
  EXPECT_EQ(run->index().dense_count, 0U);
}

TEST(Compaction, AMergeIsTheUnionOfItsInputsFromTheHorizonOn) {
  std::vector<SharedRun> runs;
  std::map<std::pair<std::string, size_t>, SketchBody> expected;
  for (const uint64_t seed : {1U, 2U, 3U, 3U, 4U}) {
    for (const auto& [cell, body] : BodiesIn(runs.emplace_back(RunOf(RandomCells(seed, 300), -1)))) {
      if (cell.second >= 100) expected.try_emplace(cell, kRunPrecision).first->second.Merge(body);
    }
  }
  const auto merged = std::make_shared<MemoryRun>();
  internal::Compact(CompactionJob::Kind::kMerge, runs, kRunPrecision, -156, true, *merged);
  EXPECT_TRUE(BodiesIn(merged) == expected);
  EXPECT_EQ(internal::CountCells(runs, -156), expected.size());
}

TEST(Compaction, ARollUpPutsEachWholeBlockInOneSlot) {
  std::vector<SharedRun> runs;
  std::map<std::pair<std::string, size_t>, SketchBody> expected;
  for (const int64_t block : {512, 513, 513, 700}) {
    for (const auto& [cell, body] : BodiesIn(runs.emplace_back(RunOf(RandomCells(runs.size(), 300), block)))) {
      if (block > 512) expected.try_emplace({cell.first, block - 512}, kRunPrecision).first->second.Merge(body);
    }
  }
  const auto parent = std::make_shared<MemoryRun>();
  internal::Compact(CompactionJob::Kind::kRollUp, runs, kRunPrecision, 512 * 256 + 1, true, *parent);
  EXPECT_EQ(parent->header().level, 1);
  EXPECT_EQ(parent->header().block, 2);
  EXPECT_TRUE(BodiesIn(parent) == expected);
}

TEST(Compaction, ABusyBlockKeepsFewRunsAndRewritesEachByteAFewTimes) {
  for (const uint64_t bytes : {200U, 20'000U, 4'000'000U}) {
    std::vector<internal::RunState> runs;
    uint64_t rewritten = 0;
    for (int commit = 0; commit < 15'000; ++commit) {
      runs.push_back({.header = {.slots = SlotSet::Under(0), .bytes = bytes}, .recent = true});
      for (std::vector<CompactionJob> jobs; !(jobs = internal::PlanCompaction(runs)).empty();) {
        internal::RunState merged = runs.front();
        merged.header.bytes = 0;
        for (const size_t i : jobs.front().inputs) merged.header.bytes += std::exchange(runs[i].header.bytes, 0);
        std::erase_if(runs, [](const internal::RunState& run) { return run.header.bytes == 0; });
        runs.push_back(merged);
        rewritten += merged.header.bytes;
      }
      ASSERT_LE(runs.size(), 32U);
    }
    // A merge makes its largest input at least five times larger, and log5(15000) is 6. Tiny runs are merged eagerly.
    EXPECT_LE(rewritten, 15'000 * bytes * (bytes > 10'000 ? 6 : 10));
  }
}

TEST(Compaction, LargeRunsAreMergedOnlyWhereTheyHaveSlotsInCommon) {
  std::vector<internal::RunState> runs;
  for (const size_t slot : {0U, 1U, 2U, 1U})
    runs.push_back({.header = {.slots = SlotSet::Under(slot), .bytes = (uint64_t{100} << 20) + runs.size()}});
  const std::vector<CompactionJob> jobs = internal::PlanCompaction(runs);
  ASSERT_EQ(jobs.size(), 1U);
  EXPECT_THAT(jobs[0].inputs, testing::ElementsAre(1, 3));
  runs.pop_back();
  EXPECT_TRUE(internal::PlanCompaction(runs).empty());
}

TEST(Compaction, LargeRunsWithFrequencyAreMergedOnlyIfTheyOverlapOrAreShort) {
  const auto jobs_for = [](SlotSet first, SlotSet second, bool has_frequency) {
    const auto state = [&](SlotSet slots) {
      return internal::RunState{{.slots = slots, .cells = 1000, .bytes = 10'000'000, .has_frequency = has_frequency}};
    };
    return internal::PlanCompaction(std::array{state(first), state(second)}).size();
  };
  EXPECT_EQ(jobs_for(SlotSet::Between(0, 100), SlotSet::Between(100, 200), true), 0U);
  EXPECT_EQ(jobs_for(SlotSet::Between(0, 100), SlotSet::Between(100, 200), false), 1U);
  EXPECT_EQ(jobs_for(SlotSet::Between(0, 100), SlotSet::Between(50, 200), true), 1U);
  EXPECT_EQ(jobs_for(SlotSet::Between(0, 9), SlotSet::Between(10, 19), true), 1U);
}

}  // namespace
}  // namespace headcount::test
