// Reads a command's files, with progress and a summary on standard error.
#pragma once

#include <span>
#include <string_view>

#include "event_sink.h"
#include "flags.h"

namespace headcount::app {

// One thread per sink. Throws at the first file that cannot be read.
void ReadInput(const Input& input, std::span<readers::EventSink* const> sinks);

// A line on standard error, with nothing in it that a terminal would act on.
void Say(std::string_view line);

}  // namespace headcount::app
