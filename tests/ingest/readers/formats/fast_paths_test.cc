// Tests that the quick paths of the formats give the events of the plain ones.
#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

std::string RandomJson(Random& random, int depth) {
  constexpr std::array kScalars = {R"("a")", R"("")", R"("b\"c\\")", R"("\u00e9")", R"("é}],:")", "12",
                                   "-1.5e3", "42.0",  "null",        "true",        "NaN",        "1e"};
  constexpr std::array kKeys = {"user", "id", "user.id", "s", "0", "", "us\\u0065r"};
  const bool array = depth > 0 && random() % 5 == 0;
  if (!array && depth > 0 && (depth > 3 || random() % 3 != 0)) return kScalars[random() % kScalars.size()];
  const std::string space(random() % 4 == 0 ? 1 : 0, ' ');
  std::string text;
  for (uint64_t left = random() % 5; left > 0; --left) {
    if (!array) text += "\"" + std::string(kKeys[random() % kKeys.size()]) + "\":" + space;
    text += RandomJson(random, depth + 1) + (left > 1 ? "," + space : "");
  }
  return array ? "[" + text + "]" : "{" + space + text + "}";
}

// Reads every row, however many are bad.
Recording RecordAll(std::string_view bytes, const InputOptions& options) {
  return RecordWith(1, [&](auto sinks) {
    readers::Worker worker(options, *sinks[0]);
    return readers::ReadEvents(readers::OpenMemory(bytes), "f", worker, [](const readers::Tally&, bool) {});
  });
}

// A line with a comma at its end is read alone.
TEST(JsonLines, GiveTheSameTogetherAsAloneEvenIfDamaged) {
  Random random(1);
  std::string quick = R"({"user": {"id": 1}, "s": 1, "id": 1})"
                      "\n";
  std::string plain = quick;
  for (int i = 0; i < 40'000; ++i) {
    std::string line = RandomJson(random, 0);
    if (random() % 4 == 0) line[random() % line.size()] = "\"\\{}[],: x1\t"[random() % 12];
    const char* const ending = random() % 10 == 0 ? "\r\n" : "\n";
    quick.append(line).append(ending);
    plain.append(line).append(line.ends_with('}') ? "," : "").append(ending);
  }
  for (const char* id : {"user.id", "id", "user.0"}) {
    const InputOptions options{.id = id, .streams = {"s"}, .format = "json"};
    const Recording ours = RecordAll(quick, options);
    const Recording theirs = RecordAll(plain, options);
    EXPECT_GT(ours.tally.counted, 100U);
    EXPECT_EQ(ours.findings(), theirs.findings());
    EXPECT_TRUE(ours.events == theirs.events);
  }
}

// A space before a line sends it down the plain path.
TEST(QuickLines, AgreeWithThePlainPath) {
  Random random(1);
  constexpr std::array kOdd = {"", "NULL", "42.00", "1.2E+18", "\"q\"", "a b ", "-", "é"};
  for (const std::string ending : {"\n", "\r\n", "\r"}) {
    std::string quick;
    std::string plain;
    for (int i = 0; i < 20'000; ++i) {
      const std::string line =
          (random() % 40 == 0 ? kOdd[random() % kOdd.size()] : std::to_string(random() % 100'000)) +
          (random() % 500 == 0 ? "\r\n" : ending);
      quick += line + (line.size() < 3 ? "x\n" : "");
      plain += " " + line + (line.size() < 3 ? " x\n" : "");
    }
    const Recording ours = Record(quick, {.format = "lines"});
    const Recording theirs = Record(plain, {.format = "lines"});
    EXPECT_EQ(ours.findings(), theirs.findings());
    EXPECT_TRUE(ours.events == theirs.events);
  }
}

// Brackets round a time send it down the plain path.
TEST(QuickEpochs, AgreeWithThePlainPathAcrossEveryChangeOfLeadingDigits) {
  Random random(1);
  for (const std::string fraction : {"", "123", ".123", "123456", "123456789"}) {
    std::string quick = "id,t\n";
    std::string plain = quick;
    for (uint64_t second = 1'899'000'000; second < 2'101'000'000; second += random() % 50'000) {
      std::string time = std::to_string(second) + fraction;
      if (random() % 20 == 0) time[random() % time.size()] = "0123456789.,x"[random() % 13];
      quick += "a," + time + "\n";
      plain += "a,\"[" + time + "]\"\n";
      if (time.find(',') != std::string::npos)
        quick.insert(quick.size() - time.size() - 1, "\"").insert(quick.size() - 1, "\"");
    }
    const Recording ours = Record(quick, {.id = "id", .time = "t"});
    const Recording theirs = Record(plain, {.id = "id", .time = "t"});
    EXPECT_GT(ours.tally.counted, 5000U);
    EXPECT_EQ(ours.findings(), theirs.findings());
    EXPECT_TRUE(ours.events == theirs.events) << fraction;
  }
}

TEST(QuickIsoTimes, AgreeWithThePlainPathInAnyOrderWithinAMonth) {
  Random random(13);
  for (const std::string month : {"2024-02", "2023-02", "1969-12", "2024-04"}) {
    for (const std::string tail : {"", "Z", ".5", ".25Z", ".123Z", ".123456Z", "+05:30", "-0800", ".1+01:00", " UTC"}) {
      std::string quick = "id,t\n";
      std::string plain = quick;
      const auto two_digits = [&](uint64_t end) { return std::to_string(100 + random() % end).substr(1); };
      for (int row = 0; row < 600; ++row) {
        // One row in 30 may have a day, an hour or a second that does not exist, and then a wrong character too.
        const bool odd = random() % 30 == 0;
        std::string time = month + "-" + (odd ? two_digits(33) : std::to_string(101 + random() % 28).substr(1));
        time += "T" + two_digits(odd ? 26 : 24) + ":" + two_digits(60) + ":" + two_digits(odd ? 62 : 60) + tail;
        for (size_t i = 20; tail.starts_with('.') && i < time.size() && IsDigit(time[i]); ++i)
          time[i] = static_cast<char>('0' + random() % 10);
        if (odd && random() % 2 == 0) time[random() % time.size()] = "0123456789.:-+Zx"[random() % 16];
        quick += "a," + time + "\n";
        plain += "a,\"[" + time + "]\"\n";
      }
      const Recording ours = Record(quick, {.id = "id", .time = "t"});
      EXPECT_GT(ours.tally.counted, 550U);
      EXPECT_TRUE(ours.events == Record(plain, {.id = "id", .time = "t"}).events) << month << tail;
    }
  }
}

TEST(FastPaths, ATimeThatDiffersOnlyInItsFractionIsReadAsIfAlone) {
  readers::TimeParser remembering({}, {});
  for (const char* text :
       {"14/Mar/2024:01:10:20.123", "14/Mar/2024:01:10:20.007", "14/Mar/2024:01:10:20.0 Z", "14/Mar/2024:01:10:21.999",
        "14/Mar/2024:01:10:21.99x", "1710378620.123456", "1710378620.999999", "1710378621.000000", "1710378621.00000a",
        "-710378620.123456", "-710378620.500000", "31/Dec/1969:23:59:59.250", "31/Dec/1969:23:59:59.750"}) {
    const readers::ParsedTime alone = readers::TimeParser({}, {}).Parse(text);
    const readers::ParsedTime after = remembering.Parse(text);
    EXPECT_EQ(std::pair(after.status, after.time), std::pair(alone.status, alone.time)) << text;
  }
}

}  // namespace
}  // namespace headcount::test
