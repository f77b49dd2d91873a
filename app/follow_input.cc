#include "follow_input.h"

#include <future>
#include <vector>

#include "messages.h"
#include "reader.h"
#include "stop_signal.h"

namespace headcount::app {
namespace {

// So that leaving a scope by an exception ends the threads that it would otherwise wait for.
struct StopOnFailure {
  ~StopOnFailure() {
    if (std::uncaught_exceptions() > 0) stop_requested = true;
  }
};

}  // namespace

readers::Tally FollowInput(const Input& input, std::span<readers::EventSink* const> sinks,
                           const std::function<void()>& tick) {
  StopOnSignals();
  std::vector<std::future<readers::Tally>> files;
  files.reserve(input.files.size());
  const StopOnFailure guard;
  for (size_t i = 0; i < input.files.size(); ++i) {
    files.push_back(std::async(std::launch::async, [&, i] {
      const StopOnFailure own_guard;
      return readers::FollowFile(input.files[i], input.options, sinks.subspan(i, 1), stop_requested,
                                 [](const std::string& notice) { Say("warning: " + notice); });
    }));
  }
  readers::Tally tally;
  for (std::future<readers::Tally>& file : files) {
    while (file.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) tick();
    tally.AddFile(file.get());
  }
  return tally;
}

}  // namespace headcount::app
