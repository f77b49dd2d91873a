// Times a program on one of the input files, and compares its counts with the exact ones.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "bench/input_file.h"

namespace headcount::bench {

// The standard error of a count at the default precision.
inline constexpr double kStandardError = 0.0081;

// These flags name the files' columns, and ask for a count for each campaign and hour.
inline const std::string kFieldFlags = " --id user --time time --stream campaign";
inline const std::string kCellFlags = " --by-stream --every 1h --output csv";
// This end of a pipeline takes the counts from the program's CSV output, whose last columns are distinct, low and high.
inline const std::string kDistinctColumn = " | awk -F, 'NR > 1 { print $(NF - 2) }'";

// Takes counts, one on each line, and returns the root mean square of their relative errors. It returns 1 if the number
// of counts is wrong.
using Judge = std::function<double(const std::string& counts)>;

// Returns a judge that calls `exact` when it is first used. Its copies share the result.
Judge JudgeBy(std::function<std::vector<double>()> exact);

struct FileRun {
  std::string program;  // The command to time. The file's path is appended `copies` times. It may create $STORE.
  std::string counts;   // A command that prints the counts, given the program's output in $OUT.
  Judge error;
  double max_error = 3.5 * kStandardError;
  uint64_t copies = 1;
};

// Registers a benchmark in which an item is a row, and the file is in the page cache. The time includes writing the
// output to a file. A run that creates a store reports the figure store_bytes_per_event.
void RegisterFileRun(const std::string& group, const std::string& variant, const InputFile& input, const FileRun& run);

}  // namespace headcount::bench
