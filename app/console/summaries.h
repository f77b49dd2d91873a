// Describes how many rows or buckets were counted, skipped or refused, and why.
#pragma once

#include <string>
#include <vector>

#include "ingest/readers/tally.h"
#include "tasks/common/store_summary.h"

namespace headcount::app {

// Returns one line for each reason why rows were skipped, and one for each warning about the input.
std::vector<std::string> NotesOn(const readers::Tally& tally);

// These write to standard error.
void SummarizeRows(const readers::Tally& tally);
void SummarizeBuckets(const tasks::BucketTally& tally);

}  // namespace headcount::app
