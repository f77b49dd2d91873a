// Tests the program on real files whose exact answers are known. The files are not part of the project. They are read
// from the folder that HEADCOUNT_DATA names, or else from ../shared/data beside the checkout.
#include <headcount/engine.h>
#include <simdjson.h>

#include <cmath>
#include <filesystem>
#include <map>

#include "ingest/readers/columns/fields.h"
#include "ingest/readers/formats/cells.h"
#include "tests/support/program.h"

namespace headcount::test {
namespace {

class SharedData : public testing::Test {
 protected:
  void SetUp() override {
    const char* named = std::getenv("HEADCOUNT_DATA");
    folder_ = named != nullptr ? named : HEADCOUNT_SOURCE_DIR "/../shared/data";
    if (std::filesystem::exists(folder_ + "/expected.json")) return;
    if (std::getenv("HEADCOUNT_REQUIRE_DATA") != nullptr) FAIL() << "there is no test data in " << folder_;
    GTEST_SKIP() << "there is no test data in " << folder_ << "; set HEADCOUNT_DATA to its folder";
  }

  // Runs `command`, and returns its rows' counts, keyed by the first `size` characters of the column `key`.
  static std::map<std::string, uint64_t> CountsBy(const std::string& command, const char* key, size_t size) {
    const Outcome outcome = Shell(command + " --output json");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    std::map<std::string, uint64_t> counts;
    simdjson::dom::parser parser;
    for (const simdjson::dom::element row : parser.parse(outcome.out)) {
      counts[std::string(std::string_view(row[key]).substr(0, size))] = row["distinct"];
    }
    return counts;
  }

  // Allows an error of 1 for counts up to 2,000, and of 3.5 standard errors for larger counts.
  static void ExpectClose(uint64_t count, uint64_t exact, std::string_view what) {
    const auto truth = static_cast<double>(exact);
    EXPECT_NEAR(static_cast<double>(count), truth, exact <= 2000 ? 1 : 3.5 * 1.04 / 128 * truth) << what;
  }

  std::string folder_;
};

// The IDs of a file, each with its distinct events. A period is written so that its text sorts.
class ExactEvents {
 public:
  // `rows` has an ID, a period, a stream and the rest of the event on each line.
  explicit ExactEvents(const std::string& rows) {
    std::istringstream lines(rows);
    for (std::string id, period, stream, rest; lines >> id >> period >> stream >> rest;) {
      events_[id].insert({period, stream, rest});
      by_stream_[stream].insert(id);
      by_period_[period].insert(id);
    }
  }

  [[nodiscard]] std::vector<uint64_t> Frequency() const {
    std::vector<uint64_t> reach(16);
    for (const auto& [id, events] : events_) {
      for (size_t i = 0; i < std::min(events.size(), reach.size()); ++i) ++reach[i];
    }
    return reach;
  }
  [[nodiscard]] std::vector<uint64_t> Funnel(const std::vector<std::string>& stages) const {
    std::vector<uint64_t> counts;
    std::set<std::string> left = by_stream_.at(stages.front());
    for (const std::string& stage : stages) {
      const bool negated = stage.starts_with("not:");
      std::erase_if(
          left, [&](const auto& id) { return by_stream_.at(stage.substr(negated ? 4 : 0)).contains(id) == negated; });
      counts.push_back(left.size());
    }
    return counts;
  }
  // The key is the cohort and the number of the period. Every period has events.
  [[nodiscard]] std::map<std::pair<std::string, uint64_t>, uint64_t> Retention() const {
    std::map<std::pair<std::string, uint64_t>, uint64_t> counts;
    for (const auto& [id, events] : events_) {
      const std::string& cohort = events.begin()->front();
      uint64_t later = 0;
      for (auto period = by_period_.find(cohort); period != by_period_.end(); ++period)
        counts[{cohort, later++}] += period->second.count(id);
    }
    return counts;
  }

