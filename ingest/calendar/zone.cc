#include "ingest/calendar/zone.h"

#include <headcount/error.h>

#include <cstdlib>
#include <filesystem>
#include <optional>

#include "util/text.h"

namespace headcount::internal {
namespace {

// Returns `name` in the letter case that the time zone database uses, or unchanged if the database has no such file.
std::string DatabaseSpelling(const std::string& name) {
  const char* root = std::getenv("TZDIR");
  std::filesystem::path folder = root != nullptr ? root : "/usr/share/zoneinfo";
  std::filesystem::path spelling;
  for (const std::string& part : SplitAt(name, '/')) {
    std::error_code ignored;
    std::string match = part;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
      if (SameLetters(entry.path().filename().native(), part)) match = entry.path().filename();
    }
    folder /= match;
    spelling /= match;
  }
  return spelling;
}

// Parses a fixed UTC offset: a name (Z, UTC or GMT), a number (+2, +0200 or +02:00), or both, as in UTC+2.
std::optional<std::chrono::minutes> FixedOffset(std::string_view text) {
  for (const std::string_view name : {"z", "utc", "gmt"}) {
    if (!SameLetters(text.substr(0, name.size()), name)) continue;
    text.remove_prefix(name.size());
    if (text.empty()) return std::chrono::minutes(0);
    break;
  }
  if (!text.starts_with('+') && !text.starts_with('-')) return std::nullopt;
  std::string digits(text.substr(1));
  if (digits.size() > 3 && digits[digits.size() - 3] == ':') digits.erase(digits.size() - 3, 1);
  if (!AllDigits(digits) || digits.size() > 4) return std::nullopt;
  const int number = std::stoi(digits) * (digits.size() <= 2 ? 100 : 1);
  if (number / 100 > 23 || number % 100 > 59) return std::nullopt;
  return std::chrono::minutes((text.front() == '-' ? -1 : 1) * (number / 100 * 60 + number % 100));
}

// Parses a POSIX rule without daylight saving, such as JST-9 or <+0545>-5:45. Its number counts westwards, so both of
// those are ahead of UTC.
std::optional<std::chrono::minutes> PosixOffset(std::string_view rule) {
  const size_t name_size = rule.starts_with('<')
                               ? rule.find('>') + 1
                               : static_cast<size_t>(std::ranges::find_if_not(rule, IsLetter) - rule.begin());
  if (name_size < 3) return std::nullopt;
  rule.remove_prefix(name_size);
  const bool east = rule.starts_with('-');
  if (east || rule.starts_with('+')) rule.remove_prefix(1);
  if (std::ranges::count(rule, ':') == 2 && rule.ends_with(":00")) rule.remove_suffix(3);
  if (std::min(rule.find(':'), rule.size()) > 2) return std::nullopt;
  return FixedOffset((east ? "+" : "-") + std::string(rule));
}

// cctz::local_time_zone() gives UTC for any value of TZ that is not a file of the time zone database.
cctz::time_zone LocalZone() {
  const char* const variable = std::getenv("TZ");
  std::string name = variable != nullptr ? variable : "";
  if (name.starts_with(':')) name.erase(0, 1);
  if (name.empty() || name == "localtime") return cctz::local_time_zone();
  if (cctz::time_zone zone; cctz::load_time_zone(name, &zone)) return zone;
  if (const auto offset = PosixOffset(name)) return cctz::fixed_time_zone(*offset);
  throw Error("the local time zone is unknown, because TZ is " + Excerpt(name) +
              "; set it to a name such as Europe/Berlin (from tzdata), or name the zone instead of local");
}

cctz::time_point<cctz::seconds> SecondOf(Time time) {
  return cctz::time_point<cctz::seconds>(cctz::seconds(FloorDivide(Milliseconds(time), 1000)));
}

}  // namespace

cctz::time_zone LoadZone(const std::string& name) {
  if (SameLetters(name, "local") || SameLetters(name, "localtime")) return LocalZone();
  if (const auto offset = FixedOffset(name)) return cctz::fixed_time_zone(*offset);
  // cctz treats the name as a file path and would open any file, so only plain zone names are passed to it.
  const bool plain = !name.empty() && IsLetter(name.front()) && std::all_of(name.begin(), name.end(), [](char c) {
    return IsLetter(c) || IsDigit(c) || c == '/' || c == '_' || c == '-' || c == '+';
  });
  cctz::time_zone zone;
  if (plain && (cctz::load_time_zone(name, &zone) || cctz::load_time_zone(DatabaseSpelling(name), &zone))) return zone;
  throw Error("unknown time zone " + Excerpt(name) + "; use a name such as Europe/Berlin (from tzdata), or +02:00");
}

int64_t Zone::LocalAt(Time time) const {
  return Milliseconds(time) + (utc_ ? 0 : rules_.lookup(SecondOf(time)).offset * int64_t{1000});
}

Time Zone::When(int64_t local) const {
  if (utc_) return TimeAt(local);
  const int64_t second = FloorDivide(local, 1000);
  const cctz::time_zone::civil_lookup found = rules_.lookup(cctz::civil_second() + second);
  if (found.kind == cctz::time_zone::civil_lookup::SKIPPED) return found.trans;
  return Time(found.pre) + std::chrono::milliseconds(local - second * 1000);
}

std::string Zone::Format(Time time) const {
  // RFC 3339 cannot express an offset with seconds, which some zones had before 1972, so such times are shown in UTC.
  const bool as_utc = utc_ || rules_.lookup(SecondOf(time)).offset % 60 != 0;
  std::string format = "%E4Y-%m-%dT%H:%M:%S";
  if (const int64_t ms = (Milliseconds(time) % 1000 + 1000) % 1000; ms != 0) {
    format += "." + std::to_string(1000 + ms).substr(1);
  }
  return cctz::format(format + (as_utc ? "Z" : "%Ez"), SecondOf(time), as_utc ? cctz::utc_time_zone() : rules_);
}

}  // namespace headcount::internal
