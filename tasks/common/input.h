// The files that a task reads, and how it reads them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/readers/arrow/table.h"
#include "ingest/readers/event_sink.h"
#include "ingest/readers/input_options.h"
#include "ingest/store/settings.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct Input {
  std::vector<std::string> files{};  // No file, or the name "-", means standard input.
  size_t threads = 0;                // 0 means one per core, up to 16.
  readers::InputOptions options{};
  std::shared_ptr<readers::Table> table{};    // If this is set, it is read in place of files.
  std::shared_ptr<readers::Table> glimpse{};  // It may have the table's first rows, with all their columns.
  std::vector<std::string> dimensions{};      // PrepareInput() takes these names off `options.streams`.
};

// Returns `input` with its files and threads filled in, set to read IDs as the settings say. Throws UsageError if the
// options are wrong for any file, or for those settings.
Input PrepareInput(Input input, const internal::Settings& settings);

// Parses one character, "tab" or "space". Throws UsageError.
char ParseDelimiter(const std::string& text);

// Returns `requested` or, if that is 0, the default number of reading threads.
size_t ThreadCount(size_t requested);

// Judges the rows of a whole command, and adds the warnings that only they all can show. Throws if too many are lost.
void JudgeRows(readers::Tally& tally, const readers::InputOptions& options);

// Reads the files, with one thread for each sink. Throws at the first file that cannot be read, or if JudgeRows() does.
readers::Tally ReadInput(const Input& input, std::span<readers::EventSink* const> sinks, const Callbacks& callbacks);

// Follows the files as they grow, each with its own thread and sink, and calls `tick` on this thread ten times a
// second. It returns when all files have ended, which only pipes do, or when Callbacks::should_stop says so and all
// that was written until then has been read. If `tick` or any file throws, the other files stop and the exception is
// passed on. `resumes` may say that a file has been followed before, so that nothing it holds is refused.
readers::Tally FollowInput(const Input& input, std::span<readers::EventSink* const> sinks, const Callbacks& callbacks,
                           const std::function<void()>& tick,
                           const std::function<bool(const std::string&)>& resumes = {});

}  // namespace headcount::tasks
