#include "ledger.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

namespace headcount::readers {

void Ledger::Enter(uint64_t number, ChunkResult result, std::optional<ChunkShelf::Ticket> ticket) {
  const std::lock_guard lock(mutex_);
  waiting_.emplace(number, Waiting{std::move(result), std::move(ticket)});
  while (auto node = waiting_.extract(next_number_)) {
    auto& [chunk, shelved] = node.mapped();
    FailIfStrict(chunk.tally, next_line_);
    if (!chunk.failure.empty()) throw Error("line " + std::to_string(next_line_ + chunk.lines) + ": " + chunk.failure);
    fields_seen_ |= chunk.fields_seen;
    if (shelved) {
      if (first_undecided_.empty()) {
        first_undecided_ = Excerpt(chunk.undecided_date.value_or("")) + " on line " +
                           std::to_string(next_line_ + chunk.undecided_line);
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
    throw Error("no row shows whether the day or the month comes first in " + first_undecided_ +
                "; say which with --time-format, as in '%d/%m/%Y %H:%M' or '%m/%d/%Y %H:%M'");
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
