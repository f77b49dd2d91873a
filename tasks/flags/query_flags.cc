#include "tasks/flags/query_flags.h"

#include "ingest/readers/values/expression.h"
#include "tasks/common/time_text.h"

namespace headcount::tasks {
namespace {

void AddPatternsFlag(FlagList& list, std::string name, std::vector<std::string>& patterns, std::string help) {
  list.Repeatable(std::move(name), "PATTERN,...", std::move(help), [&patterns](const std::string& text) {
    for (std::string& pattern : internal::StreamPattern::Split(text)) patterns.push_back(std::move(pattern));
  });
}

void AddWeekFlag(FlagList& list, TypedQuery& flags) {
  list.Choice("--week-start", {"mon", "sun", "sat"}, "The day on which weeks start (default: mon)",
              [&flags](const std::string& day) {
                flags.spec.query.week_start = day == "mon"   ? std::chrono::Monday
                                              : day == "sun" ? std::chrono::Sunday
                                                             : std::chrono::Saturday;
              });
}

void AddRangeFlags(FlagList& list, TypedQuery& flags) {
  if (std::ranges::count(list.flags(), "--where", &Flag::name) == 0) AddWhereFlag(list, flags.spec.query.where);
  list.Text("--from", "T", flags.from,
            "Count from this time, as in 2024-03, '2024-03-01 18:00', yesterday or '2h ago'");
  list.Text("--to", "T", flags.to, "Count up to this time, which is not included");
  AddStepFlag(list, "--last", flags.last, "Count only the last STEP, ending at --to or at the present").excludes =
      "--from";
  list.Custom("--hours", "HH:MM-HH:MM", "Count only this part of each day",
              [&flags](const std::string& text) { flags.spec.query.hours = ParseHours(text); });
  AddZoneFlag(list, flags.zone);
}

void AddSelectionFlags(FlagList& list, TypedQuery& flags) {
  list.Group("Query (a STEP is a number followed by s, m, h, d, w, mo or y)");
  AddStreamsFlag(list, flags.spec.query.streams);
  AddPatternsFlag(list, "--except", flags.spec.query.except, "Leave out the streams that match a pattern");
  AddRangeFlags(list, flags);
}

void AddSegmentFlag(FlagList& list, TypedQuery& flags) {
  list.Repeatable("--segment", "[PATTERN@]T..T",
                  "Count only this range of these streams; repeat it to count several ranges as one",
                  [&flags](const std::string& text) { flags.segments.push_back(text); });
}

void AddBreakdownFlags(FlagList& list, TypedQuery& flags) {
  list.List("--by", "[NAME=]DIMENSION,...", flags.spec.series.by, readers::SplitExpressions,
            "Count each combination of these dimensions, with a column for each; in a file, any field is one");
  list.Switch("--by-stream", flags.spec.series.by_stream, true, "Count each stream on its own");
  list.List("--group-by", "PART,...", flags.spec.group_by, readers::SplitExpressions,
            "Count each distinct value of these parts of the streams' names, which are split at /; a PART is a "
            "number from 1, or a field of --stream");
  list.Number<size_t>(
      "--top", "N", flags.spec.series.top, 1, UINT32_MAX,
      "Give only the N largest streams or groups, the largest first; in a series, those of each period");
}

}  // namespace

void AddStreamsFlag(FlagList& list, std::vector<std::string>& patterns) {
  AddPatternsFlag(list, "--streams", patterns,
                  "Take only the streams that match a pattern, in which * matches any text");
}

void AddWhereFlag(FlagList& list, std::vector<std::string>& conditions) {
  list.Repeatable("--where", "CONDITION",
                  "Take only the streams whose dimension meets it, as in country=DE,FR or 'campaign!~^test'",
                  [&conditions](const std::string& text) { conditions.push_back(text); });
}

void AddZoneFlag(FlagList& list, internal::Zone& zone) {
  list.Custom("--tz", "ZONE",
              "The time zone for times in flags and in the output, and for where days start (default: UTC)",
              [&zone](const std::string& text) { zone = internal::Zone(text); });
}

void AddQueryFlags(FlagList& list, TypedQuery& flags) {
  SeriesOptions& series = flags.spec.series;
  AddSelectionFlags(list, flags);
  AddSegmentFlag(list, flags);
  list.Custom("--every", "STEP", "Give a series, with one row for each period of this length; auto chooses a round one",
              [&series](const std::string& text) { SetEvery(series, text); });
  AddWeekFlag(list, flags);
  list.Switch("--fill", series.fill, true, "Extend the series with rows of 0 to both ends of the range");
  AddBreakdownFlags(list, flags);
  list.Switch("--exclusive", series.exclusive, true,
              "Also count the IDs of each row that no other selected stream saw");
  list.Switch("--cumulative", series.cumulative, true,
              "Count each row from the start of the series, and show how many IDs are new");
  AddStepFlag(list, "--rolling", series.rolling,
              "Count each row over a window of this length that ends where its period ends");
}

void AddFrequencyFlags(FlagList& list, TypedQuery& flags) {
  AddSelectionFlags(list, flags);
  AddSegmentFlag(list, flags);
  AddBreakdownFlags(list, flags);
}

void AddFunnelFlags(FlagList& list, FunnelOptions& options) {
  list.Positionals(
          "STAGE", options.stages,
          "The streams of each stage, as [not:]PATTERN,...[@T..T]; not: keeps the IDs that are absent from them")
      .required = true;
  list.Group("Query (a stage's own times replace --from, --to and --last)");
  AddRangeFlags(list, options.range);
}

void AddRetentionFlags(FlagList& list, TypedQuery& flags) {
  AddSelectionFlags(list, flags);
  AddStepFlag(list, "--every", flags.spec.series.every, "The length of a period").required = true;
  AddWeekFlag(list, flags);
}

void AddOverlapFlags(FlagList& list, TypedOverlap& flags) {
  list.Positional("A", flags.a, "The streams of the first set, as PATTERN,...");
  list.Positional("B", flags.b, "The streams of the second set");
  list.Group("Query");
  AddRangeFlags(list, flags.range);
  list.Text("--b-from", "T", flags.b_from,
            "Give B a range of its own that starts at this time (default: B has the range of A)");
  list.Text("--b-to", "T", flags.b_to, "Give B a range of its own that ends at this time");
}

}  // namespace headcount::tasks
