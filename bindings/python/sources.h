// Turns the data that Python gives into the input of a task.
#pragma once

#include "bindings/python/job.h"
#include "tasks/common/input.h"

namespace headcount::python {

// `source` is a Source of _sources.py. It must outlive `input`, which the caller must destroy while it holds the GIL.
void SetSource(nb::handle source, tasks::Input& input);

}  // namespace headcount::python
