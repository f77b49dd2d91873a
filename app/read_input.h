// Reads a command's files, with progress and a summary on standard error.
#pragma once

#include <span>

#include "event_sink.h"
#include "flags.h"
#include "tally.h"

namespace headcount::app {

// One thread per sink. Throws at the first file that cannot be read.
readers::Tally ReadInput(const Input& input, std::span<readers::EventSink* const> sinks);

// Why rows were skipped, and the warnings: a line each.
std::vector<std::string> NotesOn(const readers::Tally& tally);
// What became of the rows.
void Summarize(const readers::Tally& tally);

}  // namespace headcount::app
