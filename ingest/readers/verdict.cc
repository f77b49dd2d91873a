#include "ingest/readers/verdict.h"

#include <algorithm>
#include <bit>

#include "ingest/calendar/time_range.h"
#include "ingest/readers/errors.h"
#include "ingest/readers/values/expression.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

// Any real file has a few bad rows, and visitors write some.
constexpr uint64_t kFewRows = 10;
constexpr double kUsualPercent = 1;

// A pattern may pick a few lines out of an application's log, so it is at fault only if it matches none.
uint64_t RowsLeftByPattern(const Tally& tally) {
  const uint64_t unmatched = tally.count(Finding::kNoMatch);
  return unmatched < tally.rows() - tally.count(Finding::kEmptyRow) ? unmatched : 0;
}

uint64_t RowsLost(const Tally& tally) { return tally.lost() - RowsLeftByPattern(tally); }

// Names the commonest finding from `first` on.
std::string LikelyCause(const Tally& tally, Finding first, bool names_file) {
  std::vector<Occurrences> findings = tally.findings();
  const Occurrences& seen = *std::ranges::max_element(findings, {}, [&](const Occurrences& each) {
    return each.finding >= first && (each.finding != Finding::kNoMatch || RowsLeftByPattern(tally) == 0) ? each.count
                                                                                                         : 0;
  });
  const std::string place =
      names_file ? seen.Where()
                 : "line " + std::to_string(seen.line) + (seen.example.empty() ? "" : ": " + seen.example);
  const std::string remedy = seen.finding == Finding::kNoId ? "check --id and --null" : seen.remedy();
  return "the likely cause is '" + std::string(Describe(seen.finding)) + "'" +
         (seen.line == 0 ? "" : ", first on " + place) + (remedy.empty() ? "" : "; " + remedy);
}

[[noreturn]] void ThrowLostRows(const Tally& tally, bool names_file) {
  throw Error(
      std::to_string(RowsLost(tally)) + " of " + std::to_string(RowsOfData(tally)) + " rows cannot be " +
      (tally.count(Finding::kTooNew) + tally.count(Finding::kAhead) + tally.count(Finding::kLate) > 0 ? "counted; "
                                                                                                      : "read; ") +
      LikelyCause(tally, Finding::kTooNew, names_file) + "; to go on without them, give --max-unreadable PERCENT");
}

// In an export, the day varies more than the year. If neither does, the later year is the likelier.
bool MayStartWithYear(const ShortYears& years) {
  if (years.firsts == 0 || (years.firsts & 1) != 0) return false;
  if (std::popcount(years.firsts) != std::popcount(years.lasts))
    return std::popcount(years.firsts) < std::popcount(years.lasts);
  const std::chrono::year_month_day today = std::chrono::floor<std::chrono::days>(internal::SystemTime());
  const auto latest = static_cast<int>(std::bit_width(years.firsts)) - 1;
  return years.firsts > years.lasts && 2000 + latest <= static_cast<int>(today.year());
}

}  // namespace

uint64_t RowsOfData(const Tally& tally) {
  return tally.rows() - tally.count(Finding::kEmptyRow) - tally.count(Finding::kRepeatedHeader) -
         tally.count(Finding::kUnfinished) - RowsLeftByPattern(tally);
}

uint64_t RowsUnderstood(const Tally& tally) { return tally.counted + tally.filtered + tally.count(Finding::kTooOld); }

Verdict UsualVerdict(const InputOptions& options) {
  return [judges_most = !options.max_unreadable](const Tally& tally, bool ended) {
    if (!tally.faults.empty()) std::rethrow_exception(tally.faults.front());
    if (!tally.doubts.empty()) throw DoubtError(tally.doubts.begin()->second);
    if (ended && judges_most && (RowsLost(tally) - tally.count(Finding::kTooNew)) * 2 > RowsOfData(tally))
      ThrowLostRows(tally, false);
  };
}

void NoteDoubtsOfRows(Tally& tally) {
  for (const Occurrences& seen : tally.findings()) {
    const std::string place = "line " + std::to_string(seen.line) + ": " + seen.example;
    if (seen.finding == Finding::kOddEpoch) {
      // A few among normal times are just epoch times.
      if (seen.count < tally.counted) continue;
      tally.doubts.emplace(Doubt::kTimes,
                           "its times are numbers that do not look like times since 1970, as on " + place +
                               "; say what they are with --time-format days, excel or ticks, with a pattern such as "
                               "%y%m%d or %Y%m%d%H, or with %s if they are seconds");
    } else if (seen.finding == Finding::kQuotedRows) {
      tally.doubts.emplace(Doubt::kQuotes,
                           "a quote swallows what look like rows, from " + place + "; " + seen.remedy());
    } else if (seen.finding >= Finding::kRoundedId &&
               (seen.count > kFewRows ||
                static_cast<double>(seen.count) * 100 > kUsualPercent * static_cast<double>(RowsOfData(tally)))) {
      const std::string what = seen.finding == Finding::kRoundedId
                                   ? "numbers that a spreadsheet or a float has rounded, so different ones count as one"
                               : seen.finding == Finding::kIdWithPort
                                   ? "addresses with ports, so each connection counts"
                                   : "lists of addresses, so each route counts";
      tally.doubts[Doubt::kIds] = std::string("there are IDs that are ")
                                      .append(what)
                                      .append(", as on ")
                                      .append(place)
                                      .append("; ")
                                      .append(seen.remedy());
    }
  }
  tally.Forget(Finding::kOddEpoch);
  if (MayStartWithYear(tally.short_years)) {
    tally.doubts.emplace(Doubt::kTimes, "its dates may start with the year, as " + Excerpt(tally.short_years.example) +
                                            " may; give their pattern with --time-format, as in %y/%m/%d or %d/%m/%y");
  }
}

void RefuseLostRows(const Tally& tally, const InputOptions& options) {
  const double percent = options.max_unreadable.value_or(kUsualPercent);
  const uint64_t rows = RowsOfData(tally);
  if (RowsLost(tally) > kFewRows && static_cast<double>(RowsLost(tally)) * 100 > percent * static_cast<double>(rows))
    ThrowLostRows(tally, true);
  // A few rows may hold much of a sum, which has no interval to show that.
  if (!options.max_unreadable && tally.count(Finding::kBadAmount) > 0) ThrowLostRows(tally, true);
  if (percent < 100 && rows > 0 && RowsUnderstood(tally) == 0) {
    throw Error(Counted(rows, "row") + " read, and none could be counted; " + LikelyCause(tally, Finding::kNoId, true) +
                "; if that is right, give --max-unreadable 100");
  }
}

void WarnOfUnseenValues(Tally& tally, const InputOptions& options) {
  for (size_t i = 0; i < tally.values_seen.size() && RowsUnderstood(tally) > 0; ++i) {
    const Condition condition = ParseCondition(options.where[i]);
    std::vector<std::string> unseen;
    for (size_t bit = 0; const std::string& value : condition.values()) {
      if ((tally.values_seen[i] >> bit++ & 1) == 0) unseen.push_back(Excerpt(value));
    }
    if (!unseen.empty())
      tally.warnings.push_back("no row has " + Joined(unseen, " or ") + " as its " + Excerpt(condition.field()));
  }
}

}  // namespace headcount::readers
