// Reads the events of files, folders and archives, in any format, on several threads.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "ingest/readers/bytes/byte_source.h"
#include "ingest/readers/event_sink.h"
#include "ingest/readers/files/file_series.h"
#include "ingest/readers/input_options.h"
#include "ingest/readers/tally.h"

namespace headcount::readers {

// Throws if the options are invalid whatever the file holds.
void CheckOptions(const InputOptions& options);

// Reads `source` to its end, with at most one thread per sink, and returns a tally of every row. Throws an error that
// starts with `name` if the source cannot be read. The sinks may have received some events by then. It
// refuses Parquet and Arrow files, because the bytes may come from the network.
Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress = {});

// Returns a tally that has every line of `source` as skipped. Throws if the source cannot be decompressed.
Tally SkipAllLines(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options);

// The first line of JSON decides whether records may span lines, and if they may, one unclosed bracket swallows all the
// rest. This returns the decompressed bytes of `source` with the first line marked as bad, so that they are read as one
// record on each line. Throws if the source cannot be decompressed.
std::string AsJsonLines(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options);

// Works like ReadEvents() on files and folders, one after another, and takes Parquet and Arrow files too. The path "-"
// means standard input.
Tally ReadFiles(std::span<const std::string> paths, const InputOptions& options, std::span<EventSink* const> sinks,
                const Progress& progress = {});

// Works like ReadEvents() on a table in memory.
Tally ReadTable(const std::shared_ptr<Table>& table, const std::string& name, const InputOptions& options,
                std::span<EventSink* const> sinks, const Progress& progress = {});

// Reads the log at `path` from its start, and then as it grows, through rotation and truncation, until `stop` is set. A
// last line that is still being written is then left out. `notice` is told of each kind of bad row when it first
// occurs.
Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice);

}  // namespace headcount::readers
