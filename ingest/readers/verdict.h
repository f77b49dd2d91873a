// Judges whether the rows that were read give a count that can be trusted.
#pragma once

#include <functional>

#include "ingest/readers/input_options.h"
#include "ingest/readers/tally.h"

namespace headcount::readers {

// Judges the tally of a file, whenever it has a new fault or doubt and at the file's end. It ends the reading by
// throwing.
using Verdict = std::function<void(const Tally& tally, bool ended)>;

// The usual verdict throws the first fault or doubt. At the end it also throws if most rows are lost, unless the
// options say how many may be.
Verdict UsualVerdict(const InputOptions& options);
inline void AcceptAnything(const Tally& /*tally*/, bool /*ended*/) {}

// Adds the doubts that the rows of a whole file, or of its sample, give rise to.
void NoteDoubtsOfRows(Tally& tally);

// Returns how many rows could have been events. Empty rows and repeated headers could not.
uint64_t RowsOfData(const Tally& tally);
// Returns how many rows were as they should be: counted, filtered or before the horizon.
uint64_t RowsUnderstood(const Tally& tally);

// Throws if a whole command has lost too many rows, or has understood none.
void RefuseLostRows(const Tally& tally, const InputOptions& options);

// Adds a warning for each condition with a value after its = that no row had.
void WarnOfUnseenValues(Tally& tally, const InputOptions& options);

}  // namespace headcount::readers
