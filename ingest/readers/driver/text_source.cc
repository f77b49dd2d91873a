#include "ingest/readers/driver/text_source.h"
#include "ingest/readers/plan/sample.h"

#include <headcount/error.h>

#include <utility>

namespace headcount::readers {
namespace {

constexpr size_t kLinesOfAnyRecord = 100;

const Format& ParserOf(const Plan& plan, const InputOptions& options) {
  if (!plan.parser) std::rethrow_exception(plan.faults.front());
  if (!options.needs_time || !plan.parser->projection.formulas().time.empty()) return *plan.parser;
  throw Error(kNoTimeError);
}

}  // namespace

TextSource::TextSource(Lookahead& input, const Plan& plan, const InputOptions& options, std::string state)
    : input_(input), parser_(ParserOf(plan, options)), chunker_(input, parser_, options, std::move(state)) {}

PieceResult TextSource::Parse(std::string_view text, std::string_view state, Worker& worker, DateOrder order) const {
  const Formulas& formulas = parser_.projection.formulas();
  // The worker's sink must not hear of a scout, since it may create a store.
  SampledRows unused;
  const auto own = scouts_ ? std::make_unique<EventBuilder>(worker.options(), formulas, unused) : nullptr;
  worker.rows.BeginChunk(parser_.projection, own ? *own : worker.BuilderFor(formulas), order);
  worker.rows.discards = scouts_;
  worker.rows.file_modified = input_.source().modified();
  parser_.Parse(text, state, worker.rows);
  return worker.rows.EndChunk();
}

bool TextSource::HasScouted(const Sequencer& sequencer) const {
  return scouts_ && std::ranges::all_of(parser_.projection.fields(), [&](const WantedField& field) {
           return (sequencer.fields_seen() >> field.slot & 1) != 0;
         });
}

bool TextSource::ReadPiece(Worker& worker, size_t& /*place*/, Sequencer& sequencer) {
  if (HasScouted(sequencer)) return false;
  const std::optional<Chunk> chunk = chunker_.Next(worker.buffer);
  if (!chunk) return false;
  PieceResult result = Parse(chunk->text, chunk->state, worker, sequencer.order());
  if (chunk->too_long) result.overlong_line = result.lines++;
  if (chunk->unfinished) result.tally.Note(Finding::kUnfinished, result.lines, {});
  Sequencer::Reread reread = result.undecided_date ? RereadOf(*chunk) : nullptr;
  sequencer.Enter(chunk->number, chunk->number + 1, std::move(result), std::move(reread));
  if (chunk->lines_held > kLinesOfAnyRecord) sequencer.NoteHeldBack();
  return true;
}

Sequencer::Reread TextSource::RereadOf(const Chunk& chunk) {
  const std::lock_guard lock(spool_mutex_);
  return [this, state = chunk.state, size = chunk.text.size(), spooled = !chunk.offset,
          offset = chunk.offset ? *chunk.offset : spool_.Append(chunk.text)](Worker& worker, DateOrder order) {
    const std::span text(RoomIn(worker.buffer, size + kChunkPadding), size);
    if (spooled) {
      spool_.ReadAt(offset, text);
    } else if (input_.source().ReadAt(offset, text) != size) {
      throw Error("a part of it could not be read a second time; give --time-format to read it once");
    }
    return Parse({text.data(), size}, state, worker, order);
  };
}

void TextSource::Finish(Sequencer& sequencer) const {
  Remarks remarks;
  try {
    if (!input_.source().cut_short() && !HasScouted(sequencer))
      parser_.Finish(state(), sequencer.fields_seen(), remarks);
  } catch (const Error&) {
    remarks.faults.insert(remarks.faults.begin(), std::current_exception());
  }
  sequencer.Remark(std::move(remarks));
}

uint64_t SkipPreamble(Lookahead& input, std::string_view preamble) {
  input.Skip(std::min(preamble.size(), input.Peek(0).size()));  // A sample may have gained its last line break.
  return 1 + CountLineEnds(preamble);
}

}  // namespace headcount::readers
