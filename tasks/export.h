// Exports a store's sketches as images, which are serialized sketches in our format or in another system's.
#pragma once

#include <functional>
#include <string>

#include "tasks/common/query_spec.h"
#include "tasks/common/settings.h"

namespace headcount::tasks {

struct ExportOptions {
  std::string store{};
  QuerySpec spec{};
  bool buckets = false;              // Give one row for each stored stream and bucket, in place of the query's rows.
  std::string format{kNativeImage};  // This is "native", or the name of the system whose hash the store uses.
};

// A row is valid only during the call that receives it.
struct ExportRow {
  std::string_view stream;  // A union of several streams is named by the query's patterns.
  internal::TimeRange range;
  std::string_view image;
  Count exclusive{};  // It is 0 unless exclusive counts were asked for.
};

// `on_start` gets the store's settings, with the dimensions of the rows, before the first row.
void RunExport(const ExportOptions& options, const std::function<void(const internal::Settings&)>& on_start,
               const std::function<void(const ExportRow&)>& on_row, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
