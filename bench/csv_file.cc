#include "bench/csv_file.h"

#include <cmath>
#include <filesystem>
#include <fstream>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr uint64_t kWideCampaigns = 100'000;

// Returns floor(100,000^u), where u is uniform in [0, 1).
uint64_t WideCampaign(uint64_t random) {
  return static_cast<uint64_t>(std::pow(double{kWideCampaigns}, static_cast<double>(random >> 11) * 0x1p-53));
}

// Calls `visit(second, campaign, user, cents)` for each row of the file.
template <class Visit>
void ForEachRow(const CsvFile& csv, const Visit& visit) {
  std::mt19937_64 random(7);
  for (uint64_t row = 0; row < csv.rows; ++row) {
    // Every fourth row takes the next user in turn, so that every user occurs.
    const uint64_t user = row % 4 == 0 ? row / 4 : random() % csv.users();
    const uint64_t campaign = csv.shape == CsvFile::Shape::kWide ? WideCampaign(random()) : random() % 100;
    const uint64_t second = csv.shape == CsvFile::Shape::kShuffled ? random() % 86'400 : row * 86'400 / csv.rows;
    visit(second, campaign, user, random() % 1000);
  }
}

}  // namespace

std::string CsvFile::Path() const {
  const std::string path = fmt::format("{}/{}.csv", HEADCOUNT_BENCH_DIR, name);
  if (std::filesystem::exists(path)) return path;
  const std::vector<uint64_t> halves = RandomIds(2 * users());
  // Campaign numbers have a fixed width, so that the names sort as the numbers do.
  const int digits = shape == Shape::kWide ? 5 : 2;
  std::ofstream file(path + ".part");
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file << "time,campaign,user,price\n";
  ForEachRow(*this, [&](uint64_t second, uint64_t campaign, uint64_t user, uint64_t cents) {
    const Uuid id(std::as_bytes(std::span(halves).subspan(2 * user, 2)));
    file << fmt::format("2024-03-01T{:02}:{:02}:{:02}Z,c{:0{}},{},{}.{:02}\n", second / 3600, second / 60 % 60,
                        second % 60, campaign, digits, id.text(), cents / 100, cents % 100);
  });
  file.close();
  std::filesystem::rename(path + ".part", path);
  return path;
}

std::vector<double> CsvFile::ExactCounts(const Grouping& grouping) const {
  std::vector<uint64_t> keys;  // Each key is a group's number times the number of users, plus a user.
  keys.reserve(rows);
  ForEachRow(*this, [&](uint64_t second, uint64_t campaign, uint64_t user, uint64_t /*cents*/) {
    if (grouping.keep != nullptr && !grouping.keep(campaign)) return;
    const uint64_t group = second / grouping.period_seconds * kWideCampaigns + (grouping.by_campaign ? campaign : 0);
    keys.push_back(group * users() + user);
  });
  std::ranges::sort(keys);
  std::vector<double> counts;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i == 0 || keys[i] / users() != keys[i - 1] / users()) counts.push_back(0);
    if (i == 0 || keys[i] != keys[i - 1]) ++counts.back();
  }
  return counts;
}

}  // namespace headcount::bench
