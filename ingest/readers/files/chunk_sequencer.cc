#include "ingest/readers/files/chunk_sequencer.h"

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

}  // namespace

void ChunkSequencer::Enter(uint64_t number, ChunkResult result, std::optional<DeferredChunks::Ticket> ticket) {
  const std::lock_guard lock(mutex_);
  waiting_.emplace(number, Waiting{std::move(result), std::move(ticket)});
  while (auto node = waiting_.extract(next_number_)) {
    auto& [chunk, deferred] = node.mapped();
    std::unique_ptr<Tally> first_tally = deferred ? std::make_unique<Tally>(chunk.tally) : nullptr;
    chunk.tally.Forget(Finding::kAmbiguousDate);
    if (strict_) RefuseAnyUnreadable(chunk.tally, next_line_);
    if (!chunk.failure.empty())
      throw Error("line " + std::to_string(next_line_ + chunk.failure_line) + ": " + chunk.failure);
    fields_seen_ |= chunk.fields_seen;
    if (deferred) {
      if (order_ == DateOrder::kUnknown) order_ = chunk.proven_order;
      if (first_undecided_.empty()) {
        first_undecided_ = chunk.undecided_date.value_or("");
        first_undecided_line_ = next_line_ + chunk.undecided_line;
        if (notice_ && order_ == DateOrder::kUnknown) notice_(file_ + ": rows are held back while " + Undecided());
      }
      deferred_.push_back({std::move(*deferred), next_line_, std::move(first_tally)});
    } else {
      AddToTally(chunk.tally, next_line_);
    }
    next_line_ += chunk.lines;
    ++next_number_;
  }
}

void ChunkSequencer::NoteHeldBack() {
  const std::lock_guard lock(mutex_);
  if (!notice_ || std::exchange(told_of_open_quote_, true)) return;
  notice_(file_ + ": the record at line " + std::to_string(next_line_) + " has an unclosed quote or bracket, and the " +
          "lines after it are held back until it is closed, 4 MiB follow, or the file ends");
}

std::optional<ChunkSequencer::Deferred> ChunkSequencer::TakeDeferred() {
  const std::lock_guard lock(mutex_);
  if (order_ == DateOrder::kUnknown || deferred_.empty()) return std::nullopt;
  Deferred deferred = std::move(deferred_.front());
  deferred_.pop_front();
  return deferred;
}

void ChunkSequencer::EnterAgain(const ChunkResult& result, uint64_t first_line) {
  const std::lock_guard lock(mutex_);
  if (strict_) RefuseAnyUnreadable(result.tally, first_line);
  AddToTally(result.tally, first_line);
}

void ChunkSequencer::AddToTally(const Tally& chunk, uint64_t first_line) {
  for (Occurrences seen : notice_ ? chunk.findings() : std::vector<Occurrences>()) {
    if (seen.finding <= Finding::kNotRequest || seen.finding == Finding::kOddEpoch || tally_.count(seen.finding) > 0)
      continue;
    seen.file = file_;
    seen.line += first_line;
    const std::string remedy(RemedyFor(seen.finding));
    notice_(std::string(Describe(seen.finding)) + ", first on " + seen.Where() +
            (IsSkip(seen.finding) ? "; such rows are skipped" : "") + (remedy.empty() ? "" : "; " + remedy));
  }
  tally_.AddChunk(chunk, file_, first_line);
}

void RefuseAnyUnreadable(const Tally& chunk, uint64_t first_line) {
  if (chunk.unreadable() == 0) return;
  std::vector<Occurrences> bad = chunk.findings();
  std::erase_if(bad, [](const Occurrences& seen) { return !IsUnreadable(seen.finding); });
  const Occurrences& first = *std::ranges::min_element(bad, {}, &Occurrences::line);
  throw Error("line " + std::to_string(first_line + first.line) + ": " + std::string(Describe(first.finding)) +
              (first.example.empty() ? "" : ": " + first.example) + "; without --strict such rows are skipped");
}

DateOrder ChunkSequencer::order() const {
  const std::lock_guard lock(mutex_);
  return order_;
}

uint64_t ChunkSequencer::rows() const {
  const std::lock_guard lock(mutex_);
  return tally_.rows();
}

std::string UndecidedDateError(std::string_view date, uint64_t line) {
  return "no row shows whether the day or the month comes first in " + Excerpt(date) + " on line " +
         std::to_string(line) + "; say which with --time-format " + PatternFor(date, "dm") + " or " +
         PatternFor(date, "md");
}

Tally ChunkSequencer::Close(bool lenient) {
  if (!deferred_.empty() && !lenient) throw Error(Undecided());
  for (const Deferred& chunk : deferred_) AddToTally(*chunk.first_tally, chunk.first_line);
  // Warn of odd-looking epoch times only if every row has one. A few among normal times are just epoch times.
  if (tally_.count(Finding::kOddEpoch) < tally_.counted) tally_.Forget(Finding::kOddEpoch);
  return std::move(tally_);
}

void RefuseIfMostlyUnreadable(const Tally& tally) {
  uint64_t unreadable = tally.unreadable();
  uint64_t rows = tally.rows() - tally.count(Finding::kEmptyRow) - tally.count(Finding::kRepeatedHeader);
  // A pattern may pick a few lines out of an application's log, so it is at fault only if it matches none.
  const uint64_t unmatched = tally.count(Finding::kNoMatch) < rows ? tally.count(Finding::kNoMatch) : 0;
  unreadable -= unmatched;
  rows -= unmatched;
  if (unreadable * 2 > rows) {
    std::vector<Occurrences> findings = tally.findings();
    std::erase_if(findings,
                  [&](const Occurrences& seen) { return unmatched > 0 && seen.finding == Finding::kNoMatch; });
    const Occurrences& commonest = *std::ranges::max_element(
        findings, {}, [](const Occurrences& seen) { return IsUnreadable(seen.finding) ? seen.count : 0; });
    throw Error(
        std::to_string(unreadable) + " of " + std::to_string(rows) + " rows cannot be read; the likely cause is " +
        "'" + std::string(Describe(commonest.finding)) + "', first on line " + std::to_string(commonest.line) +
        (commonest.example.empty() ? "" : ": " + commonest.example) + "; " + std::string(RemedyFor(commonest.finding)));
  }
}

}  // namespace headcount::readers
