// Counts batches of events that arrive in memory, such as the bodies of HTTP requests, into a store.
#pragma once

#include <headcount/engine.h>

#include <deque>
#include <memory>
#include <mutex>
#include <string>

#include "ingest/store/store.h"
#include "tasks/common/input.h"
#include "tasks/common/settings.h"
#include "tasks/sinks/ingest_sink.h"

namespace headcount::tasks {

struct BatchIngestOptions {
  std::string store{};
  RequestedSettings settings{};
  size_t threads = 0;  // How many threads may call Add() at once. 0 means one per core, up to 16.
  EngineLimits limits{};
};

class BatchIngest {
 public:
  // Opens the store, or creates it.
  explicit BatchIngest(const BatchIngestOptions& options, const Callbacks& callbacks = {});

  // Counts the events in `bytes`, which may be in any input format. `thread` is below threads(), and concurrent calls
  // must pass different values. Throws internal::StoreError if the store fails. Any other Error means that the batch or
  // the options are wrong, and that nothing was counted. With `options.lenient`, a batch that can be decompressed
  // is never wrong: if it cannot be read at all, its lines are skipped, with a warning that says why.
  readers::Tally Add(size_t thread, std::string_view bytes, readers::InputOptions options);

  // Returns once every batch that was added before the call is on disk. Any thread may call this and Stats().
  void Flush() { engine_.get().Flush(); }
  EngineStats Stats() { return engine_.get().Stats(); }

  [[nodiscard]] size_t threads() const { return sinks_.size(); }

 private:
  // Returns an empty text unless the store's streams are named after other fields than these.
  std::string WarningOfFields(const std::vector<std::string>& fields);

  const internal::Settings settings_;
  LazyEngine engine_;
  std::deque<IngestSink> sinks_;  // Each thread has its own sink.
  std::mutex reading_;
  std::unique_ptr<internal::Store> reader_;  // It is kept open, so that a batch costs only one lookup of the fields.
};

}  // namespace headcount::tasks
