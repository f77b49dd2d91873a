// Calls into a shared library that is loaded at its first use.
#pragma once

// Gives a pointer to the function `name`, with the type that the library's header declares. The first time that this
// place is reached, it calls `find("name")`, which returns the function's address or throws.
#define HEADCOUNT_LAZY_FUNCTION(find, name)                                          \
  ([] {                                                                              \
    static auto* const kFunction = reinterpret_cast<decltype(&(name))>(find(#name)); \
    return kFunction;                                                                \
  }())
