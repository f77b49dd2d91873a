// Reads one file, or the generations of a log one after another, on several threads.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "ingest/readers/files/chunk_sequencer.h"
#include "ingest/readers/files/sample.h"

namespace headcount::readers {

// Receives the fraction of the input that is done, if that is known, and the number of rows so far. Several reading
// threads may call it at once.
using Progress = std::function<void(std::optional<double> share, uint64_t rows)>;

// The error goes on to say what to do.
inline constexpr std::string_view kNoTimeError = "its events have no time, which a range or a series needs; ";

// Its errors do not name the file.
class FileSeries {
 public:
  // `notice` is set only if the file is followed.
  FileSeries(std::string name, const InputOptions& options, std::span<EventSink* const> sinks, Progress progress,
             Notice notice)
      : name_(std::move(name)),
        options_(options),
        sinks_(sinks),
        progress_(std::move(progress)),
        notice_(std::move(notice)) {}

  // `bytes` is already decompressed. If `skip_stray` is set and the text seems to be of none of the formats, this reads
  // no event and returns nullopt.
  std::optional<Tally> Read(Lookahead bytes, bool skip_stray = false);

  // Says what the last file was taken for. An empty file is neither.
  [[nodiscard]] bool is_list() const { return is_list_; }
  [[nodiscard]] bool is_other_kind() const { return is_other_kind_; }

 private:
  [[nodiscard]] bool NamesAField() const;
  size_t Detect(std::string_view sample, bool skip_stray);
  Tally ReadRows(Lookahead& input, Utf8Repair repair, uint64_t first_line);

  const std::string name_;
  const InputOptions& options_;
  std::span<EventSink* const> sinks_;
  Progress progress_;
  Notice notice_;
  bool is_list_ = false;
  bool is_stray_ = false;
  bool is_other_kind_ = false;

  // These members carry over from one generation of a log to the next.
  std::unique_ptr<Format> format_;
  std::string preamble_;
  std::string state_;
  DateOrder order_ = DateOrder::kUnknown;
  bool proven_ = false;
  bool told_doubts_ = false;
};

}  // namespace headcount::readers
