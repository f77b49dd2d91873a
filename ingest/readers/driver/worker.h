// What one reading thread keeps from one piece of input to the next, and from one file to the next.
#pragma once

#include <memory>
#include <vector>

#include "ingest/readers/formats/row_writer.h"
#include "ingest/readers/plan/plan.h"

namespace headcount::readers {

// `options` and `sink` must outlive it.
class Worker {
 public:
  Worker(const InputOptions& options, EventSink& sink) : options_(options), sink_(sink) {}

  [[nodiscard]] const InputOptions& options() const { return options_; }
  [[nodiscard]] EventSink& sink() const { return sink_; }
  // The builder, and so its dictionaries, last for as long as the formulas stay the same.
  EventBuilder& BuilderFor(const Formulas& formulas) {
    if (!builder_ || builder_->formulas() != formulas)
      builder_ = std::make_unique<EventBuilder>(options_, formulas, sink_);
    return *builder_;
  }

  std::shared_ptr<const Plan> plan;  // The last one that may fit other files.
  RowWriter rows;
  std::vector<char> buffer;

 private:
  const InputOptions& options_;
  EventSink& sink_;
  std::unique_ptr<EventBuilder> builder_;
};

}  // namespace headcount::readers
