// Binds Sketch, for the class of that name in _sketch.py.
#pragma once

#include "bindings/python/job.h"

namespace headcount::python {

void BindSketch(nb::module_& module);

}  // namespace headcount::python
