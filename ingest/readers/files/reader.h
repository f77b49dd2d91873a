// Reads the events of files, folders and archives, in any format, on several threads.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "ingest/readers/bytes/byte_source.h"
#include "ingest/readers/driver/driver.h"

namespace headcount::readers {

class Table;

// Throws if the options are invalid whatever the file holds.
void CheckOptions(const InputOptions& options);

// Reads `source` to its end, with at most one thread per sink, and returns a tally of every row. Throws an error that
// starts with `name` if the source cannot be read. The sinks may have received some events by then. It
// refuses Parquet and Arrow files, because the bytes may come from the network.
Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress = {});

// Does the same on the caller's thread, with a worker that keeps its plan from one call to the next.
Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, Worker& worker, const Verdict& verdict);

// Works like ReadEvents() on files and folders, and takes Parquet and Arrow files too. The path "-"
// means standard input.
Tally ReadFiles(std::span<const std::string> paths, const InputOptions& options, std::span<EventSink* const> sinks,
                const Progress& progress = {});

// Works like ReadEvents() on a table in memory. `glimpse` may be null, or else has its first rows with more columns.
Tally ReadTable(Table& table, Table* glimpse, const std::string& name, const InputOptions& options,
                std::span<EventSink* const> sinks, const Progress& progress = {});

// Reads the log at `path` from its start, and then as it grows, through rotation and truncation, until `stop` is set. A
// last line that is still being written is then left out. `notice` is told of each doubt and each kind of bad row
// when it first occurs. They end the reading only if `judges_start` is set, and the log shows them when it is opened.
Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice, bool judges_start = true);

}  // namespace headcount::readers