 private:
  std::map<std::string, std::set<std::array<std::string, 3>>> events_;
  std::map<std::string, std::set<std::string>> by_stream_;
  std::map<std::string, std::set<std::string>> by_period_;
};

struct SampledFile {
  std::string name;
  std::string flags;
  std::string awk;  // It prints the rows of ExactEvents.
  std::string every;
  std::vector<std::string> stages;
};

// The rows of one report share their sample, and so tend to miss together. Several seeds even that out.
TEST_F(SharedData, TheIntervalsOfTheSampledReportsHoldTheExactAnswers) {
  const std::array<SampledFile, 2> files = {
      {{"cdnow_purchases.txt",
        "--id customer_id --time date --stream number_of_cds --event none --bucket 1d",
        R"(awk 'NR > 1 { print $1, substr($2, 1, 4) "-" substr($2, 5, 2), $3, $2 }')",
        "1mo",
        {"1", "2", "not:3", "4", "6"}},
       // The file has a single hour, so each row is given one of six by its own ID.
       {"avazu_clicks.csv",
        "--id device_ip --time hour --time-format %y%m%d%H --stream banner_pos --event id --bucket 1h",
        R"(awk -F, 'NR > 1 { print $13, "2014-10-21T0" substr($3, 8), $5, $1 }')",
        "1h",
        {"0", "not:1", "1"}}}};
  for (const SampledFile& file : files) {
    const TempFolder work;
    const std::string spread = R"(awk -F, -v OFS=, 'NR > 1 && NF > 1 { $3 += substr($1, 9, 3) % 6 } 1' >events)";
    ShellIn(work, spread, ReadFile(folder_ + "/" + file.name));
    const ExactEvents exact(ShellIn(work, file.awk + " events").out);
    const auto retention = exact.Retention();
    std::map<std::string, std::pair<int, int>> covered;
    simdjson::dom::parser parser;
    const auto check = [&](const std::string& report, const std::string& flags, const auto& truth_of) {
      const Outcome outcome = ShellIn(work, ("headcount " + report).append(" s.db --output json ").append(flags));
      for (size_t i = 0; const simdjson::dom::element row : parser.parse(outcome.out)) {
        const uint64_t truth = truth_of(i++, row);
        covered[report].first +=
            static_cast<uint64_t>(row["low"]) <= truth && truth <= static_cast<uint64_t>(row["high"]) ? 1 : 0;
        ++covered[report].second;
      }
    };
    const std::vector<uint64_t> reach = exact.Frequency();
    const std::vector<uint64_t> funnel = exact.Funnel(file.stages);
    for (const uint64_t seed : RandomIds(24, 19)) {
      ASSERT_EQ(ShellIn(work, "rm -f s.db; headcount ingest s.db events --frequency " + file.flags + " --seed " +
                                  std::to_string(seed))
                    .status,
                0);
      check("frequency", "", [&](size_t i, simdjson::dom::element /*row*/) { return reach.at(i); });
      check("funnel", Joined(file.stages, " "), [&](size_t i, simdjson::dom::element /*row*/) { return funnel.at(i); });
      check("retention", "--every " + file.every, [&](size_t /*i*/, simdjson::dom::element row) {
        const std::string_view start = row["cohort"];
        const std::string cohort(start.substr(0, retention.begin()->first.first.size()));
        const auto found = retention.find({cohort, row["period"]});
        return found != retention.end() ? found->second : 0;
      });
    }
    EXPECT_EQ(covered.size(), 3U);
    for (const auto& [report, rows] : covered) {
      std::printf("%s, %s: %d of %d rows covered\n", file.name.c_str(), report.c_str(), rows.first, rows.second);
      EXPECT_GE(rows.first * 100, rows.second * 92) << file.name << " " << report;
    }
  }
}

TEST_F(SharedData, TheManualShowsWhatComparePrints) {
  const std::string without_speed = " | sed -E 's/ +([0-9]+|ids_per_second)$//'";
  const std::string shown = "sed -n '/^[$] headcount compare cdnow/,/^```/p' docs/accuracy.md";
  const std::string command = Shell(shown + " | head -1 | tr -d '$\\n'").out;
  const std::string printed = Shell("cd '" + folder_ + "';" + command + " 2>&1" + without_speed).out;
  EXPECT_THAT(printed, testing::ContainsRegex("exact +23570 "));
  EXPECT_EQ(printed, Shell(shown + " | sed '1d;$d'" + without_speed).out);
}

TEST_F(SharedData, EveryDataSketchesImageImportsAsOurSketchOfItsIds) {
  const TempFolder folder;
  std::map<std::string, size_t> sizes;
  std::string script = "set -e\n";
  for (const auto& entry : std::filesystem::directory_iterator(folder_ + "/datasketches-images")) {
    if (entry.path().extension() != ".sk") continue;
    const std::string name = entry.path().stem();
    sizes[name] = std::stoul(name.substr(name.find("_n") + 2));
    script += "headcount import s.db --as datasketches --numbers bigint --at 2024 --stream-name " + name + " '" +
              std::filesystem::absolute(entry).string() + "'\n";
  }
  EXPECT_EQ(sizes.size(), 72U);
  ASSERT_EQ(ShellIn(folder, script).status, 0);
  const Engine engine({.path = folder / "s.db"});
  std::map<size_t, Sketch> ours;
  for (const auto& [name, size] : sizes) {
    if (!ours.contains(size)) ours.emplace(size, SketchOf(Sequence(size), {.hash = Hash::kDataSketches}));
    EXPECT_EQ(engine.Union({.streams = {name}}), ours.at(size)) << name;
  }
}

std::string ShellWords(simdjson::dom::array words) {
  std::string text;
  for (const std::string_view word : words) text.append(" ").append(readers::ShellWord(word));
  return text;
}

TEST_F(SharedData, EverySampleGivesItsCountsAndEveryTrapThoseOrARefusal) {
  for (const auto& [kind, size] : {std::pair("/logs/", 40U), {"/inputs/", 22U}}) {
    simdjson::dom::parser parser;
    const simdjson::dom::object cases = parser.load(folder_ + kind + "cases.json");
    EXPECT_GE(cases.size(), size);
    for (const auto [name, expected] : cases) {
      SCOPED_TRACE(name);
      const std::string count = "headcount count '" + folder_ + kind + std::string(name) + "'";
      const std::string command = count + ShellWords(expected["flags"]);
      const std::string right = std::to_string(uint64_t{expected["distinct"]}) + "\n";
      const Outcome outcome = Shell(command + " --strict");
      if (std::string_view cause; outcome.status == 1 && expected["or_refusal_says"].get(cause) == 0) {
        EXPECT_THAT(outcome.err, testing::HasSubstr(std::string(cause)));
        continue;
      }
      EXPECT_EQ(outcome.out, right) << outcome.err;
      EXPECT_THAT(outcome.err, testing::Not(testing::ContainsRegex("warning: [^p]")));  // Files may be passed over.
      std::map<std::string, uint64_t> days;
      for (const auto [day, distinct] : simdjson::dom::object(expected["per_utc_day"]))
        days[std::string(day)] = distinct;
      EXPECT_EQ(CountsBy(command + " --every 1d", "from", 10), days);
      simdjson::dom::object trap;
      if (expected["trap"].get(trap) != 0) continue;
      const Outcome trapped = Shell(count + ShellWords(trap["flags"]));
      EXPECT_EQ(trapped.out, trapped.status == 0 ? right : "");
      if (trapped.status != 0) {
        EXPECT_THAT(trapped.err, testing::HasSubstr(std::string(std::string_view(trap["says"]))));
      }
    }
  }
}

TEST_F(SharedData, RealFilesGetNoWarning) {
  for (const std::string words : {"apache_access.log", "avazu_clicks.csv --id device_ip",
                                  "cdnow_purchases.txt --id customer_id", "retail_day.csv --id CustomerID"}) {
    const Outcome outcome = Shell("cd '" + folder_ + "'; headcount count " + words);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, testing::Not(testing::HasSubstr("warning")));
  }
}

TEST_F(SharedData, AccessLogByDay) {
  EXPECT_THAT(CountsBy("headcount count " + folder_ + "/apache_access.log --every 1d", "from", 10),
              testing::ElementsAre(std::pair("2015-05-17", 341), std::pair("2015-05-18", 627),
                                   std::pair("2015-05-19", 561), std::pair("2015-05-20", 505)));
  EXPECT_EQ(Shell("headcount count --strict --stream agent " + folder_ + "/apache_access.log").out, "1753\n");
}

TEST_F(SharedData, EveryFileGivesItsCounts) {
  simdjson::dom::parser parser;
  const simdjson::dom::object files = parser.load(folder_ + "/expected.json");
  EXPECT_GE(files.size(), 4U);
  for (const auto [name, expected] : files) {
    SCOPED_TRACE(name);
    const std::string command =
        "headcount count " + folder_ + "/" + std::string(name) + " " + std::string(std::string_view(expected["flags"]));
    ExpectClose(std::strtoull(Shell(command).out.c_str(), nullptr, 10), expected["distinct"], "total");
    auto days = CountsBy(command + " --every 1d", "from", 10);
    for (const auto [day, count] : simdjson::dom::object(expected["per_utc_day"]))
      ExpectClose(days[std::string(day)], count, day);
    auto streams = CountsBy(command + " --by-stream", "stream", 100);
    for (const auto [stream, count] : simdjson::dom::object(expected["per_stream"]))
      ExpectClose(streams[std::string(stream)], count, stream);
  }
}

TEST_F(SharedData, CsvSpectrumGivesItsCells) {
  size_t files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder_ + "/csv-spectrum/csvs")) {
    SCOPED_TRACE(entry.path());
    ++files;
    std::string text = ReadFile(entry.path());
    if (!text.ends_with('\n')) text += '\n';
    std::vector<std::vector<std::string>> rows;
    for (readers::DelimitedRows reader(text, ',', true); reader.Next() == readers::DelimitedRows::Status::kRow;) {
      std::ranges::transform(reader.cells(), std::back_inserter(rows.emplace_back()), readers::CellValue);
    }
    simdjson::dom::parser parser;
    const simdjson::dom::array records =
        parser.load(folder_ + "/csv-spectrum/json/" + entry.path().stem().string() + ".json");
    ASSERT_EQ(rows.size(), records.size() + 1);
    for (size_t column = 0; column < rows[0].size(); ++column) {
      // Check the column through the program too, by making each of its cells name a stream.
      const std::string& name = rows[0][column];
      const auto streams =
          CountsBy("headcount count --id 1 --by-stream --stream " + name + " " + entry.path().string(), "stream", 999);
      for (size_t row = 1; row < rows.size(); ++row) {
        const std::string cell(std::string_view(records.at(row - 1)[name]));
        EXPECT_EQ(rows[row].at(column), cell);
        EXPECT_TRUE(streams.contains(cell)) << cell;
      }
    }
  }
  EXPECT_GE(files, 11U);
}

}  // namespace
}  // namespace headcount::test
