#include "ingest/readers/files/reader.h"

#include <headcount/error.h>

#include <exception>
#include <thread>
#include <tuple>
#include <utility>

#include "ingest/readers/bytes/decompress.h"
#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/bytes/tail.h"
#include "ingest/readers/files/chunker.h"
#include "ingest/readers/formats/format_table.h"
#include "ingest/stream_names.h"

namespace headcount::readers {
namespace {

constexpr size_t kSampleBytes = size_t{64} << 10;
constexpr size_t kLinesOfAnyRecord = 100;

// Returns the start of the text, in whole lines, for detecting the format. The sample has at least a few lines, unless
// they are very long or a live source has no more yet.
std::string TakeSample(Lookahead& input) {
  for (size_t size = kSampleBytes;; size *= 4) {
    std::string_view text = input.Peek(size).substr(0, size);
    const auto whole_lines = [&] { return text.substr(0, text.find_last_of("\r\n") + 1); };
    while (text.size() < size && !input.ended() && Trim(whole_lines()).empty()) {
      input.PeekFully(text.size() + 1);
      text = input.Peek(size).substr(0, size);
    }
    if (text.size() < size) {
      if (!input.ended() || input.source().cut_short()) text = whole_lines();
      return std::string(text) + (text.ends_with('\n') ? "" : "\n");
    }
    const std::string_view lines = text.substr(0, text.substr(0, size - 1).find_last_of("\r\n") + 1);
    if (CountLineEnds(Trim(lines)) >= 4) return std::string(lines) + (text[lines.size()] == '\n' ? "\n" : "");
    if (size >= kMaxRecordBytes / 2) return std::string(text) + "\n";
  }
}

// Reads one file on several threads. They are plain threads, not oneTBB's, because they block on pipes and while they
// wait for their turn to cut a chunk.
class FileReader {
 public:
  FileReader(Lookahead& input, const Format& format, Utf8Repair repair, ChunkSequencer& sequencer,
             const InputOptions& options, const Progress& progress, std::string state)
      : input_(input),
        format_(format),
        repair_(repair),
        sequencer_(sequencer),
        options_(options),
        progress_(progress),
        chunker_(input, format, options.chunk_bytes, std::move(state)),
        deferred_(input.source()) {}

  // Returns the format's final state.
  std::string Run(std::span<EventSink* const> sinks) {
    {
      std::vector<std::jthread> helpers;
      // Helpers start only if there is a second chunk, so that many small files cost no threads.
      Work(*sinks.front(), [&] {
        for (EventSink* sink : sinks.subspan(1)) helpers.emplace_back([this, sink] { Work(*sink, {}); });
      });
    }
    if (failure_) std::rethrow_exception(failure_);
    return chunker_.state();
  }

