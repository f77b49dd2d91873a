#include "bindings/python/sketch.h"

#include <headcount/sketch.h>

#include "bindings/python/keywords.h"
#include "bindings/python/sources.h"
#include "ingest/readers/arrow/value_text.h"
#include "ingest/readers/errors.h"
#include "ingest/readers/input_options.h"
#include "ingest/readers/values/id_text.h"
#include "ingest/readers/values/nulls.h"
#include "tasks/flags/settings_flags.h"
#include "tasks/sketch.h"
#include "util/text.h"

namespace headcount::python {
namespace {

// Text follows the rules of a file's IDs, so that a list counts as a column of the same values does.
void AddText(Sketch& sketch, std::string_view text) {
  static const readers::Nulls kNulls(readers::InputOptions().nulls);
  if (!kNulls.Has(text)) sketch.Add(WithoutZeroFraction(text));
}

// Adds an int of up to 64 bits, a str, bytes or None, and returns true. Returns false for anything else.
bool AddPlain(Sketch& sketch, nb::handle id) {
  PyObject* const object = id.ptr();
  if (PyLong_CheckExact(object)) {
    int overflow = 0;
    const int64_t number = PyLong_AsLongLongAndOverflow(object, &overflow);
    uint64_t large = 0;
    if (overflow != 0 && !nb::try_cast(id, large)) return false;
    overflow == 0 ? sketch.Add(number) : sketch.Add(large);
  } else if (PyUnicode_Check(object)) {
    Py_ssize_t size = 0;
    const char* const text = PyUnicode_AsUTF8AndSize(object, &size);
    if (text == nullptr) throw nb::python_error();
    AddText(sketch, {text, static_cast<size_t>(size)});
  } else if (PyBytes_Check(object)) {
    const auto bytes = nb::borrow<nb::bytes>(id);
    AddText(sketch, {bytes.c_str(), bytes.size()});
  } else {
    return id.is_none();
  }
  return true;
}

// `as_plain` turns any other ID into one that AddPlain() takes. Throws at a float that has lost digits.
void AddEach(Sketch& sketch, const nb::list& ids, const nb::callable& as_plain) {
  for (const nb::handle id : ids) {
    if (AddPlain(sketch, id)) continue;
    const nb::object plain = PyFloat_Check(id.ptr()) ? nb::borrow(id) : as_plain(id);
    if (AddPlain(sketch, plain)) continue;
    const auto number = nb::cast<double>(plain);
    readers::ValueBuffer buffer;
    const std::string_view text = readers::TextOfFloat(number, false, buffer);
    // NumPy's scalars know their size.
    const size_t bytes = PyFloat_Check(id.ptr()) ? sizeof(double) : nb::cast<size_t>(id.attr("itemsize"));
    if (readers::HasLostDigits(number, std::min(bytes, sizeof(double)))) {
      throw readers::DoubtError(
          "the ID " + Excerpt(text) +
          " is a float that has lost digits, so different IDs would count as one; use int or str");
    }
    AddText(sketch, text);
  }
}

SketchOptions OptionsOf(const Sketch& sketch) { return {sketch.precision(), sketch.seed(), sketch.hash()}; }

// The sketch itself is touched only while the GIL is held, so threads may share it.
void AddSource(Sketch& sketch, nb::handle source, nb::handle watcher) {
  tasks::Input input;
  SetSource(source, input);
  const SketchOptions options = OptionsOf(sketch);
  Sketch added;
  RunJob(watcher, [&](const tasks::Callbacks& callbacks) { added = tasks::RunSketch(input, options, callbacks); });
  sketch.Merge(added);
}

}  // namespace

void BindSketch(nb::module_& module) {
  nb::class_<Sketch>(module, "Sketch")
      .def("__init__",
           [](Sketch* self, const nb::dict& keywords) {
             tasks::RequestedSettings requested;
             SetFlags(keywords, [&](tasks::FlagList& list) { AddSettingsFlags(list, requested); });
             const internal::Settings settings = tasks::CompleteSettings(requested);
             new (self) Sketch({settings.precision, settings.seed, settings.hash});
           })
      .def_static("parse", [](const nb::bytes& bytes) { return Sketch::Parse({bytes.c_str(), bytes.size()}); })
      .def("serialize",
           [](const Sketch& self) {
             const std::string bytes = self.Serialize();
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("copy", [](const Sketch& self) { return self; })
      .def("add_plain", AddPlain, nb::arg("id").none())
      .def("add_each", AddEach)
      .def("add_source", AddSource)
      .def("merge", &Sketch::Merge)
      .def("estimate",
           [](const Sketch& self) {
             const Count count = self.Estimate();
             return nb::make_tuple(count.value, count.low, count.high);
           })
      .def("equals", [](const Sketch& self, const Sketch& other) { return self == other; })
      .def_prop_ro("precision", &Sketch::precision)
      .def_prop_ro("seed", &Sketch::seed);
}

}  // namespace headcount::python
