#include "bindings/python/row_columns.h"

#include <array>
#include <cstring>
#include <memory>

#include "bindings/python/keywords.h"
#include "ingest/readers/arrow/abi.h"
#include "util/hex.h"
#include "util/utf8.h"

namespace headcount::python {
namespace {

struct ExportedColumn {
  std::string name;
  std::string format;
  std::vector<int64_t> numbers;
  std::string text;
};
using SharedColumns = std::shared_ptr<const std::vector<ExportedColumn>>;

// What an exported schema or array owns. A consumer may keep a child after releasing its parent, so each has its own.
template <class Struct>
struct Holding {
  SharedColumns columns;
  std::vector<readers::Owned<Struct>> children{};
  std::vector<Struct*> pointers{};
  std::array<const void*, 3> buffers{};

  // Makes `out` the owner of a new Holding, which has children if it stands for all the columns.
  static Holding& Attach(const SharedColumns& columns, bool is_root, Struct& out) {
    auto* const holding = new Holding{columns, std::vector<readers::Owned<Struct>>(is_root ? columns->size() : 0)};
    for (Struct& child : holding->children) holding->pointers.push_back(&child);
    out = {};
    out.n_children = std::ssize(holding->pointers);
    out.children = holding->pointers.data();
    out.private_data = holding;
    out.release = [](Struct* self) {
      delete static_cast<Holding*>(self->private_data);
      self->release = nullptr;
    };
    return *holding;
  }
};

struct ExportedStream {
  SharedColumns columns;
  bool ended = false;

  static ExportedStream& Of(ArrowArrayStream* stream) { return *static_cast<ExportedStream*>(stream->private_data); }
};

int ExportSchema(ArrowArrayStream* stream, ArrowSchema* out) try {
  const SharedColumns& columns = ExportedStream::Of(stream).columns;
  Holding<ArrowSchema>::Attach(columns, true, *out);
  out->format = "+s";
  out->name = "";
  for (size_t i = 0; i < columns->size(); ++i) {
    ArrowSchema& child = *out->children[i];
    Holding<ArrowSchema>::Attach(columns, false, child);
    child.format = (*columns)[i].format.c_str();
    child.name = (*columns)[i].name.c_str();
  }
  return 0;
} catch (const std::bad_alloc&) {
  return ENOMEM;
}

int ExportBatch(ArrowArrayStream* stream, ArrowArray* out) try {
  auto& [columns, ended] = ExportedStream::Of(stream);
  *out = {};
  if (std::exchange(ended, true)) return 0;
  const void** const no_nulls = Holding<ArrowArray>::Attach(columns, true, *out).buffers.data();
  out->buffers = no_nulls;
  out->n_buffers = 1;
  for (size_t i = 0; i < columns->size(); ++i) {
    const ExportedColumn& column = (*columns)[i];
    ArrowArray& child = *out->children[i];
    Holding<ArrowArray>& holding = Holding<ArrowArray>::Attach(columns, false, child);
    const bool is_text = column.format == "U";
    holding.buffers = {nullptr, column.numbers.data(), column.text.data()};
    child.buffers = holding.buffers.data();
    child.n_buffers = is_text ? 3 : 2;
    out->length = child.length = std::ssize(column.numbers) - (is_text ? 1 : 0);
  }
  return 0;
} catch (const std::bad_alloc&) {
  return ENOMEM;
}

}  // namespace

void RowColumn::Add(std::string_view value) {
  if (numbers.empty()) numbers.push_back(0);
  for (size_t size = 0; !value.empty(); value.remove_prefix(std::max<size_t>(size, 1))) {
    size = Utf8Length(value);
    size > 0 ? text.append(value.substr(0, size)) : text.append("\\x").append(ToHex(value.substr(0, 1)));
  }
  numbers.push_back(std::ssize(text));
}

void RowColumns::Clear() {
  for (RowColumn& column : columns_) {
    column.numbers.assign(column.kind == RowColumn::Kind::kText ? 1 : 0, 0);
    column.text.clear();
  }
}

nb::list RowColumns::List() const {
  constexpr std::array kKindNames = {"count", "time", "text", "ratio", "flag"};
  nb::list list;
  for (const auto& [name, kind, numbers, text] : columns_) {
    list.append(nb::make_tuple(ToStr(name), kKindNames[static_cast<size_t>(kind)],
                               nb::bytes(numbers.data(), numbers.size() * sizeof(int64_t)),
                               nb::bytes(text.data(), text.size())));
  }
  return list;
}

nb::object ExportRows(const nb::list& columns, const nb::str& zone) {
  const auto copies = std::make_shared<std::vector<ExportedColumn>>();
  for (const nb::handle column : columns) {
    const std::string kind = nb::cast<nb::str>(column[1]).c_str();
    const auto bytes = nb::cast<nb::bytes>(column[2]);
    std::vector<int64_t> numbers(bytes.size() / sizeof(int64_t));
    numbers.reserve(1);  // A buffer must not be null.
    std::memcpy(numbers.data(), bytes.c_str(), numbers.size() * sizeof(int64_t));
    // Arrow keeps a bit for each flag. The numbers after those only give the length.
    for (size_t i = 0; kind == "flag" && i < numbers.size(); ++i) {
      const int64_t bit = std::exchange(numbers[i], 0) << i % 64;
      numbers[i / 64] |= bit;
    }
    copies->push_back({nb::cast<nb::str>(column[0]).c_str(),
                       kind == "time"    ? std::string("tsm:") + zone.c_str()
                       : kind == "text"  ? "U"
                       : kind == "flag"  ? "b"
                       : kind == "ratio" ? "g"
                                         : "l",
                       std::move(numbers), FromBytes(column[3])});
  }
  ArrowArrayStream stream{.get_schema = ExportSchema,
                          .get_next = ExportBatch,
                          .get_last_error = [](ArrowArrayStream* /*self*/) { return "out of memory"; },
                          .release =
                              [](ArrowArrayStream* self) {
                                delete &ExportedStream::Of(self);
                                self->release = nullptr;
                              },
                          .private_data = new ExportedStream{copies}};
  using OwnedStream = readers::Owned<ArrowArrayStream>;
  return nb::capsule(
      static_cast<ArrowArrayStream*>(new OwnedStream(&stream)), "arrow_array_stream",
      [](void* pointer) noexcept { delete static_cast<OwnedStream*>(static_cast<ArrowArrayStream*>(pointer)); });
}

}  // namespace headcount::python
