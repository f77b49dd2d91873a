// The tasks, called as a library: with options in, and with rows, summaries and warnings out.
#include <atomic>
#include <map>

#include "ingest/stream_names.h"
#include "tasks/batch_ingest.h"
#include "tasks/check.h"
#include "tasks/common/usage_error.h"
#include "tasks/compare.h"
#include "tasks/count.h"
#include "tasks/drop.h"
#include "tasks/export.h"
#include "tasks/import.h"
#include "tasks/info.h"
#include "tasks/ingest.h"
#include "tasks/merge.h"
#include "tasks/overlap.h"
#include "tasks/prune.h"
#include "tasks/query.h"
#include "tasks/sinks/event_key_sink.h"
#include "tasks/watch.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr std::string_view kClicks =
    "time,campaign,user\n"
    "2024-03-01T10:00:00Z,shoes,ann\n"
    "2024-03-01T10:00:30Z,shoes,bob\n"
    "2024-03-01T11:00:00Z,bikes,bob\n"
    "2024-03-02T10:00:00Z,shoes,cy\n"
    "soon,shoes,dee\n";

// Each test also checks that its tasks printed nothing.
class Tasks : public testing::Test {
 protected:
  void SetUp() override {
    testing::internal::CaptureStdout();
    testing::internal::CaptureStderr();
  }
  void TearDown() override {
    const std::string printed = testing::internal::GetCapturedStdout();
    EXPECT_EQ(printed + testing::internal::GetCapturedStderr(), "");
  }

  void Ingest() { EXPECT_EQ(tasks::RunIngest({.store = store_, .input = input_}, callbacks_).counted, 4U); }

  // The count of each stream in a store.
  static std::map<std::string, uint64_t> CountsIn(const std::string& store) {
    std::map<std::string, uint64_t> counts;
    tasks::RunQuery({store, {.series = {.by_stream = true}}},
                    [&](const tasks::AnswerRow& row) { counts.emplace(row.stream, row.count.value); });
    return counts;
  }

  const TempFolder folder_;
  const TempFile file_{kClicks};
  const std::string store_ = folder_ / "ads.db";
  const tasks::Input input_{.files = {file_.path()},
                            .options = {.id = "user", .time = "time", .streams = {"campaign"}}};
  const std::map<std::string, uint64_t> all_counts_ = {{"bikes", 1}, {"shoes", 3}};
  std::vector<std::string> warnings_;
  tasks::Callbacks callbacks_{.on_warning = [this](const std::string& warning) { warnings_.push_back(warning); }};
};

TEST_F(Tasks, CountReportsProgressThenTheInputThenTheRows) {
  std::vector<std::string> calls;
  callbacks_.on_progress = [&](const tasks::Progress& progress) {
    calls.push_back("progress " + std::to_string(progress.rows));
  };
  callbacks_.on_input_read = [&](const readers::Tally& tally) {
    calls.push_back("skipped " + std::to_string(tally.skipped()));
  };
  const auto on_row = [&](const tasks::AnswerRow& row) {
    calls.push_back(std::string(row.stream) + " " + std::to_string(row.count.value));
  };
  const tasks::CountSummary summary = tasks::RunCount(
      {.input = input_, .spec = {.query = {.streams = {"*s", "hats"}}, .series = {.top = 1}}}, on_row, callbacks_);
  EXPECT_THAT(calls, ElementsAre("progress 5", "skipped 1", "shoes 3"));
  EXPECT_THAT(warnings_, ElementsAre(HasSubstr("no stream matches 'hats'")));
  EXPECT_EQ(summary.tally.counted, 4U);
  EXPECT_TRUE(summary.shape.has_time);
}

TEST_F(Tasks, RowsOfEventsWithoutATimeHaveNoRange) {
  std::vector<tasks::AnswerRow> rows;
  tasks::RunCount({.input = {.files = input_.files, .options = {.id = "user"}}, .algorithm = "exact"},
                  [&](const tasks::AnswerRow& row) { rows.push_back(row); });
  ASSERT_EQ(rows.size(), 1U);
  EXPECT_EQ(rows[0].count.value, 4U);
  EXPECT_FALSE(rows[0].range);
}

