// Reads the events of a file, in any format, on several threads.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "ingest/readers/bytes/byte_source.h"
#include "ingest/readers/event_sink.h"
#include "ingest/readers/files/chunk_sequencer.h"
#include "ingest/readers/input_options.h"
#include "ingest/readers/tally.h"

namespace headcount::readers {

// Told the share of the file that is done, if known, and the rows so far. Reading threads call it, several at once.
using Progress = std::function<void(std::optional<double> share, uint64_t rows)>;

// Throws if the options are wrong for any file.
void CheckOptions(const InputOptions& options);

// Reads `source` to its end, with one thread per sink at most, and accounts for every row. Throws, naming `name`, if it
// cannot be read; the sinks may have been given some of its events by then.
Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress = {});

// The same for the file at `path`, where "-" is standard input.
Tally ReadFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
               const Progress& progress = {});

// Reads the log at `path` from its start, and then as it grows, through rotation and truncation, until `stop` is set.
// A last line that is still being written is then left out. `notice` hears of bad rows as they come.
Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice);

}  // namespace headcount::readers
