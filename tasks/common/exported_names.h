// Escapes the names of streams in an export, so that they are safe in a spreadsheet or a terminal and can be restored.
#pragma once

#include <string>
#include <string_view>

namespace headcount::tasks {

// Writes as \x{NN} each byte of a control character, each invalid byte, the sign that starts a formula, and a backslash
// that would read as such an escape. Most names stay as they are, even those with the \xNN that web servers log.
std::string EscapeName(std::string_view name);
std::string UnescapeName(std::string_view text);

}  // namespace headcount::tasks
