// Escapes names from the input, so that they are safe in a terminal, a spreadsheet or JSON. Every function returns
// valid UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace headcount::app {

// Writes control characters, invalid bytes and marks that reorder text as \xNN or \uNNNN.
std::string ForTerminal(std::string_view text);

// Returns a CSV cell that is also safe in a terminal. Text that a spreadsheet would run as a formula gets a ' in front.
std::string ForCsv(std::string_view text);

// Returns a JSON string with its quotes. An invalid byte becomes the four characters \xNN, so that names stay distinct.
std::string ForJson(std::string_view text);

// Returns a label's value with its quotes. The format has no escapes for invalid bytes or for control characters other
// than LF, so those, but for a tab, become the four characters \xNN. So does a backslash before an x, so that no two
// names get the same label.
std::string ForPrometheus(std::string_view text);

}  // namespace headcount::app
