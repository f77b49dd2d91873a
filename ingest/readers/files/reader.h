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

// Receives the fraction of the file that is done, if that is known, and the number of rows so far. Several reading
// threads may call it at once.
using Progress = std::function<void(std::optional<double> share, uint64_t rows)>;

// Throws if the options are invalid whatever the file holds.
void CheckOptions(const InputOptions& options);

// Reads `source` to its end, with at most one thread per sink, and returns a tally of every row. Throws an error that
// starts with `name` if the source cannot be read. The sinks may have received some events by then.
Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress = {});

// Returns a tally that has every line of `source` as skipped. Throws if the source cannot be decompressed.
Tally SkipAllLines(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options);

// Works like ReadEvents() on the file at `path`, where "-" means standard input.
Tally ReadFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
               const Progress& progress = {});

// Reads the log at `path` from its start, and then as it grows, through rotation and truncation, until `stop` is set. A
// last line that is still being written is then left out. `notice` is told of each kind of bad row when it first
// occurs.
Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice);

}  // namespace headcount::readers
