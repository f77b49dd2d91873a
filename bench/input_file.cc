#include "bench/input_file.h"

#include <cmath>
#include <filesystem>
#include <fstream>

#include "bench/programs.h"
#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr uint64_t kWideCampaigns = 100'000;

// Returns floor(100,000^u), where u is uniform in [0, 1).
uint64_t WideCampaign(uint64_t random) {
  return static_cast<uint64_t>(std::pow(double{kWideCampaigns}, static_cast<double>(random >> 11) * 0x1p-53));
}

// Calls `visit(ms, campaign, user, cents)` for each row of the file.
template <class Visit>
void ForEachRow(const InputFile& input, const Visit& visit) {
  std::mt19937_64 random(7);
  for (uint64_t row = 0; row < input.rows; ++row) {
    // Every fourth row takes the next user in turn, so that every user occurs.
    const uint64_t user = row % 4 == 0 ? row / 4 : random() % input.users();
    const uint64_t campaign = input.shape == InputFile::Shape::kWide ? WideCampaign(random()) : random() % 100;
    const uint64_t ms =
        input.shape == InputFile::Shape::kShuffled ? random() % 86'400 * 1000 : row * 86'400'000 / input.rows;
    visit(ms, campaign, user, random() % 1000);
  }
}

using Shape = InputFile::Shape;

const char* ExtensionOf(Shape shape) {
  if (shape == Shape::kIntegers) return "txt";
  if (shape == Shape::kJson) return "jsonl";
  return shape == Shape::kAccessLog ? "log" : shape == Shape::kGzipAccessLog ? "log.gz" : "csv";
}

// Returns the text of a row. `random` has the user's two random words.
std::string RowText(Shape shape, uint64_t ms, uint64_t campaign, uint64_t user, std::span<const uint64_t> random,
                    uint64_t cents) {
  constexpr std::array kAgents = {
      "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/122.0 Safari/537.36",
      "Mozilla/5.0 (X11; Linux x86_64; rv:123.0) Gecko/20100101 Firefox/123.0", "curl/8.5.0"};
  constexpr uint64_t kMarch2024 = 1'709'251'200'000;
  constexpr uint64_t kLowest19Digits = 1'000'000'000'000'000'000;
  if (shape == Shape::kIntegers) return fmt::format("{}\n", random[0] >> 1);
  if (shape == Shape::kNumeric) {
    return fmt::format("{},{},{},{}.{:02}\n", kMarch2024 + ms, 1000 + campaign,
                       kLowest19Digits + random[0] % (8 * kLowest19Digits), cents / 100, cents % 100);
  }
  const std::string clock = fmt::format("{:02}:{:02}:{:02}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60);
  if (shape == Shape::kAccessLog) {
    const uint32_t address = static_cast<uint32_t>(user) * 2'654'435'761U;  // An odd factor keeps the users apart.
    return fmt::format(
        "{} - - [01/Mar/2024:{} +0000] \"GET /products/{}?item={} HTTP/1.1\" {} {} \"https://example.com/\" \"{}\"\n",
        Ip(std::as_bytes(std::span(&address, 1))).text(), clock, campaign, cents, cents % 20 == 0 ? 404 : 200,
        37 * cents, kAgents[user % kAgents.size()]);
  }
  const Uuid id(std::as_bytes(random));
  if (shape == Shape::kJson) {
    return fmt::format(
        R"({{"time":"2024-03-01T{}Z","event":"{}","campaign":"c{:02}","user":{{"id":"{}","country":"DE"}},)"
        R"("tags":[{}],"page":"/products/{}","price":{}.{:02}}})"
        "\n",
        clock, cents % 9 == 0 ? "click" : "view", campaign, id.text(), cents % 3 == 0 ? "" : R"("new","ad")", cents,
        cents / 100, cents % 100);
  }
  // Campaign numbers have a fixed width, so that the names sort as the numbers do.
  return fmt::format("2024-03-01T{}Z,c{:0{}},{},{}.{:02}\n", clock, campaign, shape == Shape::kWide ? 5 : 2, id.text(),
                     cents / 100, cents % 100);
}

}  // namespace

std::string InputFile::Path() const {
  const std::string path =
      fmt::format("{}/{}.{}", HEADCOUNT_BENCH_DIR, name, is_parquet ? "parquet" : ExtensionOf(shape));
  if (std::filesystem::exists(path)) return path;
  if (is_parquet) {
    OutputOfScript(kTablesScript, fmt::format("convert '{}' '{}'", InputFile{name, shape, rows}.Path(), path));
    return path;
  }
  if (shape == Shape::kGzipAccessLog) {
    OutputOf(fmt::format("gzip <'{0}' >'{1}.part' && mv '{1}.part' '{1}'", kAccessLog.Path(), path));
    return path;
  }
  const std::vector<uint64_t> halves = RandomIds(2 * users());
  std::ofstream file(path + ".part");
  file.exceptions(std::ios::failbit | std::ios::badbit);
  if (path.ends_with(".csv")) file << "time,campaign,user,price\n";
  ForEachRow(*this, [&](uint64_t ms, uint64_t campaign, uint64_t user, uint64_t cents) {
    file << RowText(shape, ms, campaign, user, std::span(halves).subspan(2 * user, 2), cents);
  });
  file.close();
  std::filesystem::rename(path + ".part", path);
  return path;
}

std::vector<double> InputFile::ExactCounts(const Grouping& grouping) const {
  std::vector<uint64_t> keys;  // Each key is a group's number times the number of users, plus a user.
  keys.reserve(rows);
  ForEachRow(*this, [&](uint64_t ms, uint64_t campaign, uint64_t user, uint64_t /*cents*/) {
    if (grouping.keep != nullptr && !grouping.keep(campaign)) return;
    const uint64_t group = ms / 1000 / grouping.period_seconds * kWideCampaigns + (grouping.by_campaign ? campaign : 0);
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