TEST_F(Tasks, WrongOptionsAreUsageErrorsAndCreateNoStore) {
  const auto ignore = [](const tasks::AnswerRow&) {};
  EXPECT_THROW(tasks::RunCount({.input = {.files = input_.files, .options = {.format = "xml"}}}, ignore),
               tasks::UsageError);
  EXPECT_THROW(tasks::RunQuery({store_, {.series = {.cumulative = true}}}, ignore), tasks::UsageError);
  EXPECT_THROW(tasks::RunIngest({.store = store_, .input = input_, .settings = {.precision = 30}}), tasks::UsageError);
  EXPECT_THROW(tasks::RunIngest({.store = store_, .input = input_, .settings = {.hash = "md5"}}), tasks::UsageError);
  EXPECT_THROW(tasks::RunIngest({.store = store_, .input = input_, .settings = {.id_type = "email"}}), Error);
  EXPECT_THROW(tasks::RunMerge({.store = store_}), tasks::UsageError);
  EXPECT_THROW(tasks::RunImport({.store = store_, .at = kStart}), tasks::UsageError);
  EXPECT_THROW(tasks::RunWatch({.input = input_}, {}), tasks::UsageError);
  EXPECT_FALSE(std::filesystem::exists(store_));
}

TEST_F(Tasks, AnExceptionFromACallbackStopsTheTask) {
  struct Cancelled {};
  callbacks_.on_progress = [](const tasks::Progress&) { throw Cancelled(); };
  EXPECT_THROW(tasks::RunCount({.input = input_}, [](const tasks::AnswerRow&) { FAIL(); }, callbacks_), Cancelled);
}

TEST_F(Tasks, AStoreCanBeQueriedComparedDescribedAndChecked) {
  Ingest();
  EXPECT_EQ(CountsIn(store_), all_counts_);
  const Overlap overlap = tasks::RunOverlap({store_, {.streams = {"shoes"}}, {.streams = {"bikes"}}});
  EXPECT_THAT((std::array{overlap.both.value, overlap.only_a.value, overlap.only_b.value}), ElementsAre(1, 2, 0));
  const tasks::StoreInfo info = tasks::RunInfo({store_});
  EXPECT_EQ(info.streams, 2U);
  EXPECT_EQ(info.span, (internal::TimeRange{kStart + 10h, kStart + 34h + 1min}));
  EXPECT_EQ(tasks::RunCheck({store_}).buckets, 3U);
  EXPECT_THAT(warnings_, IsEmpty());
}

TEST_F(Tasks, PruneAndMergeSayWhatBecameOfTheBuckets) {
  Ingest();
  const std::string copy = folder_ / "copy.db";
  EXPECT_EQ(tasks::RunMerge({copy, {store_}}).read, 3U);
  const tasks::PruneSummary pruned = tasks::RunPrune({.store = copy, .before = kStart + 24h});
  EXPECT_EQ(pruned.buckets_before, 3U);
  EXPECT_EQ(pruned.buckets_after, 1U);
  const tasks::BucketTally merged = tasks::RunMerge({copy, {store_}});
  EXPECT_EQ(merged.too_old, 2U);
  EXPECT_EQ(merged.horizon, kStart + 24h);
}

TEST_F(Tasks, AnExportedImageCanBeImported) {
  Ingest();
  const std::string copy = folder_ / "copy.db";
  tasks::RunExport(
      {.store = store_, .buckets = true}, [](const internal::Settings& /*settings*/) {},
      [&](const tasks::ExportRow& row) {
        const TempFile image(row.image);
        EXPECT_EQ(
            tasks::RunImport(
                {.store = copy, .files = {image.path()}, .stream_name = std::string(row.stream), .at = row.range.from})
                .read,
            1U);
      });
  EXPECT_EQ(CountsIn(copy), all_counts_);
}

TEST_F(Tasks, FollowingEndsWhenTheCallerSaysSo) {
  callbacks_.should_stop = [] { return true; };
  EXPECT_EQ(tasks::RunIngest({.store = store_, .input = input_, .follow = true}, callbacks_).counted, 4U);
  EXPECT_EQ(CountsIn(store_), all_counts_);
}

readers::Tally Post(tasks::BatchIngest& ingest, std::string_view body, const readers::InputOptions& options) {
  const std::string key = Joined(options.streams) + (options.strict ? " strict" : "");
  return ingest.Add(0, body, key, [&] { return tasks::BatchIngest::Reading{options}; });
}

TEST_F(Tasks, ABatchThatCannotBeReadAddsNothing) {
  tasks::BatchIngest ingest({.store = store_, .threads = 1});
  readers::InputOptions strict = input_.options;
  strict.strict = true;
  EXPECT_THROW(Post(ingest, kClicks, strict), Error);
  ingest.Flush();
  EXPECT_THAT(CountsIn(store_), IsEmpty());
  EXPECT_EQ(Post(ingest, kClicks, input_.options).counted, 4U);
  ingest.Flush();
  EXPECT_EQ(CountsIn(store_), all_counts_);
}

