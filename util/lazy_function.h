// Calls into a shared library that is loaded at its first use.
#pragma once

#include <dlfcn.h>

#include <string>

namespace headcount::internal {

// Loads the library for good, and returns the address of its function. Throws a Failure that starts with `need`.
template <class Failure>
void* FunctionOf(const std::string& library, const char* name, const std::string& need) {
  void* const handle = dlopen(library.c_str(), RTLD_LAZY);
  if (void* const function = handle != nullptr ? dlsym(handle, name) : nullptr) return function;
  throw Failure(need + " (" + dlerror() + ")");  // NOLINT(concurrency-mt-unsafe): each thread has its own message.
}

}  // namespace headcount::internal

// Gives a pointer to the function `name`, with the type that the library's header declares. The first time that this
// place is reached, it calls `find("name")`, which returns the function's address or throws.
#define HEADCOUNT_LAZY_FUNCTION(find, name)                                          \
  ([] {                                                                              \
    static auto* const kFunction = reinterpret_cast<decltype(&(name))>(find(#name)); \
    return kFunction;                                                                \
  }())
