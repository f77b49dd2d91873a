#include "tasks/frequency.h"

#include <algorithm>
#include <optional>

#include "tasks/common/store_query.h"
#include "tasks/common/time_text.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

using internal::ReportRow;
using internal::RowDetail;
using internal::SampledSet;

// The rows grow with the square of the periods.
constexpr size_t kMaxRetentionPeriods = 2000;

std::unique_ptr<internal::Store> OpenWithFrequency(const std::string& path) {
  std::unique_ptr<internal::Store> store = internal::Store::Open(path);
  if (store->settings().frequency) return store;  // Only format 2 has it.
  throw UsageError(path +
                   " was created without --frequency, which cannot be added later; ingest the events into a new store "
                   "with --frequency");
}

struct FunnelStage {
  Query query;
  bool negated;
};

FunnelStage ParseStage(std::string_view text, const Query& range, const TimeTextParser& times) {
  constexpr std::string_view kNot = "not:";
  FunnelStage stage{range, text.starts_with(kNot)};
  std::string_view patterns = text.substr(stage.negated ? kNot.size() : 0);
  // A stream's name may have an @ of its own.
  if (const size_t at = patterns.rfind('@');
      at != std::string_view::npos && patterns.find("..", at) != std::string_view::npos) {
    const Segment own = times.ParseSegment(patterns, "the stage");
    stage.query.from = own.from;
    stage.query.to = own.to;
    patterns = patterns.substr(0, at);
  }
  if (patterns.empty())
    throw UsageError("the stage " + Excerpt(text) +
                     " names no stream; write [not:]PATTERN,...[@FROM..TO], with * for all");
  stage.query.streams = AsUsage([&] { return internal::StreamPattern::Split(patterns); });
  return stage;
}

// Stages that are apart in time may still share a bucket. One event in it then passes for a step from one to the other.
void RefuseStagesInOneBucket(const internal::BucketGrid& grid, std::span<const FunnelStage> stages,
                             const FunnelOptions& options) {
  for (size_t later = 1; later < stages.size(); ++later) {
    for (size_t earlier = 0; earlier < later; ++earlier) {
      const Query& a = stages[earlier].query;
      const Query& b = stages[later].query;
      RefuseSharedBucket(grid, {a.from, a.to}, {b.from, b.to}, options.range.zone,
                         "the stages " + Excerpt(options.stages[earlier]) + " and " + Excerpt(options.stages[later]));
    }
  }
}

SampledSet SetOf(const ReportRow& row) { return {row.frequency->sample, row.count}; }

// A set in whole buckets, and the least and the most that it can be in the ranges as they were typed.
struct FunnelSet {
  SampledSet widened;
  SampledSet least;
  SampledSet most;

  [[nodiscard]] FunnelSet Intersection(const FunnelSet& other) const {
    return {widened.Intersection(other.widened), least.Intersection(other.least), most.Intersection(other.most)};
  }
  [[nodiscard]] FunnelSet Difference(const FunnelSet& other) const {
    return {widened.Difference(other.widened), least.Difference(other.most), most.Difference(other.least)};
  }
  [[nodiscard]] Count count() const {
    const Count count = widened.count();
    return {count.value, std::min(count.low, least.count().low), std::max(count.high, most.count().high)};
  }
};

}  // namespace

void RunFrequency(const QueryOptions& options, const std::function<void(const FrequencyRow&)>& on_row,
                  const Callbacks& callbacks) {
  const internal::Selection selection = options.spec.Select(callbacks);
  const std::unique_ptr<internal::Store> store = OpenWithFrequency(options.store);
  StoreQuery query(*store, options.spec, selection, callbacks);
  query.report().Rows(query.series(), RowDetail::kReach, [&](const ReportRow& row) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    const internal::ReachByFrequency& reach = *row.reach;
    for (size_t i = 0; i < reach.size(); ++i)
      on_row({row.stream, i + 1, reach[i].value - (i + 1 < reach.size() ? reach[i + 1].value : 0), reach[i]});
  });
}

