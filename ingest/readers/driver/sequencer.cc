#include "ingest/readers/driver/sequencer.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

namespace headcount::readers {

namespace {

// Returns a quoted strptime pattern for a time such as 1/2/2010 8:26 PM. `order` is "dm" or "md", and says whether the
// first number is the day or the month.
std::string PatternFor(std::string_view time, const std::string& order) {
  const std::string directives = order + "YHMSf";
  std::string pattern;
  size_t numbers = 0;
  for (TimeCursor cursor(time); !cursor.done();) {
    const size_t digits = cursor.digits();
    std::optional<int> offset;
    if (bool pm = false; cursor.AmOrPm(pm)) {
      pattern += "%p";
    } else if (numbers > 3 && cursor.Zone(offset)) {
      pattern += "%z";
    } else if (int unused = 0; numbers < directives.size() && cursor.Fraction(unused)) {
      pattern += {'%', numbers == 2 && digits == 2 ? 'y' : directives[numbers]};
      ++numbers;
    } else {
      pattern += cursor.next();
      cursor.Take(cursor.next());
    }
  }
  return Excerpt(pattern);
}

// Throws, naming the first, if a piece has an unreadable row.
void RefuseAnyUnreadable(const Tally& piece, uint64_t first_line) {
  std::vector<Occurrences> bad = piece.findings();
  std::erase_if(
      bad, [](const Occurrences& seen) { return !IsLost(seen.finding) || seen.finding == Finding::kAmbiguousDate; });
  if (bad.empty()) return;
  const Occurrences& first = *std::ranges::min_element(bad, {}, &Occurrences::line);
  throw Error("line " + std::to_string(first_line + first.line) + ": " + std::string(Describe(first.finding)) +
              (first.example.empty() ? "" : ": " + first.example) + "; without --strict such rows are skipped");
}

}  // namespace

void Sequencer::Remark(Remarks remarks) {
  if (!setup_.keeps_absences) remarks.JudgeAbsences();
  const std::lock_guard lock(mutex_);
  for (const std::string& warning : remarks.warnings)
    tally_.warnings.emplace_back(setup_.file).append(": ").append(warning);
  tally_.doubts.merge(remarks.doubts);
  tally_.faults.insert(tally_.faults.end(), remarks.faults.begin(), remarks.faults.end());
  tally_.absences.insert(tally_.absences.end(), remarks.absences.begin(), remarks.absences.end());
  if (!tally_.faults.empty() || !tally_.doubts.empty()) setup_.verdict(tally_, false);
}

void Sequencer::AddFault(const std::string& message) {
  tally_.faults.push_back(std::make_exception_ptr(Error(message)));
  setup_.verdict(tally_, false);
}

void Sequencer::Enter(uint64_t position, uint64_t end, PieceResult result, Reread reread) {
  rows_ += result.tally.rows();
  const std::lock_guard lock(mutex_);
  waiting_.emplace(position, Piece{end, std::move(result), std::move(reread)});
  while (auto node = waiting_.extract(next_position_)) Account(std::move(node.mapped()));
}

void Sequencer::Account(Piece piece) {
  PieceResult& result = piece.result;
  const auto at_line = [&](uint64_t line) { return "line " + std::to_string(next_line_ + line) + ": "; };
  if (setup_.strict) RefuseAnyUnreadable(result.tally, next_line_);
  if (!result.failure.empty()) throw Error(at_line(result.failure_line) + result.failure);
  if (result.overlong_line) {
    result.tally.Note(Finding::kLongRecord, *result.overlong_line, {});
    AddFault(at_line(*result.overlong_line) + "a record is longer than the limit of 8 MiB; check --format");
  }
  fields_seen_ |= result.fields_seen;
  next_position_ = piece.end;
  piece.first_line = std::exchange(next_line_, next_line_ + result.lines);
  if (!result.undecided_date) return AddToTally(result.tally, piece.first_line);
  if (order_ == DateOrder::kUnknown) order_ = result.proven_order;
  undecided_.push_back(std::move(piece));
  if (setup_.notice && order_ == DateOrder::kUnknown && undecided_.size() == 1)
    setup_.notice(setup_.file + ": rows are held back while " + Undecided());
}

void Sequencer::RereadDecided(Worker& worker) {
  for (std::unique_lock lock(mutex_); order_ != DateOrder::kUnknown && !undecided_.empty();) {
    const Piece piece = std::move(undecided_.front());
    undecided_.pop_front();
    lock.unlock();
    const PieceResult result = piece.reread(worker, order_);
    lock.lock();
    if (setup_.strict) RefuseAnyUnreadable(result.tally, piece.first_line);
    AddToTally(result.tally, piece.first_line);
  }
}

void Sequencer::NoteHeldBack() {
  const std::lock_guard lock(mutex_);
  if (!setup_.notice || std::exchange(told_of_open_quote_, true)) return;
  setup_.notice(setup_.file + ": the record at line " + std::to_string(next_line_) +
                " has an unclosed quote or bracket, and the lines after it are held back until it is closed, 4 MiB "
                "follow, or the file ends");
}

void Sequencer::AddToTally(const Tally& piece, uint64_t first_line) {
  for (Occurrences seen : setup_.notice ? piece.findings() : std::vector<Occurrences>()) {
    if (seen.finding <= Finding::kNotRequest || seen.finding == Finding::kOddEpoch || tally_.count(seen.finding) > 0)
      continue;
    seen.file = setup_.file;
    seen.line += first_line;
    const std::string remedy = seen.remedy();
    setup_.notice(std::string(Describe(seen.finding)) + ", first on " + seen.Where() + "; such rows are skipped" +
                  (remedy.empty() ? "" : "; " + remedy));
  }
  tally_.AddChunk(piece, setup_.file, first_line);
}

std::string Sequencer::Undecided() const {
  const Piece& piece = undecided_.front();
  const std::string date = piece.result.undecided_date.value_or("");
  return "no row shows whether the day or the month comes first in " + Excerpt(date) + " on line " +
         std::to_string(piece.first_line + piece.result.undecided_line) + "; say which with --time-format " +
         PatternFor(date, "dm") + " or " + PatternFor(date, "md");
}

Tally Sequencer::Close() {
  if (!undecided_.empty()) AddFault(Undecided());
  for (const Piece& piece : undecided_) AddToTally(piece.result.tally, piece.first_line);
  NoteDoubtsOfRows(tally_);
  return std::move(tally_);
}

}  // namespace headcount::readers
