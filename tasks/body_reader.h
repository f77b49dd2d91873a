// Reads bodies that arrive in memory with the same options, such as those of one shipper's requests, and judges them.
#pragma once

#include <memory>

#include "ingest/readers/driver/worker.h"
#include "tasks/sinks/held_events.h"

namespace headcount::tasks {

// It keeps its plan and its dictionaries from one body to the next. Only one thread at a time may use it.
class BodyReader {
 public:
  // `options` come from PrepareInput(). With `batch`, a body that can be unpacked is never refused, so this throws if
  // the options could never count anything. It accepts the same times as `sink`, which must outlive it.
  BodyReader(readers::InputOptions options, bool batch, readers::EventSink& sink);

  [[nodiscard]] const readers::InputOptions& options() const { return options_; }

  // Reads the events into held(), or throws if the body is refused.
  readers::Tally Read(std::string_view bytes);
  HeldEvents& held() { return held_; }

 private:
  // A bad line can spoil the encoding or the layout of a whole body. So if rows are lost, this decodes each line alone,
  // takes a plan from the first that gives an event, and keeps the reading that loses fewer.
  readers::Tally ReadBatch(std::string_view bytes);

  readers::Tally WithoutDoubtfulRows(readers::Tally tally);

  const readers::InputOptions options_;
  const bool batch_;
  HeldEvents held_;
  readers::Worker worker_;
};

}  // namespace headcount::tasks
