// What a store knows that it lacks. The records are bookmarks.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/store/store.h"

namespace headcount::internal {

// Data that was lost on its way to the store. While a gap is open, counts may be too low.
struct Gap {
  // A gap's state only ever rises.
  enum class State : uint8_t { kOpen = 1, kAccepted, kFilled };

  Time noticed;
  std::string source;  // One word that tells apart those who record gaps, since each fills only its own.
  std::string cause;
  State state = State::kOpen;
};

// The functions that only read need no transaction, and take a store of either format. The others need a write
// transaction.

// Returns the gaps in the order in which they were noticed. If their records are damaged, that counts as an open gap.
std::vector<Gap> ReadGaps(Store& store);
// Describes the gaps that are in one state, or returns "" if there are none.
std::string DescribeGaps(std::span<const Gap> gaps, Gap::State state);
// Returns the sentence with which an answer or a command reports the open gaps that DescribeGaps() has described.
std::string GapAlarm(const std::string& store, const std::string& description);

// Records an open gap, and returns true. It returns false if the source has one with this cause, or has many.
bool RecordGap(Store& store, const std::string& source, const std::string& cause);
// Marks the open gaps of a source as filled.
void FillGaps(Store& store, const std::string& source);
// Marks all open gaps as accepted, in a transaction of its own.
void AcceptGaps(Store& store);
// Takes over the gaps of a store that is merged into this one, in their present states.
void InheritGaps(Store& store, std::span<const Gap> gaps);

// Returns the latest time before which a store that was merged into this one had been pruned, or Time::min().
Time ReadSourcePruned(Store& store);
void NoteSourcePruned(Store& store, Time before);

}  // namespace headcount::internal
