#include "tasks/flags/input_flags.h"

#include "ingest/calendar/zone.h"
#include "ingest/readers/plan/format_table.h"
#include "ingest/readers/values/expression.h"
#include "util/text.h"

namespace headcount::tasks {

namespace {

double ParsePercent(std::string_view text) {
  const char* const end = text.data() + text.size() - (text.ends_with('%') ? 1 : 0);
  double percent = -1;
  if (std::from_chars(text.data(), end, percent).ptr == end && percent >= 0 && percent <= 100) return percent;
  throw UsageError("--max-unreadable " + Excerpt(text) + " is not a number from 0 to 100");
}

}  // namespace

void AddFormatFlags(FlagList& list, readers::InputOptions& options) {
  list.Group("Input (a FIELD is a column name, a column number from 1, a dotted JSON path, or an expression)");
  list.Text("--id", "FIELD", options.id,
            "The ID to count, as in user, 'url:query(uid)|client' or client,agent (default: the whole line, or a "
            "server log's client)");
  list.Text("--time", "FIELD", options.time,
            "The event's time, or now for the time of arrival (default: a server log's own time, or else now)");
  list.List("--stream", "[NAME=]FIELD,...", options.streams, readers::SplitExpressions,
            "The dimensions, whose values are joined with / to name the event's stream");
  list.Text("--stream-name", "NAME", options.stream_name,
            "Put all events in this stream (default: a stream named default)")
      .excludes = "--stream";
  list.Text("--event", "FIELD", options.event,
            "With --frequency, what tells apart the events that have the same ID, stream and time, such as a request's "
            "ID, or none (default: a server log's whole line)");
  list.Repeatable("--where", "CONDITION",
                  "Count only the rows that meet it, as in 'status=2*,304', 'agent!~(?i)bot' or 'bytes>0'",
                  [&options](const std::string& text) { options.where.push_back(text); });
  list.Choice("--format", options.format, readers::FormatNames(),
              "The files' format; auto detects it from their content");
  list.Text("--log-format", "STRING", options.log_format,
            "Read lines that this nginx log_format or Apache LogFormat wrote");
  list.Text("--pattern", "REGEX", options.pattern,
            "Read lines with this regular expression, whose named groups are the fields");
  list.Custom("--delimiter", "C", "What separates columns: one character, tab, or space for aligned columns",
              [&options](const std::string& text) { options.delimiter = ParseDelimiter(text); });
  list.Choice("--quoting", {readers::kQuotingNames.begin(), readers::kQuotingNames.end()},
              "How a table's cells are quoted (default: auto)", [&options](const std::string& text) {
                options.quoting = static_cast<readers::Quoting>(std::ranges::find(readers::kQuotingNames, text) -
                                                                readers::kQuotingNames.begin());
              });
  Flag& no_header =
      list.Custom("--no-header", "", "Read the first row as data; fields are then named by number",
                  [&options](const std::string& text) { options.header = !SwitchValue(text).value_or(true); });
  no_header.kind = Flag::Kind::kSwitch;
  no_header.hears_false = true;
  list.Text("--encoding", "NAME", options.encoding,
            "Convert the text from this encoding, unless a byte-order mark names another");
  list.Text("--time-format", "PATTERN", options.time_format,
            "Read times with this strptime pattern, in which %f is a fraction of a second, or as days (since 1970), "
            "excel or ticks");
  list.Custom("--input-tz", "ZONE",
              "The time zone of times that do not name one (default: UTC, or --tz for a date alone)",
              [&options](const std::string& text) { options.date_zone = options.zone = internal::LoadZone(text); });
  list.List(
      "--null", "TEXT,...", options.nulls, [](std::string_view text) { return SplitAt(text, ','); },
      "Skip rows whose ID is one of these (default: " + Joined(options.nulls, ",") + ")");
  list.Custom("--max-unreadable", "PERCENT", "Fail if over this share of the rows, and over ten, are lost (default: 1)",
              [&options](const std::string& text) { options.max_unreadable = ParsePercent(text); });
  list.Switch("--strict", options.strict, true, "Fail at the first row that cannot be read, instead of skipping it");
}

void AddFilesArgument(FlagList& list, std::vector<std::string>& files) {
  list.Positionals("FILE", files,
                   "Files, folders or archives to read, plain or compressed (default, or -: standard input)");
}

void AddThreadsFlag(FlagList& list, size_t& threads) {
  list.Number<size_t>("--threads", "N", threads, 1, 256,
                      "How many threads read events (default: one per core, up to 16)");
}

void AddInputFlags(FlagList& list, Input& input) {
  AddFilesArgument(list, input.files);
  AddFormatFlags(list, input.options);
  AddThreadsFlag(list, input.threads);
}

}  // namespace headcount::tasks
