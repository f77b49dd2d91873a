// Names from the input, made harmless for where they are going. Each result is valid UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace headcount::app {

// Writes control characters, invalid bytes and marks that reorder text as \xNN or \uNNNN.
std::string ForTerminal(std::string_view text);

// A CSV cell that is safe in a terminal too. What a spreadsheet would run as a formula gets a ' in front.
std::string ForCsv(std::string_view text);

// A CSV cell that reads back as the very same bytes. It alone is not made harmless.
std::string ForExactCsv(std::string_view text);

// A JSON string with its quotes. An invalid byte becomes the four characters \xNN, so that names stay distinct.
std::string ForJson(std::string_view text);

}  // namespace headcount::app
