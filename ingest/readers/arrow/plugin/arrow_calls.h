// Turns the failures of Apache Arrow's libraries into our errors, and its batches into a stream.
#pragma once

#include <arrow/c/abi.h>
#include <arrow/c/bridge.h>
#include <arrow/record_batch.h>
#include <arrow/util/iterator.h>
#include <headcount/error.h>

#include <functional>

#include "ingest/readers/arrow/abi.h"

namespace headcount::readers {

inline void Check(const arrow::Status& status) {
  if (status.IsOutOfMemory()) throw Error("it is damaged, or needs too much memory: " + status.message());
  if (status.IsNotImplemented()) throw Error("Apache Arrow cannot read one of its columns: " + status.message());
  if (!status.ok()) throw Error("it is cut short, damaged or of another format: " + status.message());
}

template <class T>
T ValueOf(arrow::Result<T> result) {
  Check(result.status());
  return std::move(result).ValueUnsafe();
}

// Parquet's library reports some damage by throwing.
template <class Call>
auto Guarded(const Call& call) try {
  return call();
} catch (const Error&) {
  throw;
} catch (const std::exception& error) {
  Check(arrow::Status::Invalid(error.what()));
  throw;
}

using Batch = std::shared_ptr<arrow::RecordBatch>;

// No exception may cross the C interface.
inline Owned<ArrowArrayStream> Export(const std::shared_ptr<arrow::Schema>& schema,
                                      std::function<arrow::Result<Batch>()> next) {
  auto batches = arrow::MakeFunctionIterator([next = std::move(next)]() -> arrow::Result<Batch> {
    try {
      return next();
    } catch (const std::exception& error) {
      return arrow::Status::Invalid(error.what());
    }
  });
  Owned<ArrowArrayStream> stream;
  Check(arrow::ExportRecordBatchReader(ValueOf(arrow::RecordBatchReader::MakeFromIterator(std::move(batches), schema)),
                                       &stream));
  return stream;
}

}  // namespace headcount::readers
