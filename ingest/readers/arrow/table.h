// Defines the interface of columnar data: a Parquet or Arrow file, or another library's table in memory.
#pragma once

#include <functional>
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

using SharedBatch = std::shared_ptr<const ArrowArray>;

// The batches of one part. `next` returns null after the last.
struct Batches {
  std::shared_ptr<const ArrowSchema> schema;
  std::function<SharedBatch()> next;
};

// A sample of a table has up to this many rows.
inline constexpr uint64_t kSampledRows = 2048;

// A table has parts, such as Parquet's row groups, which several threads may read at once. Its functions throw Error.
class Table {
 public:
  virtual ~Table() = default;

  [[nodiscard]] virtual const ArrowSchema& schema() const = 0;
  // Returns the number of rows in each part. It may be unknown only if there is a single part.
  [[nodiscard]] virtual std::vector<std::optional<uint64_t>> parts() const = 0;
  // The batches have at least these columns. Any thread may call it. A part may be opened again if no more batches have
  // been taken from it than make up kSampledRows.
  virtual Batches OpenPart(size_t part, std::span<const ColumnRequest> columns) = 0;
  // Returns true if the column's times are in UTC, although its type names no zone.
  [[nodiscard]] virtual bool HoldsInstants(const ColumnRequest& /*column*/) const { return false; }
  [[nodiscard]] virtual Bounds BoundsOf(size_t /*part*/, const ColumnRequest& /*column*/) const { return {}; }
};

// Returns a table of one part. The stream may be of structs, whose fields are the columns, or of a single column. If
// its producer `may_be_used_up`, a stream without any batch is an error.
std::unique_ptr<Table> TableOfStream(Owned<ArrowArrayStream> stream, bool may_be_used_up);
// These return a table of many parts, for data that is already in memory. The first takes every batch at once.
std::unique_ptr<Table> TableInMemory(Owned<ArrowArrayStream> stream);
std::unique_ptr<Table> TableInMemory(Owned<ArrowSchema> schema, Owned<ArrowArray> array);

}  // namespace headcount::readers
