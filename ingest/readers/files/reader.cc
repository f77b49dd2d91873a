#include "ingest/readers/files/reader.h"

#include <headcount/error.h>

#include <tuple>
#include <utility>

#include "ingest/readers/bytes/tail.h"
#include "ingest/readers/files/folders.h"
#include "ingest/readers/files/table_reader.h"
#include "ingest/readers/files/unpack.h"
#include "ingest/readers/formats/format_table.h"
#include "ingest/stream_names.h"

namespace headcount::readers {
namespace {

std::string SomeNames(std::span<const std::string> names) {
  constexpr size_t kMaxListed = 20;
  return Joined(names.first(std::min(names.size(), kMaxListed))) +
         (names.size() > kMaxListed ? " and " + std::to_string(names.size() - kMaxListed) + " more" : "");
}

// Reads inputs one after another into one tally. Any text can pass for a list of IDs, so it keeps track of such lists
// among files of other kinds, as an error.log or a README may be among access logs.
class InputReader {
 public:
  InputReader(const InputOptions& options, std::span<EventSink* const> sinks, bool takes_tables)
      : options_(options), sinks_(sinks), takes_tables_(takes_tables) {}

  // With `defer_stray`, it returns false instead of reading a plain file that is in no known format.
  bool Read(std::unique_ptr<ByteSource> source, const std::string& name, bool defer_stray, const Progress& progress) {
    bool deferred = false;
    ForEachFileIn(std::move(source), name, options_, [&](UnpackedFile file) {
      const uint64_t rows_before = tally_.rows();
      const Progress report = [&](std::optional<double> share, uint64_t rows) { progress(share, rows_before + rows); };
      if (const std::string_view format = takes_tables_ ? TableFormatOf(file, options_) : ""; !format.empty()) {
        const Tally tally =
            TableReader(std::move(file), format, options_).Read(options_, sinks_, progress ? report : Progress());
        RefuseIfMostlyUnreadable(tally);
        tally_.AddFile(tally);
        any_other_kind_ = true;
        return true;
      }
      FileSeries series(file.name, options_, sinks_, progress ? report : Progress(), {});
      const std::optional<Tally> tally =
          series.Read(std::move(file.input), file.in_archive ? any_other_kind_ : defer_stray);
      any_other_kind_ = any_other_kind_ || series.is_other_kind();
      if (tally) {
        if (!options_.lenient) RefuseIfMostlyUnreadable(*tally);
        if (series.is_list()) lists_counted_.push_back(file.name);
        tally_.AddFile(*tally);
      } else if (file.in_archive) {
        PassOver(file.name);
      } else {
        deferred = true;
      }
      return true;
    });
    return !deferred;
  }

  [[nodiscard]] bool any_other_kind() const { return any_other_kind_; }
  void PassOver(const std::string& name) { passed_over_.push_back(name); }

  Tally Finish() {
    if (!passed_over_.empty()) {
      tally_.warnings.push_back("passed over " + Counted(passed_over_.size(), "file") +
                                " in no known format, unlike the others: " + SomeNames(passed_over_));
    }
    if (any_other_kind_ && !lists_counted_.empty()) {
      tally_.warnings.push_back("counted each line as an ID in " + Counted(lists_counted_.size(), "file") +
                                " in no known format, unlike the others: " + SomeNames(lists_counted_));
    }
    return std::move(tally_);
  }

 private:
  const InputOptions& options_;
  std::span<EventSink* const> sinks_;
  bool takes_tables_;
  Tally tally_;
  bool any_other_kind_ = false;
  std::vector<std::string> lists_counted_;
  std::vector<std::string> passed_over_;
};

}  // namespace

void CheckOptions(const InputOptions& options) {
  if (options.streams.size() > kMaxStreamFields) throw Error("--stream takes at most 8 fields");
  if (std::ranges::count(options.streams, "") > 0) throw Error("--stream has an empty field name");
  if (options.stream_name.size() > internal::kMaxStreamNameBytes) throw Error("--stream-name is over 16384 bytes long");
  if (options.delimiter && (*options.delimiter == '"' || IsLineEnd(*options.delimiter))) {
    throw Error("a quote or a line break cannot be the delimiter");
  }
  std::ignore = IsBinaryFormat(options.format);  // This throws if the format's name is unknown.
  if (options.strict && options.lenient) throw Error("batch skips bad rows, so it excludes strict");
  if (!options.pattern.empty() && !options.log_format.empty()) throw Error("--pattern excludes --log-format");
  if ((!options.pattern.empty() || !options.log_format.empty()) && (options.format != kAutoFormat || options.delimiter))
    throw Error("--pattern and --log-format each describe the whole line, so they exclude --format and --delimiter");
  if (options.where.size() > kMaxConditions) throw Error("--where may be given at most 64 times");
  for (const std::string& field : FieldsNamedBy(options)) {  // This throws if an expression or a condition is invalid.
    // A malformed step is taken as part of the field's name, and lenient reading never refuses a missing field.
    for (const std::string_view step : {":query(", ":cookie(", ":json(", ":match("}) {
      if (options.lenient && field.find(step) != std::string::npos)
        throw Error("the field " + Excerpt(field) + " has a malformed step; check its brackets");
    }
  }
  CheckFieldsSuitFormat(options);
  if (!options.encoding.empty()) CheckEncoding(options.encoding);
  const TimeParser parser(options.time_format, options.zone);
}

Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress) {
  InputReader reader(options, sinks, false);
  NamingErrors(name, [&] { reader.Read(std::move(source), name, false, progress); });
  return reader.Finish();
}

