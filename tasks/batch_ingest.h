// Counts batches of events that arrive in memory, such as the bodies of HTTP requests, into a store.
#pragma once

#include <headcount/engine.h>

#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <string>

#include "ingest/store/store.h"
#include "tasks/body_reader.h"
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

  // How a body is to be read.
  struct Reading {
    readers::InputOptions options;
    bool batch = false;  // A body that can be unpacked is never refused. Its bad rows are skipped, however many.
  };

  // Counts the events in `bytes`, which may be in any input format. `thread` is below threads(), and concurrent calls
  // must pass different values. A thread remembers the readings of its last few values of `key`, and otherwise calls
  // `reading`. Throws internal::StoreError if the store fails. Any other Error means that the body or the options are
  // wrong, and that nothing was counted.
  readers::Tally Add(size_t thread, std::string_view bytes, const std::string& key,
                     const std::function<Reading()>& reading);

  // Returns once every batch that was added before the call is on disk. Any thread may call this and Stats().
  void Flush() { engine_.get().Flush(); }
  EngineStats Stats() { return engine_.get().Stats(); }

  [[nodiscard]] size_t threads() const { return threads_.size(); }

 private:
  struct Known {
    Known(std::string own_key, Input input, bool batch, IngestSink& sink)
        : key(std::move(own_key)),
          dimensions(std::move(input.dimensions)),
          reader(std::move(input.options), batch, sink) {}

    std::string key;
    std::vector<std::string> dimensions;
    BodyReader reader;
  };
  struct OfThread {
    explicit OfThread(LazyEngine& engine) : sink(engine) {}

    IngestSink sink;
    std::list<Known> known;  // The latest is first.
  };

  const internal::Settings settings_;
  LazyEngine engine_;
  std::deque<OfThread> threads_;
};

}  // namespace headcount::tasks
