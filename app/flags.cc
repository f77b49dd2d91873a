#include "flags.h"

#include <sched.h>

#include <algorithm>
#include <charconv>
#include <thread>

#include "reader.h"
#include "sketch_body.h"
#include "stream_pattern.h"
#include "text.h"
#include "usage_error.h"
#include "values/time_parser.h"

namespace headcount::app {
namespace {

using readers::Excerpt;

// Decimal, or hexadecimal after 0x. CLI11 would read 010 as 8, and -1 as the largest unsigned number.
template <class T>
T ParseNumber(const std::string& flag, std::string_view text, const std::string& range) {
  const bool hex = text.starts_with("0x");
  const char* end = text.data() + text.size();
  T value = 0;
  const std::from_chars_result result = std::from_chars(text.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
  if (result.ec != std::errc() || result.ptr != end) {
    throw UsageError(flag + " " + Excerpt(text) + " is not valid; choose a whole number from " + range);
  }
  return value;
}

size_t ParseThreads(const std::optional<std::string>& text) {
  if (!text) {
    // Past this the one thread that may cut at a time is the limit, and more only cost memory.
    constexpr int kEnough = 16;
    cpu_set_t cpus;
    return static_cast<size_t>(sched_getaffinity(0, sizeof(cpus), &cpus) == 0 ? std::min(CPU_COUNT(&cpus), kEnough)
                                                                              : kEnough);
  }
  const auto threads = ParseNumber<size_t>("--threads", *text, "1 to 256");
  if (threads < 1 || threads > 256) throw UsageError("--threads " + *text + " is out of range; choose 1 to 256");
  return threads;
}

char ParseDelimiter(const std::string& text) {
  if (text == "\\t" || text == "tab") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1) throw UsageError("--delimiter " + Excerpt(text) + " is not one ASCII character, tab or space");
  return text.front();
}

Time ParseTime(const std::string& flag, const std::string& text) {
  readers::TimeParser parser({}, cctz::utc_time_zone());
  readers::ParsedTime parsed = parser.Parse(readers::Trim(text));
  if (parsed.proves != readers::DateOrder::kUnknown) {
    parser.set_order(parsed.proves);
    parsed = parser.Parse(readers::Trim(text));
  }
  // A bare 2024 is a year to whoever typed it, not a moment in 1970.
  if (parsed.status != readers::ParsedTime::Status::kGood || (text.size() == 4 && readers::AllDigits(text))) {
    throw UsageError(flag + " " + Excerpt(text) +
                     " is not a time, or is ambiguous; write 2024-03-01 or 2024-03-01T18:00:00Z");
  }
  return parsed.time;
}

}  // namespace

Input Check(const InputFlags& flags) {
  Input input{.files = flags.files, .options = flags.options, .threads = ParseThreads(flags.threads)};
  if (input.files.empty()) input.files = {"-"};
  if (flags.stream) input.options.streams = readers::SplitAt(*flags.stream, ',');
  if (flags.nulls) input.options.nulls = readers::SplitAt(*flags.nulls, ',');
  if (flags.delimiter) input.options.delimiter = ParseDelimiter(*flags.delimiter);
  AsUsage([&] {
    input.options.zone = readers::LoadZone(flags.zone);
    readers::CheckOptions(input.options);
  });
  return input;
}

SketchOptions Check(const SettingsFlags& flags) {
  const SketchOptions options{.precision = ParseNumber<int>("--precision", flags.precision, "4 to 18"),
                              .seed = ParseNumber<uint64_t>("--seed", flags.seed, "0 to 18446744073709551615")};
  AsUsage([&] { internal::CheckPrecision(options.precision); });
  return options;
}

Question Check(const QueryFlags& flags) {
  Question question{.patterns = {}, .periods = {}, .by_stream = flags.by_stream, .output = flags.output};
  for (const std::string& list : flags.streams) {
    for (const std::string& pattern : internal::StreamPattern::Split(list)) {
      AsUsage([&] { return internal::StreamPattern(pattern); });
      question.patterns.push_back(pattern);
    }
  }
  if (flags.from) question.from = ParseTime("--from", *flags.from);
  if (flags.to) question.to = ParseTime("--to", *flags.to);
  if (question.from >= question.to) {
    throw UsageError("--from " + FormatTime(question.from) + " is not before --to " + FormatTime(question.to) +
                     "; a range includes its start and not its end");
  }
  if (flags.every) question.periods = AsUsage([&] { return Periods(*flags.every); });
  return question;
}

}  // namespace headcount::app