Tally SkipAllLines(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options) {
  return NamingErrors(name, [&] {
    Tally lines;
    ForEachFileIn(std::move(source), name, options, [&](UnpackedFile file) {
      bool in_line = false;
      for (std::string_view text; !(text = file.input.Peek(size_t{64} << 10)).empty(); file.input.Skip(text.size())) {
        for (const char c : text) {
          if (!std::exchange(in_line, !IsLineEnd(c)) && in_line) lines.Note(Finding::kUnreadableInput, 0, {});
        }
      }
      return true;
    });
    Tally tally;
    tally.AddChunk(lines, name, 1);
    return tally;
  });
}

std::string AsJsonLines(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options) {
  std::string bytes;
  ForEachFileIn(std::move(source), name, options, [&](UnpackedFile file) {
    Lookahead& input = file.input;
    for (std::string_view text; !(text = input.Peek(size_t{64} << 10)).empty(); input.Skip(text.size())) bytes += text;
    bytes += bytes.ends_with('\n') ? "" : "\n";
    return true;
  });
  return bytes.insert(std::min(bytes.find_first_not_of(" \t\r\n"), bytes.size()), "?");
}

Tally ReadFiles(std::span<const std::string> paths, const InputOptions& options, std::span<EventSink* const> sinks,
                const Progress& progress) {
  std::vector<std::string> warnings;
  const std::vector<ListedFile> files = ListFiles(paths, warnings);
  InputReader reader(options, sinks, true);
  size_t done = 0;
  const Progress report = [&](std::optional<double> share, uint64_t rows) {
    if (share) share = (static_cast<double>(done) + *share) / static_cast<double>(files.size());
    if (progress) progress(share, rows);
  };
  const auto read = [&](const std::string& path, bool defer_stray) {
    const std::string name = NameOfFile(path);
    const bool was_read =
        NamingErrors(name, [&] { return reader.Read(OpenFile(path, options.live), name, defer_stray, report); });
    done += was_read ? 1 : 0;
    return was_read;
  };
  // A folder's files in no known format wait until it is known whether there are files of another kind.
  std::vector<std::string> strays;
  for (const ListedFile& file : files) {
    if (!read(file.path, file.in_folder)) strays.push_back(file.path);
  }
  for (const std::string& path : strays) {
    if (reader.any_other_kind()) {
      reader.PassOver(path);
    } else {
      read(path, false);
    }
  }
  Tally tally = reader.Finish();
  tally.warnings.insert(tally.warnings.end(), warnings.begin(), warnings.end());
  return tally;
}

Tally ReadTable(const std::shared_ptr<Table>& table, const std::string& name, const InputOptions& options,
                std::span<EventSink* const> sinks, const Progress& progress) {
  return NamingErrors(name, [&] {
    Tally tally = TableReader(table, name).Read(options, sinks, progress);
    RefuseIfMostlyUnreadable(tally);
    return tally;
  });
}

Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice) {
  const std::string name = NameOfFile(path);
  return NamingErrors(name, [&] {
    Tail tail(path, stop);
    FileSeries series(name, options, sinks, {}, notice);
    Tally tally;
    while (std::unique_ptr<ByteSource> generation = tail.Next()) {
      tally.AddFile(series.Read(Decompressed(Lookahead(std::move(generation)), name, options).input).value_or(Tally()));
      if (tail.truncated())
        notice(name +
               " was truncated, and is read from its start; lines that had not been read yet are only in the rotated "
               "copy");
    }
    RefuseIfMostlyUnreadable(tally);
    return tally;
  });
}

}  // namespace headcount::readers
