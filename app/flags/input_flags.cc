#include "app/flags/input_flags.h"

#include "ingest/calendar/zone.h"
#include "ingest/readers/formats/format_table.h"
#include "util/text.h"

namespace headcount::app {
namespace {

char ParseDelimiter(const std::string& text) {
  if (text == "\\t" || text == "tab") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1) throw UsageError("--delimiter " + Excerpt(text) + " is not one ASCII character, tab or space");
  return text.front();
}

}  // namespace

void AddFormatFlags(FlagList& list, readers::InputOptions& options) {
  list.Group("Input (a FIELD is a column name, a column number from 1, or a dotted JSON path)");
  list.Text("--id", "FIELD", options.id, "The ID to count (default: the whole line, or a server log's client)");
  list.Text("--time", "FIELD", options.time, "The event's time (default: a server log's own time, or else none)");
  list.Custom("--stream", "FIELD,...", "The fields that name the event's stream; several values are joined with /",
              [&options](const std::string& text) { options.streams = SplitAt(text, ','); });
  list.Text("--stream-name", "NAME", options.stream_name,
            "Put all events in this stream (default: a stream named default)")
      .excludes = "--stream";
  list.Choice("--format", options.format, readers::FormatNames(),
              "The files' format; auto detects it from their content");
  list.Custom("--delimiter", "C", "What separates columns: one character, tab, or space for aligned columns",
              [&options](const std::string& text) { options.delimiter = ParseDelimiter(text); });
  list.Switch("--no-header", options.header, false, "Read the first row as data; fields are then named by number");
  list.Text("--encoding", "NAME", options.encoding, "The text's encoding; UTF-8, UTF-16 and Windows-1252 are detected");
  list.Text("--time-format", "PATTERN", options.time_format,
            "Read times with this strptime pattern; %f is a fraction of a second");
  list.Custom("--input-tz", "ZONE", "The time zone of times that do not name one (default: UTC)",
              [&options](const std::string& text) { options.zone = internal::LoadZone(text); });
  list.Custom("--null", "TEXT,...", "Skip rows whose ID is one of these (default: " + Joined(options.nulls, ",") + ")",
              [&options](const std::string& text) { options.nulls = SplitAt(text, ','); });
  list.Switch("--strict", options.strict, true, "Fail at the first row that cannot be read, instead of skipping it");
}

void AddFilesArgument(FlagList& list, std::vector<std::string>& files) {
  list.Positionals("FILE", files,
                   "Files to read, plain or compressed with gzip or zstd (default, or -: standard input)");
}

void AddThreadsFlag(FlagList& list, size_t& threads) {
  list.Number<size_t>("--threads", "N", threads, 1, 256,
                      "How many threads read events (default: one per core, up to 16)");
}

void AddInputFlags(FlagList& list, tasks::Input& input) {
  AddFilesArgument(list, input.files);
  AddFormatFlags(list, input.options);
  AddThreadsFlag(list, input.threads);
}

}  // namespace headcount::app
