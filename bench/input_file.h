// Generates the benchmarks' input files, and computes the exact answers to queries of them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace headcount::bench {

// Says how to divide a file's rows into the groups whose users are counted.
struct Grouping {
  uint64_t period_seconds = 86'400;
  bool by_campaign = false;
  // If this is not null, only the campaigns whose number it accepts are counted.
  bool (*keep)(uint64_t campaign) = nullptr;
};

// A day of events. Each row has a time, a campaign, a user and a price. The same file is made on every run.
struct InputFile {
  enum class Shape : uint8_t {
    // These three are CSV, with ISO times and UUIDs.
    kOrdered,   // There are 100 equally busy campaigns, and the rows are in time order.
    kShuffled,  // There are 100 equally busy campaigns, and the rows are in random order.
    kWide,      // Campaign k of 100,000 occurs about 1/k as often as the first, and the rows are in time order.
    // The rest have the events of kOrdered.
    kNumeric,        // CSV of epoch milliseconds, numeric campaigns and 19-digit IDs.
    kIntegers,       // One ID of up to 19 digits on each line.
    kJson,           // JSON lines of about 190 bytes, with the UUID in user.id.
    kAccessLog,      // The combined log format. Each user is an address.
    kGzipAccessLog,  // The same under gzip.
  };

  const char* name;
  Shape shape;
  uint64_t rows;
  bool is_parquet = false;

  // Returns the same events as a Parquet file. Writing it needs the peers' Python.
  [[nodiscard]] constexpr InputFile AsParquet() const { return {name, shape, rows, true}; }

  [[nodiscard]] constexpr uint64_t users() const { return rows / 4; }

  // Returns the file's path. The file is generated once and kept for later runs.
  [[nodiscard]] std::string Path() const;

  // Returns the number of distinct users in each group that has any, sorted by period and then by campaign.
  [[nodiscard]] std::vector<double> ExactCounts(const Grouping& grouping) const;
};

inline constexpr InputFile kOrderedCsv{"day", InputFile::Shape::kOrdered, 20'000'000};
inline constexpr InputFile kShuffledCsv{"shuffled", InputFile::Shape::kShuffled, 10'000'000};
inline constexpr InputFile kWideCsv{"wide", InputFile::Shape::kWide, 10'000'000};
inline constexpr InputFile kNumericCsv{"numeric", InputFile::Shape::kNumeric, 20'000'000};
inline constexpr InputFile kIntegerLines{"integers", InputFile::Shape::kIntegers, 50'000'000};
inline constexpr InputFile kJsonLines{"events", InputFile::Shape::kJson, 5'000'000};
inline constexpr InputFile kAccessLog{"access", InputFile::Shape::kAccessLog, 5'000'000};
inline constexpr InputFile kGzipAccessLog{"access", InputFile::Shape::kGzipAccessLog, 5'000'000};

}  // namespace headcount::bench
