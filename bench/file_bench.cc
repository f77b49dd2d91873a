// The whole program on a CSV in the page cache, beside `wc -l` on the same file. Items are rows.
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support.h"

namespace headcount::bench {
namespace {

constexpr uint64_t kRows = 20'000'000;
constexpr uint64_t kUsers = 5'000'000;

// A day of events in time order: ISO time, one of 100 campaigns, a UUID and a price. The file is 1.3 GB, and is kept.
const std::string& CsvPath() {
  static const std::string kPath = [] {
    const std::string path = HEADCOUNT_BENCH_DIR "/events.csv";
    if (std::filesystem::exists(path)) return path;
    const std::vector<uint64_t> users = RandomIds(2 * kUsers);
    std::mt19937_64 random(7);
    std::ofstream file(path + ".part");
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file << "time,campaign,user,price\n";
    for (uint64_t row = 0; row < kRows; ++row) {
      const auto second = static_cast<int>(row * 86'400 / kRows);
      const uint64_t user = row % 4 == 0 ? row / 4 : random() % kUsers;  // So that every user occurs.
      const Uuid id(std::as_bytes(std::span(users).subspan(2 * user, 2)));
      std::array<char, 100> line{};
      file.write(line.data(),
                 std::snprintf(line.data(), line.size(), "2024-03-01T%02d:%02d:%02dZ,c%02d,%.36s,%.2f\n", second / 3600,
                               second / 60 % 60, second % 60, static_cast<int>(random() % 100), id.text().data(),
                               static_cast<double>(random() % 1000) / 100));
    }
    file.close();
    std::filesystem::rename(path + ".part", path);
    return path;
  }();
  return kPath;
}

// The standard output of a shell command, or nothing if it fails.
std::string OutputOf(const std::string& command) {
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) return "";
  std::string output;
  std::array<char, 4096> buffer{};
  while (const size_t size = std::fread(buffer.data(), 1, buffer.size(), pipe)) output.append(buffer.data(), size);
  return pclose(pipe) == 0 ? output : "";
}

// Runs `program` on the file, named `copies` times. GNU time reports the peak memory, since a child's own account of it
// starts from that of this process.
void RegisterProgram(const std::string& group, const std::string& variant, const std::string& program, uint64_t copies,
                     bool (*correct)(const std::string& output, uint64_t copies)) {
  Register(group, variant, [=](benchmark::State& state) {
    const std::string peak_path = HEADCOUNT_BENCH_DIR "/peak.txt";
    std::string command = "env time -f %M -o '" + peak_path + "' " + program;
    for (uint64_t i = 0; i < copies; ++i) command.append(" '").append(CsvPath()).append("'");
    command += " 2>/dev/null";
    std::string output;
    while (state.KeepRunning()) output = OutputOf(command);
    uint64_t peak_kb = 0;
    std::ifstream(peak_path) >> peak_kb;
    state.SetLabel("peak " + std::to_string(peak_kb / 1000) + " MB");
    Finish(state, kRows * copies, correct(output, copies));
  });
}

bool AllLines(const std::string& output, uint64_t copies) {
  return output.starts_with(std::to_string((kRows + 1) * copies) + " ");
}

bool AllUsers(const std::string& output, uint64_t /*copies*/) {
  return std::abs(std::strtod(output.c_str(), nullptr) / kUsers - 1) < 3.5 * 0.0081;
}

// Each of the 2,400 cells has 8,333 rows on average, hardly any of them of the same user.
bool AllCells(const std::string& output, uint64_t /*copies*/) {
  double sum = 0;
  size_t rows = 0;
  for (size_t at = 0; (at = output.find("\"distinct\": ", at + 1)) != std::string::npos; ++rows) {
    sum += std::strtod(&output[at + 12], nullptr);
  }
  return rows == 2400 && std::abs(sum / kRows - 1) < 0.003;
}

}  // namespace

void RegisterFileBenchmarks() {
  const std::string group = "file/20M-row CSV";
  const std::string count = "'" HEADCOUNT_PROGRAM "' count --id user";
  RegisterProgram(group, "wc -l", "wc -l", 1, AllLines);
  RegisterProgram(group, "total", count, 1, AllUsers);
  RegisterProgram(group, "total, 10x", count, 10, AllUsers);
  RegisterProgram(group, "total, time", count + " --time time", 1, AllUsers);
  RegisterProgram(group, "grouped", count + " --time time --stream campaign --by-stream --every 1h --output jsonl", 1,
                  AllCells);
}

}  // namespace headcount::bench
