#include "bindings/python/sources.h"

#include <array>

#include "bindings/python/keywords.h"
#include "ingest/readers/arrow/table.h"

namespace headcount::python {
namespace {

using readers::Owned;

// Takes the struct out of a capsule of Arrow's PyCapsule interface.
template <class Struct>
Owned<Struct> TakeFrom(nb::handle capsule, const char* name) {
  void* const pointer = PyCapsule_GetPointer(capsule.ptr(), name);
  if (pointer == nullptr) throw nb::python_error();
  if (static_cast<Struct*>(pointer)->release == nullptr) throw Error("the Arrow data has already been read");
  return Owned(static_cast<Struct*>(pointer));
}

// `numbers` is the format, the address and the length of a NumPy array.
std::unique_ptr<readers::Table> TableOfNumbers(const nb::tuple& numbers) {
  struct Buffers {
    std::array<const void*, 2> pointers;
  };
  ArrowSchema schema{};
  schema.format = nb::borrow<nb::bytes>(numbers[0]).c_str();
  schema.release = [](ArrowSchema* self) { self->release = nullptr; };
  ArrowArray array{};
  array.length = nb::cast<int64_t>(numbers[2]);
  array.n_buffers = 2;
  auto* const buffers = new Buffers{{nullptr, PyLong_AsVoidPtr(nb::handle(numbers[1]).ptr())}};
  array.buffers = buffers->pointers.data();
  array.private_data = buffers;
  array.release = [](ArrowArray* self) {
    delete static_cast<Buffers*>(self->private_data);
    self->release = nullptr;
  };
  return readers::TableInMemory(Owned(&schema), Owned(&array));
}

}  // namespace

void SetSource(nb::handle source, tasks::Input& input) {
  const std::string kind = nb::cast<nb::str>(source.attr("kind")).c_str();
  const nb::object value = source.attr("value");
  if (kind == "paths") {
    for (const nb::handle path : nb::cast<nb::list>(value)) input.files.push_back(FromBytes(path));
  } else if (kind == "stream" || kind == "reader") {
    input.table = readers::TableOfStream(TakeFrom<ArrowArrayStream>(value, "arrow_array_stream"), kind == "reader");
  } else if (kind == "chunks") {
    input.table = readers::TableInMemory(TakeFrom<ArrowArrayStream>(value, "arrow_array_stream"));
  } else if (kind == "array") {
    input.table = readers::TableInMemory(TakeFrom<ArrowSchema>(value[0], "arrow_schema"),
                                         TakeFrom<ArrowArray>(value[1], "arrow_array"));
  } else {
    input.table = TableOfNumbers(nb::cast<nb::tuple>(value));
  }
  if (const nb::object glimpse = source.attr("glimpse"); !glimpse.is_none())
    input.glimpse = readers::TableInMemory(TakeFrom<ArrowArrayStream>(glimpse, "arrow_array_stream"));
}

}  // namespace headcount::python
