// Finds the doubts about the events' times, and about how many events an ID has.
#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "ingest/readers/plan/review.h"
#include "ingest/readers/values/time_parser.h"
#include "ingest/stream_names.h"

namespace headcount::readers {
namespace {

bool IsNameOfTime(std::string_view name) {
  constexpr auto kWords =
      std::to_array<std::string_view>({"t", "ts", "dt", "at", "day", "hour", "epoch", "when", "created", "updated",
                                       "tstamp", "msec", "unix", "stamp", "start"});
  return std::ranges::any_of(WordsOfName(name), [&](const std::string& word) {
    return std::ranges::count(kWords, word) > 0 || word.find("time") != std::string::npos || word.starts_with("date") ||
           (word.ends_with("date") && word != "candidate" && word != "update");
  });
}

// Returns the fields of the sample that are none of `named`. It leaves out those in lists that the options do not open.
std::vector<std::string> OtherFields(const Sample& sample, const std::vector<std::string>& named) {
  std::vector<std::string> others = sample.fields;
  for (const std::string& name : named) {
    if (const std::optional<size_t> own = FindColumn(sample.fields, name)) std::erase(others, sample.fields[*own]);
  }
  std::erase_if(others, [](const std::string& name) { return name.find('*') != name.rfind('*'); });
  return others;
}

void LookForForgottenTime(const Sample& sample, InputOptions options, const Projection& projection, Review& review) {
  const Time now = internal::SystemTime();
  const auto is_far = [&](Time time) { return std::chrono::abs(time - now) > std::chrono::hours(1); };
  options.where.clear();
  size_t best = 0;
  for (const std::string& name : OtherFields(sample, FieldsNamedBy({.id = projection.formulas().id_text}))) {
    const std::vector<std::string> values = sample.ValuesOf(name, options);
    const std::vector<Time> times = TimesAmong(values, name, options);
    review.is_of_one_sample = review.is_of_one_sample || !times.empty();
    if (std::ranges::count_if(times, is_far) * 10 <= std::ssize(times)) continue;
    // The event's own time is more likely to vary than a birthday's or a load's.
    const size_t score = std::set(values.begin(), values.end()).size() + (IsNameOfTime(name) ? values.size() : 0);
    if (score <= best) continue;
    best = score;
    review.doubts[Doubt::kForgottenTime] = Excerpt(name) + " holds times such as " + Excerpt(values.front()) +
                                           ", but the rows would be stored under the present; give --time " +
                                           ShellWord(name) + ", or --time now";
  }
}

constexpr ptrdiff_t kFewestPlaceholders = 5;

bool IsPlaceholder(std::string_view id) {
  if (!id.empty() && id.front() > '0' && id.front() <= '9') return false;
  constexpr auto kWords = std::to_array<std::string_view>(
      {"-1",     "unknown",   "anonymous", "anon",  "guest",           "n/a",     "na",    "none",
       "null",   "nil",       "undefined", "false", "default",         "missing", "unset", "not set",
       "(none)", "(unknown)", "(empty)",   "<nil>", "[object object]", "?",       "::"});
  return id.find_first_not_of("0-.") == std::string_view::npos ||
         std::ranges::any_of(kWords, [&](std::string_view word) { return SameLetters(id, word); });
}

// The ID 0 may also be a person's, so it must stand out from the next.
void LookForPlaceholder(const SampledRows& rows, const std::string& id_text, Review& review) {
  std::map<std::string_view, size_t> counts;
  for (const std::string& id : rows.ids) ++counts[id];
  std::pair<size_t, std::string_view> placeholder;
  size_t busiest_other = 0;
  for (const auto& [id, count] : counts) {
    if (IsPlaceholder(id)) {
      placeholder = std::max(placeholder, {count, id});
    } else {
      busiest_other = std::max(busiest_other, count);
    }
  }
  const auto [count, id] = placeholder;
  const bool stands_out = count * 5 >= rows.ids.size() ? 2 * count >= 5 * busiest_other
                                                       : count * 10 >= rows.ids.size() && count >= 5 * busiest_other;
  if (std::cmp_less(count, kFewestPlaceholders) || !stands_out) return;
  review.doubts[Doubt::kPlaceholder] = "the ID " + Excerpt(id) + " has " + std::to_string(count) + " of its first " +
                                       std::to_string(rows.ids.size()) +
                                       " rows, and seems to stand for no one; skip it with --null " + ShellWord(id) +
                                       ", or count it with --id " + ShellWord(id_text + ":raw");
}

size_t CountEvents(const SampledRows& rows) {
  std::vector<std::tuple<Time, std::string_view, uint32_t, std::string_view>> events(rows.ids.size());
  for (size_t i = 0; i < events.size(); ++i) {
    events[i] = {rows.times.empty() ? Time() : rows.times[i], rows.ids[i],
                 internal::StreamIdAccess::ValueOf(rows.streams[i]),
                 rows.values.empty() ? std::string_view() : rows.values[i]};
  }
  std::ranges::sort(events);
  return events.size() - std::ranges::unique(events).size();
}

// Rows in no order may repeat an event anywhere, and with such times they are likely to.
bool IsLongAndCoarse(const SampledRows& rows) {
  const auto is_coarse = [](Time time) { return time == std::chrono::floor<std::chrono::minutes>(time); };
  return !rows.is_whole && rows.times.size() > 2 && std::ranges::all_of(rows.times, is_coarse);
}

bool MayHavePlaceholder(const SampledRows& rows, const InputOptions& options, const Projection& projection) {
  return std::ranges::count_if(rows.ids, IsPlaceholder) >= kFewestPlaceholders &&
         std::ranges::equal(options.nulls, kUsualNulls) && !projection.formulas().id_text.ends_with(":raw");
}

bool MayMergeEvents(const SampledRows& rows, const InputOptions& options, const Projection& projection) {
  return !rows.ids.empty() && options.event.empty() && !projection.file().is_log &&
         (rows.times.empty() || IsLongAndCoarse(rows) || CountEvents(rows) < rows.ids.size());
}

void LookForMergedEvents(const Sample& sample, const SampledRows& rows, const InputOptions& options,
                         const Projection& projection, Review& review) {
  const auto doubt = [&](const std::string& cause, const std::string& flags) {
    review.doubts[Doubt::kMergedEvents] =
        cause + "; tell them apart with " + flags + ", or let them be one with --event none";
  };
  const size_t events = CountEvents(rows);
  if (rows.times.empty()) {
    if (events < rows.ids.size() || !rows.is_whole || options.stores)
      doubt("the rows have no time, so all those of an ID in one stream would be one event", "--time or --event");
    return;
  }
  std::vector<std::string> others = OtherFields(sample, FieldsNamedBy(options));
  for (std::string& name : others) {
    const std::string first = projection.list().value_or("") + ".0.";
    if (projection.list() && name.starts_with(first)) name[first.size() - 2] = '*';
  }
  std::erase_if(others, [&](const std::string& name) {
    const auto parts = SplitAtStar(name);
    return parts && parts->first != projection.list();
  });
  std::pair<size_t, std::string> best(events, "");
  for (auto name = others.begin(); name != others.end() && best.first < rows.ids.size(); ++name) {
    InputOptions with_field = options;
    with_field.event = *name;
    if (const size_t more = CountEvents(sample.Read(with_field)); more > best.first) best = {more, *name};
  }
  if (!best.second.empty()) {
    doubt("different rows have the same ID, stream and time, so they would be one event",
          "--event " + ShellWord(best.second));
  } else if (!others.empty() && IsLongAndCoarse(rows)) {
    doubt("the times are whole minutes or coarser, so different rows of an ID would be one event", "--event FIELD");
  }
}

}  // namespace

std::vector<std::string> WordsOfName(std::string_view name) {
  std::vector<std::string> words(1);
  for (size_t i = 0; i < name.size(); ++i) {
    const bool is_capital = name[i] != ToLower(name[i]);
    if (!IsLetter(name[i]) || (is_capital && i > 0 && name[i - 1] == ToLower(name[i - 1]))) words.emplace_back();
    if (IsLetter(name[i])) words.back() += ToLower(name[i]);
  }
  std::erase(words, "");
  return words;
}

std::vector<Time> TimesAmong(std::span<const std::string> values, std::string_view name, const InputOptions& options,
                             bool any_name) {
  using std::chrono::year;
  const internal::TimeRange plausible{std::chrono::sys_days(year(1990) / 1 / 1),
                                      std::chrono::sys_days(year(2050) / 1 / 1)};
  const bool takes_numbers = any_name || IsNameOfTime(name);
  TimeParser parser(options.time_format, options.zone, options.date_zone);
  std::vector<Time> times;
  for (size_t read = 0; std::string_view text : values) {
    // An abbreviation such as PST leaves the exact time in doubt, but not that it is one.
    const std::string_view zone = text.substr(text.rfind(' ') + 1);
    if (zone.size() < text.size() && zone.size() >= 3 && zone.ends_with('T')) text.remove_suffix(zone.size() + 1);
    parser.set_order(DateOrder::kMonthFirst);
    ParsedTime parsed = parser.Parse(text);
    if (parsed.status == ParsedTime::Status::kBad) {
      parser.set_order(DateOrder::kDayFirst);
      parsed = parser.Parse(text);
    }
    // A version such as 1.2.10 reads as a date too.
    const bool is_number = text.find_first_not_of("0123456789.,eE+-") == std::string::npos &&
                           (text.find('-', 1) == std::string::npos) &&
                           (parsed.short_year || std::ranges::count(text, '.') < 2);
    if (parsed.status == ParsedTime::Status::kGood &&
        (!is_number || (takes_numbers && plausible.Contains(parsed.time))))
      times.push_back(parsed.time);
    if ((++read - times.size()) * 10 > values.size()) return {};
  }
  return times;
}

bool MayHaveDoubtfulEvents(const SampledRows& rows, const InputOptions& options, const Projection& projection) {
  return MayHavePlaceholder(rows, options, projection) || MayMergeEvents(rows, options, projection);
}

void ReviewEvents(const Sample& sample, const InputOptions& options, const Projection& projection, Review& review) {
  const Formulas& formulas = projection.formulas();
  if (options.stores && formulas.time.empty() && options.time.empty())
    LookForForgottenTime(sample, options, projection, review);
  if (!options.frequency) return;
  const SampledRows rows = sample.Read(options);
  if (MayHavePlaceholder(rows, options, projection)) LookForPlaceholder(rows, formulas.id_text, review);
  if (MayMergeEvents(rows, options, projection)) LookForMergedEvents(sample, rows, options, projection, review);
}

}  // namespace headcount::readers
