// Defines the interface of columnar data: a Parquet or Arrow file, or another library's table in memory.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "ingest/readers/arrow/abi.h"

namespace headcount::readers {

struct ColumnRequest {
  std::string name;          // Its path, joined with dots.
  std::vector<size_t> path;  // Its position in the schema, and then in each struct that it is inside.
  bool few_values = false;   // It is likely to repeat, so a dictionary would suit it.
};

// Bounds on the values of one column in one part. Integers are those that the column's type counts in.
struct Bounds {
  template <class T>
  using Pair = std::pair<T, T>;

  std::variant<std::monostate, Pair<int64_t>, Pair<double>, Pair<std::string>> ends{};
  bool has_nulls = true;
};

// A table has parts, such as Parquet's row groups, which several threads may read at once. Its functions throw Error.
class Table {
 public:
  virtual ~Table() = default;

  [[nodiscard]] virtual const ArrowSchema& schema() const = 0;
  // Returns the number of rows in each part. It may be unknown only if there is a single part.
  [[nodiscard]] virtual std::vector<std::optional<uint64_t>> parts() const = 0;
  // Returns a stream of the part that has at least these columns. Any thread may call it, once for each part.
  virtual Owned<ArrowArrayStream> OpenPart(size_t part, std::span<const ColumnRequest> columns) = 0;
  [[nodiscard]] virtual Bounds BoundsOf(size_t /*part*/, const ColumnRequest& /*column*/) const { return {}; }
};

// Returns a table of one part. The stream may be of structs, whose fields are the columns, or of a single column.
std::unique_ptr<Table> TableOfStream(Owned<ArrowArrayStream> stream);

// Takes every batch of the stream at once, and returns a table of many parts. It suits data that is already in memory.
std::unique_ptr<Table> TableInMemory(Owned<ArrowArrayStream> stream);

// Returns a stream of one batch.
Owned<ArrowArrayStream> StreamOfArray(Owned<ArrowSchema> schema, Owned<ArrowArray> array);

// These throw the stream's message if it fails. The array is empty at the end of the stream.
Owned<ArrowSchema> SchemaOf(ArrowArrayStream& stream);
Owned<ArrowArray> NextBatchOf(ArrowArrayStream& stream);

}  // namespace headcount::readers