std::vector<Count> RunFunnel(const FunnelOptions& options, const Callbacks& callbacks) {
  if (options.stages.empty()) throw UsageError("name at least one stage");
  const TimeTextParser times{options.range.zone, internal::SystemTime()};
  const Query everyone = options.range.Parse(times.now).query;
  std::vector<FunnelStage> stages;
  stages.reserve(options.stages.size());
  for (const std::string& stage : options.stages) stages.push_back(ParseStage(stage, everyone, times));
  const std::unique_ptr<internal::Store> store = OpenWithFrequency(options.store);
  const internal::Database::Transaction one_moment(store->database(), internal::Database::Transaction::kRead);
  RefuseStagesInOneBucket(store->ReadState().grid, stages, options);
  const Callbacks quieter = WarningOnce(callbacks);
  const auto read = [&](const Query& query) {
    FunnelSet ids;
    const internal::Selection selection = QuerySpec{query}.Select(quieter);
    const bool own_range = query.from != everyone.from || query.to != everyone.to;
    StoreQuery(*store, {query}, selection, quieter, own_range ? RangeSyntax::kDots : RangeSyntax::kFlags)
        .report()
        .Rows({}, RowDetail::kSample, [&](const ReportRow& row) {
          ids = {SetOf(row), SetOf(row.uncut != nullptr ? *row.uncut : row), SetOf(row)};
        });
    return ids;
  };
  std::vector<Count> counts;
  FunnelSet left = stages.front().negated ? read(everyone) : FunnelSet();
  for (const auto& [query, negated] : stages) {
    const FunnelSet ids = read(query);
    left = negated ? left.Difference(ids) : counts.empty() ? ids : left.Intersection(ids);
    counts.push_back(left.count());
  }
  if (const auto lost = std::ranges::find(counts, uint64_t{0}, &Count::value); lost != counts.end() && lost->high > 0) {
    callbacks.on_warning("the sample has none of the IDs that are left at " +
                         Excerpt(options.stages[static_cast<size_t>(lost - counts.begin())]) +
                         ", so its count of 0 may be up to " + std::to_string(lost->high));
  }
  return counts;
}

void RunRetention(const QueryOptions& options, const std::function<void(const RetentionRow&)>& on_row,
                  const Callbacks& callbacks) {
  if (!options.spec.is_series()) throw UsageError("retention needs --every, such as 1d or 1w");
  const internal::Selection selection = options.spec.Select(callbacks);
  const std::unique_ptr<internal::Store> store = OpenWithFrequency(options.store);
  StoreQuery query(*store, options.spec, selection, callbacks);
  std::vector<std::pair<Time, SampledSet>> periods;
  query.report().Rows(query.series(), RowDetail::kSample, [&](const ReportRow& row) {
    if (periods.size() == kMaxRetentionPeriods) {
      throw UsageError("retention takes at most " + std::to_string(kMaxRetentionPeriods) +
                       " periods; choose a longer --every, or a later --from");
    }
    periods.emplace_back(row.range.from, SetOf(row));
  });

  SampledSet earlier;
  std::optional<RetentionRow> missed;  // The first row of which the sample has no ID, although there may be some.
  for (size_t first = 0; first < periods.size(); ++first) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    const auto& [start, seen] = periods[first];
    const SampledSet cohort = seen.Difference(earlier);
    earlier.AddMembersOf(seen);
    for (size_t later = first; cohort.count().high > 0 && later < periods.size(); ++later) {
      const Count count = later == first ? cohort.count() : cohort.Intersection(periods[later].second).count();
      const RetentionRow row{start, later - first, count, RatioOf(count.value, cohort.count().value)};
      if (!missed && count.value == 0 && count.high > 0) missed = row;
      on_row(row);
    }
  }
  if (missed) {
    callbacks.on_warning(
        "the sample has none of the IDs of some rows, so their counts and shares of 0 may be too low; the first is "
        "period " +
        std::to_string(missed->period) + " of the cohort " + selection.zone().Format(missed->cohort) +
        ", which may be up to " + std::to_string(missed->count.high));
  }
}

}  // namespace headcount::tasks
