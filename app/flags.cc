#include "flags.h"

#include <sched.h>

#include <algorithm>
#include <charconv>
#include <tuple>

#include "calendar/periods.h"
#include "counters.h"
#include "messages.h"
#include "reader.h"
#include "store/store.h"
#include "text.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

size_t ParseThreads(const std::optional<std::string>& text) {
  if (!text) {
    // Past this the one thread that may cut at a time is the limit, and more only cost memory.
    constexpr int kEnough = 16;
    cpu_set_t cpus;
    return static_cast<size_t>(sched_getaffinity(0, sizeof(cpus), &cpus) == 0 ? std::min(CPU_COUNT(&cpus), kEnough)
                                                                              : kEnough);
  }
  return ParseNumber("--threads", *text, 1, 256);
}

char ParseDelimiter(const std::string& text) {
  if (text == "\\t" || text == "tab") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1) throw UsageError("--delimiter " + Excerpt(text) + " is not one ASCII character, tab or space");
  return text.front();
}

}  // namespace

// CLI11 would read 010 as 8, and -1 as the largest unsigned number.
uint64_t ParseNumber(const std::string& flag, std::string_view text, uint64_t lowest, uint64_t highest) {
  const bool hex = text.starts_with("0x");
  const char* end = text.data() + text.size();
  uint64_t value = 0;
  const std::from_chars_result result = std::from_chars(text.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
  const std::string range = std::to_string(lowest) + " to " + std::to_string(highest);
  if (result.ec != std::errc() || result.ptr != end) {
    throw UsageError(flag + " " + Excerpt(text) + " is not valid; choose a whole number from " + range);
  }
  if (value < lowest || value > highest) {
    throw UsageError(flag + " " + std::to_string(value) + " is out of range; choose " + range);
  }
  return value;
}

std::optional<uint64_t> ParseMebibytes(const std::optional<std::string>& text) {
  return text ? std::optional(ParseNumber("--max-memory", *text, 1, 1 << 24) << 20) : std::nullopt;
}

readers::IdType IdTypeNamed(const std::string& name) {
  if (name == "ip") return readers::IdType::kIp;
  if (name == "uuid") return readers::IdType::kUuid;
  if (name != "auto") throw Error("id-type " + Excerpt(name) + " is not one of: auto, ip, uuid");
  return readers::IdType::kAuto;
}

Input Check(const InputFlags& flags) {
  Input input{.files = flags.files, .options = flags.options, .threads = ParseThreads(flags.threads)};
  if (input.files.empty()) input.files = {"-"};
  if (flags.stream) input.options.streams = SplitAt(*flags.stream, ',');
  if (flags.nulls) input.options.nulls = SplitAt(*flags.nulls, ',');
  if (flags.delimiter) input.options.delimiter = ParseDelimiter(*flags.delimiter);
  AsUsage([&] {
    input.options.zone = internal::LoadZone(flags.zone);
    readers::CheckOptions(input.options);
  });
  return input;
}

internal::WantedSettings Check(const SettingsFlags& flags) {
  return AsUsage([&] {
    internal::WantedSettings wanted{.id_type = flags.id_type};
    if (flags.numbers && !flags.hash) throw Error("--numbers needs --hash");
    if (flags.hash) wanted.hash = internal::HashOf(*flags.hash, flags.numbers);
    wanted.any_numbers = !flags.numbers;
    if (flags.precision) {
      wanted.precision = static_cast<int>(
          ParseNumber("--precision", *flags.precision, internal::kMinPrecision, internal::kMaxPrecision));
    }
    if (flags.seed) wanted.seed = ParseNumber("--seed", *flags.seed, 0, UINT64_MAX);
    if (flags.bucket) {
      const internal::Periods bucket(internal::ParseStep(*flags.bucket));
      if (bucket.in_months())
        throw Error("--bucket cannot be months, which differ in length; use 1d, and query --every 1mo");
      wanted.bucket = bucket.length();
    }
    std::ignore = wanted.Complete();
    return wanted;
  });
}

internal::Settings SettingsOfStore(const std::string& store, const internal::WantedSettings& wanted) {
  if (internal::Store::Exists(store)) return internal::Store::OpenOrCreate(store, wanted)->settings();
  internal::Settings settings = wanted.Complete();
  if (const internal::HashRules& rules = internal::RulesOf(settings.hash);
      wanted.any_numbers && rules.name != rules.system) {
    Say("warning: IDs that are numbers will be hashed as bigint; if their column has another type, start again with "
        "--numbers");
  }
  return settings;
}

void CheckImageForm(const std::string& form, Hash hash, const std::string& store, const std::string& remedy) {
  const std::string system(internal::RulesOf(hash).system);
  if (form == "native" || form == system) return;
  throw Error("--as " + form + " does not fit " + store + ", whose hash is " + system +
              ": sketches of two hashes count a shared ID twice, and cannot be converted; " + remedy);
}

CounterOptions Check(const CounterFlags& flags, const internal::Settings& settings) {
  CounterOptions options{.precision = settings.precision, .seed = settings.seed, .hash = settings.hash};
  if (flags.expect) options.expect = ParseNumber("--expect", *flags.expect, 1, internal::kMostExpected);
  options.max_memory = ParseMebibytes(flags.max_memory).value_or(options.max_memory);
  return options;
}

}  // namespace headcount::app
