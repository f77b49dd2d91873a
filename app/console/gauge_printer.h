// Prints counts as gauges in Prometheus' text format.
#pragma once

#include <array>
#include <string>

#include "app/console/row_printer.h"
#include "tasks/common/query_spec.h"

namespace headcount::app {

// The format wants all the samples of a gauge together, so nothing is written before Finish().
class GaugePrinter {
 public:
  // Throws UsageError if the spec asks for a series.
  GaugePrinter(const tasks::QuerySpec& spec, Output output);

  void Print(const tasks::AnswerRow& row);
  void Finish();

 private:
  const Output output_;
  const bool labelled_;
  const size_t gauges_;
  uint64_t rows_ = 0;
  std::vector<std::string> label_names_;
  std::array<std::string, 6> samples_;  // By gauge.
};

}  // namespace headcount::app
