#include "tasks/frequency.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "tasks/columns.h"
#include "tasks/common/time_text.h"
#include "tasks/common/usage_error.h"
#include "tasks/report_source.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

using internal::ReportRow;
using internal::RowDetail;
using internal::SampledSet;

// The rows grow with the square of the periods.
constexpr size_t kMaxRetentionPeriods = 2000;

using Detail = ReportSource::Needs::Detail;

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

AnswerShape RunFrequency(const ReportOptions& options, const std::function<void(const FrequencyRow&)>& on_row,
                         const Callbacks& callbacks) {
  const Callbacks quieter = WarningOnce(callbacks);
  options.spec.Check(quieter);
  ReportSource source(options.store, options.files, {Detail::kEvents, options.spec}, quieter);
  const std::unique_ptr<StoreQuery> query = source.Open(options.spec, quieter);
  AnswerShape shape{.by = source.breakdown(*query)};
  CheckColumns<FrequencyRow>(RowShape(options.spec, shape));
  query->report().Rows(query->series(), RowDetail::kReach, [&](const ReportRow& row) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    const internal::ReachByFrequency& reach = *row.reach;
    for (size_t i = 0; i < reach.size(); ++i)
      on_row({row.stream, i + 1, reach[i].value - (i + 1 < reach.size() ? reach[i + 1].value : 0), reach[i], &shape});
  });
  return shape;
}

std::vector<Count> RunFunnel(const FunnelOptions& options, const Callbacks& callbacks) {
  if (options.stages.empty()) throw UsageError("name at least one stage");
  const TimeTextParser times{options.range.zone, internal::SystemTime()};
  const Query everyone = options.range.Parse(times.now).query;
  std::vector<FunnelStage> stages;
  stages.reserve(options.stages.size());
  for (const std::string& stage : options.stages) stages.push_back(ParseStage(stage, everyone, times));
  std::vector<Time> cuts;
  AddCutsOf(everyone, cuts);
  for (const FunnelStage& stage : stages) {
    QuerySpec{stage.query}.Check(callbacks);
    AddCutsOf(stage.query, cuts);
  }
  const QuerySpec all{{.hours = everyone.hours, .zone = everyone.zone}, {.by_stream = true}};
  ReportSource source(options.store, options.files, {Detail::kMembers, all, cuts}, callbacks);
  RefuseStagesInOneBucket(source.grid(), stages, options);
  const Callbacks quieter = WarningOnce(callbacks);
  const auto read = [&](const Query& query) {
    FunnelSet ids;
    const bool own_range = query.from != everyone.from || query.to != everyone.to;
    source.Open({query}, quieter, own_range ? RangeSyntax::kDots : RangeSyntax::kFlags)
        ->report()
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

void RunRetention(const ReportOptions& options, const std::function<void(const RetentionRow&)>& on_row,
                  const Callbacks& callbacks) {
  if (!options.spec.series.every) throw UsageError("retention needs --every, such as 1d or 1w");
  options.spec.Check(callbacks);
  const internal::TimeRange shown{options.spec.query.from, options.spec.query.to};
  internal::Zone zone(options.spec.query.zone);
  zone.set_week_start(options.spec.query.week_start);
  QuerySpec spec = options.spec;
  spec.query.from = Time::min();
  spec.query.to = Time::max();
  ReportSource source(options.store, options.files, {Detail::kMembers, spec}, callbacks);

  const internal::Periods steps(*options.spec.series.every, zone);
  if (internal::InCalendar(shown.from)) spec.query.from = steps.Of(shown.from).from;
  const std::unique_ptr<StoreQuery> query = source.Open(spec, callbacks);
  std::vector<std::pair<Time, SampledSet>> periods;
  query->report().Rows(query->series(), RowDetail::kSample, [&](const ReportRow& row) {
    if (periods.size() == kMaxRetentionPeriods) {
      throw UsageError("retention takes at most " + std::to_string(kMaxRetentionPeriods) +
                       " periods; choose a longer --every, or a later --from");
    }
    periods.emplace_back(row.range.from, SetOf(row));
  });
  SampledSet earlier;
  if (spec.query.from != Time::min()) {
    spec.query.to = std::exchange(spec.query.from, Time::min());
    source.Open({spec.query}, {}, std::nullopt)->report().Rows({}, RowDetail::kSample, [&](const ReportRow& row) {
      earlier = SetOf(row);
    });
  }
  if (const Time horizon = query->snapshot().pruned_before(); horizon != Time::min())
    callbacks.on_warning("the store was pruned up to " + zone.Format(horizon) +
                         ", so an ID's first event after that makes it new");
  if (!periods.empty() && periods.front().first >= shown.to)
    callbacks.on_warning("no cohort is in the range; the first is " + zone.Format(periods.front().first));
  const Time complete = std::min(source.DataEnd(*query), internal::SystemTime());
  std::optional<RetentionRow> missed;  // The first row of which the sample has no ID, although there may be some.
  for (size_t first = 0; first < periods.size() && periods[first].first < shown.to; ++first) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    const auto& [start, seen] = periods[first];
    const SampledSet cohort = seen.Difference(earlier);
    earlier.AddMembersOf(seen);
    for (size_t later = first; cohort.count().high > 0 && later < periods.size(); ++later) {
      const Count count = later == first ? cohort.count() : cohort.Intersection(periods[later].second).count();
      const RetentionRow row{start, later - first, count, RatioOf(count.value, cohort.count().value),
                             steps.Of(periods[later].first).to > complete};
      if (!missed && count.value == 0 && count.high > 0) missed = row;
      on_row(row);
    }
  }
  if (missed) {
    callbacks.on_warning(
        "the sample has none of the IDs of some rows, so their counts and shares of 0 may be too low; the first is "
        "period " +
        std::to_string(missed->period) + " of the cohort " + zone.Format(missed->cohort) + ", which may be up to " +
        std::to_string(missed->count.high));
  }
}

}  // namespace headcount::tasks
