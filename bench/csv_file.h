// Generates the benchmarks' CSV files, and computes the exact answers to queries of them.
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

// A day of events. Each row has an ISO time, a campaign, a user's UUID and a price. The same file is made on every run.
struct CsvFile {
  enum class Shape : uint8_t {
    kOrdered,   // There are 100 equally busy campaigns, and the rows are in time order.
    kShuffled,  // There are 100 equally busy campaigns, and the rows are in random order.
    kWide,      // Campaign k of 100,000 occurs about 1/k as often as the first, and the rows are in time order.
  };

  const char* name;
  Shape shape;
  uint64_t rows;

  [[nodiscard]] constexpr uint64_t users() const { return rows / 4; }

  // Returns the file's path. The file is generated once and kept for later runs, and takes about 70 bytes a row.
  [[nodiscard]] std::string Path() const;

  // Returns the number of distinct users in each group that has any, sorted by period and then by campaign.
  [[nodiscard]] std::vector<double> ExactCounts(const Grouping& grouping) const;
};

inline constexpr CsvFile kOrderedCsv{"day", CsvFile::Shape::kOrdered, 20'000'000};
inline constexpr CsvFile kShuffledCsv{"shuffled", CsvFile::Shape::kShuffled, 10'000'000};
inline constexpr CsvFile kWideCsv{"wide", CsvFile::Shape::kWide, 10'000'000};

}  // namespace headcount::bench
