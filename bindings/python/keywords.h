// Python's keyword arguments are the flags of the tasks. _options.py has already checked their types.
#pragma once

#include <functional>
#include <string>

#include "bindings/python/job.h"
#include "tasks/flags/flag_list.h"

namespace headcount::python {

// Sets the flags that `add` lists. Each value of `keywords` is bytes, or a list of bytes.
void SetFlags(const nb::dict& keywords, const std::function<void(tasks::FlagList&)>& add);

// Returns a dict from each keyword to the word for its value: that of the help, or else "switch" or "list".
nb::dict KeywordTypes();

// Spells the flags that a message names as keywords, so that --group-by becomes `group_by`.
nb::str InPythonsTerms(std::string_view message);

inline std::string FromBytes(nb::handle value) {
  const auto bytes = nb::cast<nb::bytes>(value);
  return {bytes.c_str(), bytes.size()};
}

}  // namespace headcount::python
