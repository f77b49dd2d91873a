// Turns the failures of Apache Arrow's libraries into our errors, and its batches into ours.
#pragma once

#include <arrow/c/abi.h>
#include <arrow/c/bridge.h>
#include <arrow/record_batch.h>
#include <headcount/error.h>

#include <functional>

#include "ingest/readers/arrow/table.h"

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

inline Batches Export(const arrow::Schema& schema, std::function<arrow::Result<Batch>()> next) {
  const auto exported = std::make_shared<Owned<ArrowSchema>>();
  Check(arrow::ExportSchema(schema, exported.get()));
  return {exported, [next = std::move(next)]() -> SharedBatch {
            const Batch batch = ValueOf(Guarded(next));
            if (!batch) return nullptr;
            auto array = std::make_shared<Owned<ArrowArray>>();
            Check(arrow::ExportRecordBatch(*batch, array.get()));
            return array;
          }};
}

}  // namespace headcount::readers
