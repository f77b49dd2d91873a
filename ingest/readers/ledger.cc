#include "ledger.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

namespace headcount::readers {

namespace {

// The pattern, in quotes, of a time such as 1/2/2010 8:26 PM whose first two numbers are as `order` says.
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

void Ledger::Enter(uint64_t number, ChunkResult result, std::optional<ChunkShelf::Ticket> ticket) {
  const std::lock_guard lock(mutex_);
  waiting_.emplace(number, Waiting{std::move(result), std::move(ticket)});
  while (auto node = waiting_.extract(next_number_)) {
    auto& [chunk, shelved] = node.mapped();
    FailIfStrict(chunk.tally, next_line_);
    if (!chunk.failure.empty())
      throw Error("line " + std::to_string(next_line_ + chunk.failure_line) + ": " + chunk.failure);
    fields_seen_ |= chunk.fields_seen;
    if (shelved) {
      if (first_undecided_.empty()) {
        first_undecided_ = chunk.undecided_date.value_or("");
        first_undecided_line_ = next_line_ + chunk.undecided_line;
      }
      if (order_ == DateOrder::kUnknown) order_ = chunk.proven_order;
      shelved_.push_back({std::move(*shelved), next_line_});
    } else {
      tally_.AddChunk(chunk.tally, file_, next_line_);
    }
    next_line_ += chunk.lines;
    ++next_number_;
  }
}

std::optional<Ledger::Shelved> Ledger::TakeShelved() {
  const std::lock_guard lock(mutex_);
  if (order_ == DateOrder::kUnknown || shelved_.empty()) return std::nullopt;
  Shelved shelved = std::move(shelved_.front());
  shelved_.pop_front();
  return shelved;
}

void Ledger::EnterAgain(const ChunkResult& result, uint64_t first_line) {
  const std::lock_guard lock(mutex_);
  FailIfStrict(result.tally, first_line);
  tally_.AddChunk(result.tally, file_, first_line);
}

void Ledger::FailIfStrict(const Tally& chunk, uint64_t first_line) const {
  if (!strict_ || chunk.unreadable() == 0) return;
  std::vector<Occurrences> bad = chunk.findings();
  std::erase_if(bad, [](const Occurrences& seen) { return !IsUnreadable(seen.finding); });
  const Occurrences& first = *std::ranges::min_element(bad, {}, &Occurrences::line);
  throw Error("line " + std::to_string(first_line + first.line) + ": " + std::string(Describe(first.finding)) +
              (first.example.empty() ? "" : ": " + first.example) + "; without --strict such rows are skipped");
}

DateOrder Ledger::order() const {
  const std::lock_guard lock(mutex_);
  return order_;
}

uint64_t Ledger::rows() const {
  const std::lock_guard lock(mutex_);
  return tally_.counted + tally_.skipped();
}

Tally Ledger::Close() {
  if (!shelved_.empty()) {
    throw Error("no row shows whether the day or the month comes first in " + Excerpt(first_undecided_) + " on line " +
                std::to_string(first_undecided_line_) + "; say which with --time-format " +
                PatternFor(first_undecided_, "dm") + " or " + PatternFor(first_undecided_, "md"));
  }
  const uint64_t unreadable = tally_.unreadable();
  const uint64_t rows = tally_.counted + tally_.count(Finding::kNoId) + unreadable;
  if (unreadable * 2 > rows) {
    const std::vector<Occurrences> findings = tally_.findings();
    const Occurrences& commonest = *std::ranges::max_element(
        findings, {}, [](const Occurrences& seen) { return IsUnreadable(seen.finding) ? seen.count : 0; });
    throw Error(
        std::to_string(unreadable) + " of " + std::to_string(rows) + " rows cannot be read; the likely cause is " +
        "'" + std::string(Describe(commonest.finding)) + "', first on line " + std::to_string(commonest.line) +
        (commonest.example.empty() ? "" : ": " + commonest.example) + "; " + std::string(RemedyFor(commonest.finding)));
  }
  // A few such numbers among others are just epochs.
  if (tally_.count(Finding::kOddEpoch) < tally_.counted) tally_.Forget(Finding::kOddEpoch);
  return std::move(tally_);
}

}  // namespace headcount::readers
