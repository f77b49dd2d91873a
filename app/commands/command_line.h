#pragma once

namespace headcount::app {

// Parses the arguments and runs the command that they name. Throws UsageError if they are wrong.
void RunCommandLine(int argc, const char* const* argv);

}  // namespace headcount::app
