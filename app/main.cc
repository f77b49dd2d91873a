#include <csignal>
#include <exception>
#include <new>
#include <string>

#include "app/commands/command_line.h"
#include "app/console/messages.h"
#include "ingest/store/database.h"
#include "tasks/common/usage_error.h"

int main(int argc, char** argv) {
  namespace app = headcount::app;
  // Ignore SIGPIPE, so that piping into `head` is not a failure, even under `set -o pipefail`.
  std::signal(SIGPIPE, SIG_IGN);
  // Ignore SIGXFSZ, so that reaching the file size limit is an ordinary write error, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  headcount::internal::on_long_lock_wait = [](const std::string& store) {
    app::Say("waiting for another process that is writing to " + store);
  };
  headcount::internal::StopCountingSqliteMemory();
  try {
    app::RunCommandLine(argc, argv);
    return 0;
  } catch (const app::OutputClosed&) {
    return 0;
  } catch (const std::bad_alloc&) {
    app::Say("headcount: out of memory; ask for fewer streams or periods, or lower --precision");
    return 1;
  } catch (const std::exception& error) {
    app::Say(std::string("headcount: ") + error.what());
    return dynamic_cast<const headcount::tasks::UsageError*>(&error) != nullptr ? 2 : 1;
  }
}