// A table of names is replaced once it holds 32 MiB, which this passes several times, in the middle of a batch too.
TEST_F(Tasks, BatchesMayBringNewNamesWithoutEnd) {
  tasks::BatchIngest ingest({.store = store_, .threads = 1});
  const std::string padding(16'000, 'x');
  for (int batch = 0; batch < 5; ++batch) {
    std::string rows = "campaign,user\n";
    for (int i = 0; i < 1000; ++i)
      rows += padding + std::to_string(1000 * batch + i) + ",ann\nshoes," + std::to_string(i) + "\n";
    ASSERT_EQ(Post(ingest, rows, {.id = "user", .streams = {"campaign"}}).counted, 2000U);
  }
  ingest.Flush();
  std::map<uint64_t, size_t> streams_by_count;
  tasks::RunQuery({store_, {.series = {.by_stream = true}}},
                  [&](const tasks::AnswerRow& row) { ++streams_by_count[row.count.value]; });
  EXPECT_THAT(streams_by_count, ElementsAre(testing::Pair(1, 5000), testing::Pair(1000, 1)));
}

TEST_F(Tasks, CountSaysIfItCannotKeepToItsMemoryAndStillCountsAll) {
  std::string rows = "campaign,user\n";
  for (int i = 0; i < 400'000; ++i) rows += std::to_string(i % 1000) + "," + std::to_string(i) + "\n";
  const TempFile file(rows);
  for (const uint64_t mebibytes : {1U, 8U}) {
    size_t exact_rows = 0;
    warnings_.clear();
    tasks::RunCount(
        {.input = {.files = {file.path()}, .options = {.id = "user", .streams = {"campaign"}}},
         .spec = {.series = {.by_stream = true}},
         .limits = {.max_memory = mebibytes << 20}},
        [&](const tasks::AnswerRow& row) { exact_rows += row.count.value >= 399 && row.count.value <= 400 ? 1U : 0U; },
        callbacks_);
    EXPECT_EQ(exact_rows, 1000U);
    EXPECT_EQ(warnings_.size(), mebibytes == 1 ? 1U : 0U);
  }
}

TEST_F(Tasks, CompareGivesARowForEachAlgorithm) {
  const tasks::CompareResult result = tasks::RunCompare({.input = input_});
  ASSERT_EQ(result.rows.size(), CounterNames().size());
  EXPECT_EQ(result.rows.front().distinct, 3U);
  EXPECT_EQ(result.rows.back().error, 0.0);
}

TEST_F(Tasks, WatchGivesARowAtEachBoundary) {
  std::vector<uint64_t> counts;
  tasks::RunWatch({.input = input_, .windows = {{"2d", std::chrono::days(2)}}, .every = std::chrono::days(1)},
                  {.on_row = [&](const tasks::WatchRow& row) { counts.push_back(row.count.value); }});
  EXPECT_THAT(counts, ElementsAre(2, 3));
}

TEST_F(Tasks, AnEmptyPathIsNoStore) {
  EXPECT_THAT(ErrorOf([&] { return tasks::RunIngest({.input = input_}); }), HasSubstr("the store's path is empty"));
  EXPECT_THAT(ErrorOf([] { const tasks::BatchIngest ingest({}); }), HasSubstr("the store's path is empty"));
}

TEST_F(Tasks, BatchesWithOtherDimensionsAreRefusedUntilAllStreamsAreDropped) {
  tasks::BatchIngest ingest({.store = store_, .threads = 1});
  const auto post = [&](std::vector<std::string> fields) {
    const readers::Tally tally = Post(ingest, "a,b,id\nx,y,1\n", {.id = "id", .streams = std::move(fields)});
    ingest.Flush();
    return tally.warnings;
  };
  EXPECT_THAT(post({"a", "b"}), IsEmpty());
  EXPECT_THAT(post({"a", "b"}), IsEmpty());
  EXPECT_THAT([&] { post({"b", "a"}); },
              testing::ThrowsMessage<tasks::UsageError>(testing::StartsWith("the store has the dimensions a,b")));
  tasks::RunDrop({.store = store_, .patterns = {"*"}});
  EXPECT_THAT(post({"b", "a"}), IsEmpty());
  EXPECT_THAT(tasks::RunInfo({.store = store_}).stream_fields, ElementsAre("b", "a"));
}

TEST(EventKeys, StreamsWithOneKeyStayApartIfTheNextSinkSaysSo) {
  struct Next final : readers::EventSink {
    StreamId Stream(std::string_view /*name*/) override { return internal::StreamIdAccess::StreamOf(number); }
    void Add(const readers::EventBatch& /*batch*/) override {}
    uint32_t number = 1;
  } next;
  const tasks::EventKeySinks keyed(true, std::array<readers::EventSink*, 1>{&next}, {});
  readers::EventSink& sink = *keyed.sinks().front();
  const StreamId first = sink.Stream("a");
  EXPECT_EQ(sink.Stream("a"), first);
  next.number = 2;
  EXPECT_NE(sink.Stream("a"), first);
}

}  // namespace
}  // namespace headcount::test
