#include "ingest/readers/files/file_series.h"

#include <headcount/error.h>

#include <exception>
#include <thread>
#include <utility>

#include "ingest/readers/files/chunker.h"
#include "ingest/readers/files/doubts.h"

namespace headcount::readers {
namespace {

constexpr size_t kLinesOfAnyRecord = 100;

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
        chunker_(input, format, options, std::move(state)),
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
      const auto events = std::make_unique<EventBuilder>(options_, format_.projection, sink);
      std::vector<char> buffer;
      while (const std::optional<Chunk> chunk = chunker_.Next(buffer)) {
        if (start_helpers && !chunker_.ended()) std::exchange(start_helpers, {})();
        ChunkResult result = Parse(chunk->text, chunk->state, *events);
        if (chunk->too_long && options_.lenient) {
          result.tally.Note(Finding::kLongRecord, result.lines++, {});
        } else if (chunk->too_long && result.failure.empty()) {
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
    // The state may quote an earlier line, which was cut before it was repaired.
    std::string repaired_state;
    repair_.Append(state, repaired_state);
    format_.Parse(text, repaired_state, events);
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

}  // namespace

std::optional<Tally> FileSeries::Read(Lookahead bytes, bool skip_stray) {
  if (IsBinaryFormat(options_.format)) {
    format_ = FormatChoice({}, options_).Make(options_);
    return ReadRows(bytes, {}, 1);
  }
  SampledText text(std::move(bytes), options_);
  if (notice_ && Trim(text.sample).empty() && text.input.ended())
    return Tally();  // The log was rotated while it was empty.
  const size_t preamble_bytes = Detect(text.sample, skip_stray);
  if (skip_stray && is_stray_) return std::nullopt;
  const uint64_t first_line = 1 + text.SkipPreamble(preamble_bytes);
  return ReadRows(text.input, text.repair, first_line);
}

Tally FileSeries::ReadRows(Lookahead& input, Utf8Repair repair, uint64_t first_line) {
  Doubts doubts = std::exchange(told_doubts_, true) ? Doubts() : format_->doubts;
  for (auto& [doubt, text] : doubts) text.insert(0, name_ + ": ");
  if (options_.needs_time && !format_->projection.has_time()) {
    const bool some_log = doubts.contains(Doubt::kLogAsIds);
    throw Error(std::string(kNoTimeError) + (some_log ? "describe its lines with --log-format or --pattern, or " : "") +
                "name the time's field with --time");
  }
  // A followed log has no end at which to tell them.
  for (const auto& [doubt, text] : notice_ ? std::exchange(doubts, {}) : Doubts()) notice_(text);
  ChunkSequencer sequencer(name_, first_line, options_.strict, order_, notice_);
  if (!format_->state_outlasts_rotation) state_.clear();
  state_ = FileReader(input, *format_, repair, sequencer, options_, progress_, state_).Run(sinks_);
  // Once one generation of a log has shown that the flags are right, a later one that lacks a field is not an error.
  std::vector<std::string> warnings;
  try {
    if (!input.source().cut_short() && !proven_) format_->Finish(state_, sequencer.fields_seen(), warnings);
  } catch (const Error& error) {
    if (!options_.lenient) throw;
    warnings.emplace_back(error.what());
  }
  Tally tally = sequencer.Close(options_.lenient);
  order_ = sequencer.order();
  proven_ = proven_ || tally.counted + tally.filtered > 0;
  if (is_stray_ && !proven_ && tally.count(Finding::kNotRequest) > 0)
    warnings.emplace_back("it has a server's own messages and no requests; if it is an error log, leave it out");
  warnings.insert(warnings.end(), format_->warnings.begin(), format_->warnings.end());
  for (const std::string& warning : warnings) tally.warnings.emplace_back(name_).append(": ").append(warning);
  tally.doubts = std::move(doubts);
  return tally;
}

bool FileSeries::NamesAField() const { return !std::ranges::all_of(FieldsNamedBy(options_), AllDigits); }

// Chooses the format, and returns how many bytes come before the first record. A log keeps its format across
// rotations, but the new file of a table may have the same header, a different header or, most often, no header.
size_t FileSeries::Detect(std::string_view sample, bool skip_stray) {
  const bool keep = proven_ || !preamble_.empty();
  if (keep && sample.starts_with(preamble_)) return preamble_.size();
  try {
    if (!keep || NamesAField()) {
      const FormatChoice choice(sample, options_);
      is_list_ = choice.fell_back_to_lines();
      is_stray_ = choice.IsStray();
      is_other_kind_ = choice.name() != "lines" && !is_stray_;
      if (skip_stray && is_stray_) return 0;
      format_ = choice.Make(options_);
      if (!Trim(sample).empty()) format_->doubts.merge(ReviewIds(choice, *format_, options_, sample).doubts);
      preamble_ = sample.substr(0, format_->preamble_bytes);
      return preamble_.size();
    }
  } catch (const Error&) {
    if (!keep) throw;
  }
  notice_(name_ + " has started again without a usable header, so its rows are read with the previous header");
  return 0;
}

}  // namespace headcount::readers
