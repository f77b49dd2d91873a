// Runs a benchmark once, in a process of its own, so that the process's memory and disk writes belong to it alone.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace headcount::bench {

struct Outcome {
  bool correct = false;
  size_t items = 1;
  double seconds = 0;
  std::map<std::string, double> figures{};  // The names must not contain spaces.
};

// Registers a benchmark that calls `prepare` in this process, if it is given, and then `run` in a new one.
void RegisterIsolated(const std::string& group, const std::string& variant, std::function<Outcome()> run,
                      std::function<void()> prepare = {});

// The new process is this program again, with this flag and then the benchmark's "group/variant" as its arguments.
inline constexpr std::string_view kIsolatedFlag = "--isolated";

// Does the work of the new process, and prints the outcome for its parent. Returns the exit status.
int RunIsolated(const std::string& key);

// These two return the memory that this process has resident now, and the most that it has had.
double ResidentMib();
double PeakResidentMib();

// Returns how many bytes this process has caused to be written to disk.
double BytesWritten();

}  // namespace headcount::bench
