#include "app/flags/query_flags.h"

#include <algorithm>
#include <array>

#include "app/flags/time_flags.h"

namespace headcount::app {
namespace {

void AddRangeFlags(FlagList& list, QueryFlags& flags) {
  list.Text("--from", "T", flags.from,
            "Count from this time, as in 2024-03, '2024-03-01 18:00', yesterday or '2h ago'");
  list.Text("--to", "T", flags.to, "Count up to this time, which is not included");
  AddStepFlag(list, "--last", flags.last, "Count only the last STEP, ending at --to or at the present").excludes =
      "--from";
  list.Custom("--hours", "HH:MM-HH:MM", "Count only this part of each day",
              [&flags](const std::string& text) { flags.spec.query.hours = ParseHours(text); });
  AddZoneFlag(list, flags.zone);
}

// Error messages put `prefix` before a flag's name. It is "--", or "--b-" for the second range of an overlap.
tasks::QuerySpec ParseQuery(const QueryFlags& flags, Time now, const std::string& prefix) {
  const TimeFlagParser times{.zone = flags.zone, .now = now};
  tasks::QuerySpec spec = flags.spec;
  Query& query = spec.query;
  query.zone = flags.zone.name();
  if (flags.from) query.from = times.ParseTime(prefix + "from", *flags.from);
  if (flags.to) query.to = times.ParseTime(prefix + "to", *flags.to);
  if (flags.last) {
    if (!flags.to) query.to = now;
    query.from = internal::Periods(*flags.last, flags.zone).Before(query.to);
  }
  if (query.from >= query.to) {
    throw UsageError(prefix + "from " + flags.zone.Format(query.from) + " is not before " + prefix + "to " +
                     flags.zone.Format(query.to) + "; a range includes its start and not its end");
  }
  for (const std::string& segment : flags.segments) query.segments.push_back(times.ParseSegment(segment));
  return spec;
}

}  // namespace

tasks::QuerySpec QueryFlags::Parse(Time now) const { return ParseQuery(*this, now, "--"); }

tasks::OverlapOptions OverlapFlags::Parse(const std::string& store) const {
  const Time now = internal::SystemTime();
  tasks::OverlapOptions options{.store = store, .a = range.Parse(now).query};
  options.b = options.a;
  if (b_from || b_to) {
    QueryFlags b_range = range;
    b_range.from = b_from;
    b_range.to = b_to;
    b_range.last.reset();
    options.b = ParseQuery(b_range, now, "--b-").query;
  }
  options.a.streams = internal::StreamPattern::Split(a);
  options.b.streams = internal::StreamPattern::Split(b);
  return options;
}

void AddStreamsFlag(FlagList& list, std::vector<std::string>& patterns) {
  list.Repeatable("--streams", "PATTERN,...", "Take only the streams that match a pattern, in which * matches any text",
                  [&patterns](const std::string& text) {
                    for (std::string& pattern : internal::StreamPattern::Split(text))
                      patterns.push_back(std::move(pattern));
                  });
}

void AddZoneFlag(FlagList& list, internal::Zone& zone) {
  list.Custom("--tz", "ZONE",
              "The time zone for times in flags and in the output, and for where days start (default: UTC)",
              [&zone](const std::string& text) { zone = internal::Zone(text); });
}

void AddOutputFlag(FlagList& list, OutputFormat& format) {
  using enum OutputFormat;
  using Named = std::pair<std::string_view, OutputFormat>;
  static constexpr auto kFormats =
      std::to_array<Named>({{"table", kTable}, {"csv", kCsv}, {"json", kJson}, {"jsonl", kJsonLines}});
  std::vector<std::string> names(kFormats.size());
  std::ranges::transform(kFormats, names.begin(), &Named::first);
  list.Choice("--output", names, "How to print the rows", [&format](const std::string& name) {
    format = std::ranges::find(kFormats, name, &Named::first)->second;
  });
}

void AddQueryFlags(FlagList& list, QueryFlags& flags, OutputFormat& format) {
  SeriesOptions& series = flags.spec.series;
  list.Group("Query (a STEP is a number followed by s, m, h, d, w, mo or y)");
  AddStreamsFlag(list, flags.spec.query.streams);
  AddRangeFlags(list, flags);
  list.Repeatable("--segment", "[PATTERN@]T..T",
                  "Count only this range of these streams; repeat it to count several ranges as one",
                  [&flags](const std::string& text) { flags.segments.push_back(text); });
  AddStepFlag(list, "--every", series.every, "Give a series, with one row for each period of this length");
  list.Switch("--by-stream", series.by_stream, true, "Give one row for each stream");
  list.Number<size_t>("--top", "N", series.top, 1, UINT32_MAX,
                      "Give only the N largest streams of each period, the largest first");
  list.Switch("--cumulative", series.cumulative, true,
              "Count each row from the start of the series, and show how many IDs are new");
  AddStepFlag(list, "--rolling", series.rolling,
              "Count each row over a window of this length that ends where its period ends");
  AddOutputFlag(list, format);
}

void AddOverlapFlags(FlagList& list, OverlapFlags& flags, OutputFormat& format) {
  list.Positional("A", flags.a, "The streams of the first set, as PATTERN,...");
  list.Positional("B", flags.b, "The streams of the second set");
  list.Group("Query");
  AddRangeFlags(list, flags.range);
  list.Text("--b-from", "T", flags.b_from,
            "Give B a range of its own that starts at this time (default: B has the range of A)");
  list.Text("--b-to", "T", flags.b_to, "Give B a range of its own that ends at this time");
  AddOutputFlag(list, format);
}

}  // namespace headcount::app
