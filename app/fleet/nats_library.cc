#include "app/fleet/nats_library.h"

#include <headcount/error.h>

#include <string>

namespace headcount::app {

void* NatsFunction(const char* name) {
  // Load the exact minor version that we were built against, because the library's structs grow between minor versions.
  const std::string version = std::to_string(NATS_VERSION_MAJOR) + "." + std::to_string(NATS_VERSION_MINOR);
  return internal::FunctionOf<Error>("libnats.so." + version, name,
                                     "the fleet needs nats.c " + version + "; install that");
}

}  // namespace headcount::app
