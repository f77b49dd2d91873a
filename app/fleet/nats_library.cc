#include "app/fleet/nats_library.h"

#include <dlfcn.h>
#include <headcount/error.h>

#include <string>

namespace headcount::app {

void* NatsFunction(const char* name) {
  // Load the exact minor version that we were built against, because the library's structs grow between minor versions.
  static const std::string kFile =
      "libnats.so." + std::to_string(NATS_VERSION_MAJOR) + "." + std::to_string(NATS_VERSION_MINOR);
  static void* const kLibrary = dlopen(kFile.c_str(), RTLD_NOW);
  void* const function = kLibrary != nullptr ? dlsym(kLibrary, name) : nullptr;
  if (function == nullptr)
    throw Error("cannot load " + std::string(name) + " from " + kFile + "; install that version of nats.c");
  return function;
}

}  // namespace headcount::app
