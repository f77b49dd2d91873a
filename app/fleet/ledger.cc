#include "app/fleet/ledger.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "core/checksum.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/gaps.h"

namespace headcount::app {
namespace {

// The entries whose names start with "open " are about the open gap, and go when it does.
constexpr std::string_view kOpenEntries = "open ";
constexpr std::string_view kUnexplained = "open unexplained";  // How many lost messages have no edge yet.
constexpr std::string_view kOwes = "open owes ";  // With an edge's ID, it has the last serial that it lost.
constexpr std::string_view kToAsk = "open ask";
constexpr std::string_view kTooFineGrid = "open grid";  // The hash of the grid that has refused a coarse bucket.

constexpr std::string_view kAcceptedUnexplained = "accepted unexplained";
// It counts the accepted gaps. Each edge has an entry too, with what the count was at its last message.
constexpr std::string_view kAccepted = "accepted gaps";

}  // namespace

std::optional<EdgeLabel> EdgeLabel::Parse(std::string_view text) {
  std::istringstream words{std::string(text)};
  EdgeLabel label;
  words >> label.edge >> label.serial >> label.cursor >> label.resent_from >> label.last_lacking;
  return words && label.serial > 0 ? std::optional(label) : std::nullopt;
}

std::string EdgeLabel::Text() const {
  return fmt::format("{} {} {} {} {}", edge, serial, cursor, resent_from, last_lacking);
}

int64_t Ledger::Read(std::string_view what) const { return ReadBookmark(store_, Name(what)); }

void Ledger::Write(std::string_view what, int64_t value) { WriteBookmark(store_, Name(what), value); }

bool Ledger::HasOpenGap() const {
  return std::ranges::any_of(ReadGaps(store_), [&](const internal::Gap& gap) {
    return gap.state == internal::Gap::State::kOpen && gap.source == source_;
  });
}

int64_t Ledger::HashOfGrid() const {
  return static_cast<int64_t>(internal::Checksum(CoarseSpansText(store_.CurrentState().grid)) | 1);
}

void Ledger::CloseAcceptedGap() {
  if (HasOpenGap()) return;
  if (const int64_t unexplained = Read(kUnexplained); unexplained > 0) {
    Write(kAcceptedUnexplained, Read(kAcceptedUnexplained) + unexplained);
    Write(kAccepted, Read(kAccepted) + 1);
  }
  DeleteBookmarksStartingWith(store_, Name(kOpenEntries));
}

// An edge that has been silent since a gap was accepted may have lost its messages then. Assuming so can only keep the
// open gap open for longer.
bool Ledger::Explain(const std::string& edge, int64_t skipped) {
  const std::string heard = std::string(kAccepted) + " " + edge;
  const auto charge = [&](std::string_view account) {
    const int64_t part = std::min(skipped, Read(account));
    if (part > 0) Write(account, Read(account) - part);
    skipped -= part;
  };
  const bool may_owe = skipped > 0 && Read(kUnexplained) > 0;
  if (Read(heard) != Read(kAccepted)) {
    charge(kAcceptedUnexplained);
    Write(heard, Read(kAccepted));
  }
  charge(kUnexplained);
  return may_owe;
}

void Ledger::Lose(uint64_t messages, const std::string& cause, Remedy remedy) {
  CloseAcceptedGap();
  RecordGap(store_, source_, cause);
  Write(kUnexplained, Read(kUnexplained) + static_cast<int64_t>(messages));
  if (remedy == Remedy::kResend) Write(kToAsk, 1);
  if (remedy == Remedy::kResendAfterCoarsening) Write(kTooFineGrid, HashOfGrid());
}

bool Ledger::Receive(const EdgeLabel& label) {
  const std::string edge = std::to_string(label.edge);
  const std::string owes = std::string(kOwes) + edge;
  const int64_t skipped = label.serial - 1 - Read("serial " + edge);
  Write("serial " + edge, label.serial);
  CloseAcceptedGap();
  if (Explain(edge, std::max<int64_t>(skipped, 0))) Write(owes, label.serial - 1);
  // The store has all of the edge's changes up to this one.
  const int64_t complete = Read("cursor " + edge);
  const int64_t last_lost = Read(owes);
  if (last_lost > 0 && label.resent_from <= last_lost) return false;
  if (last_lost > 0 && label.last_lacking > complete) {
    RecordGap(store_, source_, "an edge has sent its buckets again, but may have pruned some of the lost ones");
    return false;
  }
  if (label.cursor > complete) Write("cursor " + edge, label.cursor);
  if (last_lost == 0) return false;
  DeleteBookmark(store_, Name(owes));
  if (Read(kUnexplained) > 0 || !BookmarksStartingWith(store_, Name(kOwes)).empty()) return false;
  FillGaps(store_, source_);
  DeleteBookmarksStartingWith(store_, Name(kOpenEntries));
  return true;
}

bool Ledger::WantsResend() const {
  const int64_t grid = Read(kTooFineGrid);
  return (Read(kToAsk) != 0 || (grid != 0 && grid != HashOfGrid())) && HasOpenGap();
}

void Ledger::NoteAsked() {
  DeleteBookmark(store_, Name(kToAsk));
  if (Read(kTooFineGrid) != HashOfGrid()) DeleteBookmark(store_, Name(kTooFineGrid));
}

}  // namespace headcount::app
