// Runs other processes for the benchmarks: our program, and the peers that it is compared with.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "util/descriptor.h"

namespace headcount::bench {

inline const std::string kProgram = "'" HEADCOUNT_PROGRAM "'";

// Runs a shell command and returns its standard output, or an empty string if it fails.
std::string OutputOf(const std::string& command);

// Works like OutputOf(), but runs our program directly, so that the time does not include starting a shell.
std::string OutputOfProgram(std::vector<std::string> arguments);

// A server, running until this is destroyed.
class Background {
 public:
  explicit Background(std::vector<std::string> arguments, const std::string& program = HEADCOUNT_PROGRAM);
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;
  ~Background();

  // Reads the server's standard error until `words` appear or the stream ends, and returns what it read.
  [[nodiscard]] std::string LogUpTo(std::string_view words) const;

 private:
  internal::Descriptor errors_;
  pid_t id_;
};

inline constexpr std::string_view kTablesScript = "tables.py";

// Runs a script of this folder with the peers' Python, as OutputOf() does.
std::string OutputOfScript(std::string_view script, const std::string& arguments);

// Registers a benchmark of a peer. `work` returns the arguments for `script`. `judge` takes the counts that the script
// printed, and returns their relative error. Nothing is registered unless HEADCOUNT_PEERS names a Python interpreter
// that has the peers installed; `scripts/bench` sets that variable.
void RegisterPeer(const std::string& group, const std::string& peer, const std::function<std::string()>& work,
                  size_t items, const std::function<double(const std::string& counts)>& judge,
                  std::string_view script = "peers.py");

}  // namespace headcount::bench
