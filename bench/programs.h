// Other processes in a benchmark: our program, and the peers.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "util/descriptor.h"

namespace headcount::bench {

inline const std::string kProgram = "'" HEADCOUNT_PROGRAM "'";

// The standard output of a shell command, or nothing if it fails.
std::string OutputOf(const std::string& command);

// The same for our program, with no shell to add its own start to the time.
std::string OutputOfProgram(std::vector<std::string> arguments);

// A server, running until this is destroyed.
class Background {
 public:
  explicit Background(std::vector<std::string> arguments, const std::string& program = HEADCOUNT_PROGRAM);
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;
  ~Background();

  // Reads its standard error, until that has ended or has said `words`.
  [[nodiscard]] std::string LogUpTo(std::string_view words) const;

 private:
  internal::Descriptor errors_;
  pid_t id_;
};

// `work` is what peers.py is told. `judge` gets the counts that it printed, and returns their relative error. Nothing
// is registered unless HEADCOUNT_PEERS names the Python that has the peers, as `scripts/bench` does.
void RegisterPeer(const std::string& group, const std::string& peer, const std::function<std::string()>& work,
                  size_t items, const std::function<double(const std::string& counts)>& judge);

}  // namespace headcount::bench