 private:
  void Work(EventSink& sink, std::function<void()> start_helpers) noexcept {
    try {
      const auto events = std::make_unique<EventBuilder>(options_, format_.has_time, sink);
      std::vector<char> buffer;
      while (const std::optional<Chunk> chunk = chunker_.Next(buffer)) {
        if (start_helpers && !chunker_.ended()) std::exchange(start_helpers, {})();
        ChunkResult result = Parse(chunk->text, chunk->state, *events);
        if (chunk->too_long && result.failure.empty()) {
          result.failure = "a record is longer than the limit of 8 MiB; check --format";
          result.failure_line = result.lines;
        }
        if (chunk->unfinished) result.tally.Note(Finding::kUnfinished, result.lines, {});
        std::optional<DeferredChunks::Ticket> ticket;
        if (result.undecided_date) ticket = deferred_.Put(*chunk);
        sequencer_.Enter(chunk->number, std::move(result), std::move(ticket));
        if (chunk->lines_held > kLinesOfAnyRecord) sequencer_.NoteHeldBack();
        // A deferred chunk repeats the events that it gave the first time. Duplicates do not change a distinct count.
        while (const std::optional<ChunkSequencer::Deferred> deferred = sequencer_.TakeDeferred()) {
          sequencer_.EnterAgain(Parse(deferred_.Get(deferred->ticket, buffer), deferred->ticket.state, *events),
                                deferred->first_line);
        }
        if (progress_) progress_(input_.source().progress(), sequencer_.rows());
      }
    } catch (...) {
      chunker_.Stop();
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  ChunkResult Parse(std::string_view text, std::string_view state, EventBuilder& events) {
    events.BeginChunk(sequencer_.order());
    std::string repaired;
    if (repair_.Changes(text)) {
      NoteFirstRepair(text, events);
      repair_.Append(text, repaired);
      repaired.append(kChunkPadding, ' ');
      text = std::string_view(repaired).substr(0, repaired.size() - kChunkPadding);
    }
    format_.Parse(text, state, events);
    return events.EndChunk();
  }

  void NoteFirstRepair(std::string_view text, EventBuilder& events) const {
    uint64_t number = 0;
    std::string_view line = TakeLine(text);
    for (; !repair_.Changes(line) && !text.empty(); ++number) line = TakeLine(text);
    std::string repaired;
    repair_.Append(line, repaired);
    events.NoteAhead(Finding::kNotUtf8, number, Trim(repaired));
  }

  Lookahead& input_;
  const Format& format_;
  const Utf8Repair repair_;
  ChunkSequencer& sequencer_;
  const InputOptions& options_;
  const Progress& progress_;
  Chunker chunker_;
  DeferredChunks deferred_;
  std::mutex mutex_;
  std::exception_ptr failure_;
};

// Reads one file, or the generations of a log one after another.
class FileSeries {
 public:
  FileSeries(const std::string& name, const InputOptions& options, std::span<EventSink* const> sinks, Progress progress,
             Notice notice)
      : name_(name), options_(options), sinks_(sinks), progress_(std::move(progress)), notice_(std::move(notice)) {}

  Tally Read(std::unique_ptr<ByteSource> source) {
    Lookahead input = Decompress(Lookahead(std::move(source)), options_.max_bytes);
    Utf8Repair repair;
    uint64_t first_line = 1;
    if (IsBinaryFormat(options_.format)) {
      format_ = ChooseFormat({}, options_);
    } else {
      // Decompress a second time, because rotation or a download often compresses a log that was already compressed.
      input = DecodeText(Decompress(std::move(input), options_.max_bytes), options_.encoding, options_.lenient);
      const std::string raw_sample = TakeSample(input);
      if (notice_ && Trim(raw_sample).empty() && input.ended()) return {};  // The log was rotated while it was empty.
      if (options_.encoding.empty()) repair = Utf8Repair(raw_sample);
      std::string sample;
      repair.Append(raw_sample, sample);
      // Skip the header by lines, not by bytes, because repairing the encoding changes byte offsets but not line
      // numbers.
      std::string_view rest = raw_sample;
      first_line += CountLineEnds(std::string_view(sample).substr(0, Detect(sample)));
      for (uint64_t line = 1; line < first_line; ++line) TakeLine(rest);
      input.Skip(std::min(raw_sample.size() - rest.size(), input.Peek(0).size()));
    }
    if (options_.needs_time && !format_->has_time) {
      throw Error("its events have no time, which a range or a series needs; name the time's field with --time");
    }
    ChunkSequencer sequencer(name_, first_line, options_.strict, order_, notice_);
    if (!format_->state_outlasts_rotation) state_.clear();
    state_ = FileReader(input, *format_, repair, sequencer, options_, progress_, state_).Run(sinks_);
    // Once one generation of a log has shown that the flags are right, a later one that lacks a field is not an error.
    std::string complaint;
    try {
      if (!input.source().cut_short() && !proven_) format_->Finish(state_, sequencer.fields_seen());
    } catch (const Error& error) {
      if (!options_.lenient) throw;
      complaint = error.what();
    }
    Tally tally = sequencer.Close(options_.lenient);
    if (!complaint.empty()) tally.warnings.push_back(name_ + ": " + complaint);
    order_ = sequencer.order();
    proven_ = proven_ || tally.counted > 0;
    for (const std::string& warning : format_->warnings)
      tally.warnings.emplace_back(name_).append(": ").append(warning);
    return tally;
  }

 private:
  [[nodiscard]] bool NamesAField() const {
    const auto named = [](const std::string& field) { return !field.empty() && !AllDigits(field); };
    return named(options_.id) || named(options_.time) || std::ranges::any_of(options_.streams, named);
  }

  // Chooses the format, and returns how many bytes come before the first record. A log keeps its format across
  // rotations, but the new file of a table may have the same header, a different header or, most often, no header.
  size_t Detect(std::string_view sample) {
    const bool keep = proven_ || !preamble_.empty();
    if (keep && sample.starts_with(preamble_)) return preamble_.size();
    try {
      if (!keep || NamesAField()) {
        format_ = ChooseFormat(sample, options_);
        preamble_ = sample.substr(0, format_->preamble_bytes);
        return preamble_.size();
      }
    } catch (const Error&) {
      if (!keep) throw;
    }
    notice_(name_ + " has started again without a usable header, so its rows are read with the previous header");
    return 0;
  }

  const std::string& name_;
  const InputOptions& options_;
  std::span<EventSink* const> sinks_;
  Progress progress_;
  Notice notice_;  // This is set only if the file is followed.

  // These members carry over from one generation of a log to the next.
  std::unique_ptr<Format> format_;
  std::string preamble_;
  std::string state_;
  DateOrder order_ = DateOrder::kUnknown;
  bool proven_ = false;
};

Tally Read(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
           std::span<EventSink* const> sinks, const Progress& progress) {
  Tally tally = FileSeries(name, options, sinks, progress, {}).Read(std::move(source));
  if (!options.lenient) RefuseIfMostlyUnreadable(tally);
  return tally;
}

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
  if (options.lenient && options.format != kAutoFormat) CheckFieldsSuitFormat(options);
  if (!options.encoding.empty()) CheckEncoding(options.encoding);
  const TimeParser parser(options.time_format, options.zone);
}

Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress) {
  return NamingErrors(name, [&] { return Read(std::move(source), name, options, sinks, progress); });
}

Tally SkipAllLines(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options) {
  return NamingErrors(name, [&] {
    Lookahead input = Decompress(Decompress(Lookahead(std::move(source)), options.max_bytes), options.max_bytes);
    Tally lines;
    bool in_line = false;
    for (std::string_view text; !(text = input.Peek(kSampleBytes)).empty(); input.Skip(text.size())) {
      for (const char c : text) {
        if (!std::exchange(in_line, !IsLineEnd(c)) && in_line) lines.Note(Finding::kUnreadableInput, 0, {});
      }
    }
    Tally tally;
    tally.AddChunk(lines, name, 1);
    return tally;
  });
}

Tally ReadFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
               const Progress& progress) {
  const std::string name = NameOfFile(path);
  return NamingErrors(name, [&] { return Read(OpenFile(path, options.live), name, options, sinks, progress); });
}

Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice) {
  const std::string name = NameOfFile(path);
  return NamingErrors(name, [&] {
    Tail tail(path, stop);
    FileSeries series(name, options, sinks, {}, notice);
    Tally tally;
    while (std::unique_ptr<ByteSource> generation = tail.Next()) {
      tally.AddFile(series.Read(std::move(generation)));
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
