// Fuzzes the parsers of times, time patterns, durations, IDs and stream patterns. The input is two lines.

#include <simdjson.h>

#include "app/console/safe_text.h"
#include "core/id_hash.h"
#include "ingest/calendar/periods.h"
#include "ingest/readers/values/id_text.h"
#include "ingest/readers/values/time_parser.h"
#include "ingest/stream_pattern.h"
#include "tests/fuzz/require.h"
#include "util/utf8.h"

namespace headcount::test {
namespace {

using readers::ParsedTime;
using readers::TimeParser;

void TryTimes(std::string_view first, std::string_view second) {
  static const cctz::time_zone kZone = internal::LoadZone("Europe/Berlin");
  TimeParser parser({}, kZone);
  parser.Parse(first);
  const ParsedTime after = parser.Parse(second);
  const ParsedTime alone = TimeParser({}, kZone).Parse(second);
  Require(after.status == alone.status && after.time == alone.time);
  const bool good = alone.status == ParsedTime::Status::kGood;
  if (good) Require(parser.Parse(internal::Zone().Format(alone.time)).time == alone.time);
  try {
    TimeParser(first, kZone).Parse(second);
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal is a fine outcome.
  }
  try {
    static const internal::Zone kBerlin("Europe/Berlin");
    Require(internal::Periods(internal::ParseStep(first), kBerlin).Of(alone.time).Contains(alone.time));
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch)
  }
}

void TryIds(std::string_view text) {
  if (const auto ip = readers::ParseIp(text))
    Require(readers::ParseIp(ip->text()).value_or(Ip(std::array<char, 4>{})).text() == ip->text());
  if (const auto uuid = readers::ParseUuid(text)) Require(readers::ParseUuid(uuid->text()).has_value());
  if (const auto integer = internal::PlainInteger(text)) {
    Require(text == std::to_string(*integer) || text == std::to_string(static_cast<int64_t>(*integer)));
  }
  Require(text.starts_with(WithoutZeroFraction(text)));
  Require(!readers::IsRoundedNumber(text) || !internal::PlainInteger(text));
  Require(internal::StreamPattern(internal::StreamPattern::Escape(text) + "*").Matches(text));
  Require(simdjson::validate_utf8(app::ForCsv(text)) && simdjson::validate_utf8(app::ForJson(text)));
}

}  // namespace
}  // namespace headcount::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  const std::string_view first = headcount::TakeLine(rest);
  headcount::test::TryTimes(first, rest);
  headcount::test::TryIds(rest);
  return 0;
}
