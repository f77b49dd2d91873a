// The QUERY flags, as typed and as checked.
#pragma once

#include <headcount/query.h>

#include <optional>
#include <string>
#include <vector>

#include "report/selection.h"
#include "row_printer.h"

namespace headcount::app {

struct QueryFlags {
  std::vector<std::string> streams;
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<std::string> last;
  std::optional<std::string> every;
  std::string zone = "UTC";
  std::vector<std::string> segments;
  std::optional<std::string> hours;
  bool by_stream = false;
  std::optional<std::string> top;
  bool cumulative = false;
  std::optional<std::string> rolling;
  OutputForm output = OutputForm::kTable;
};

struct Question {
  Query query;
  SeriesOptions series;  // `by_stream` is set if `top` is.
  internal::Selection selection;
  OutputForm output;

  [[nodiscard]] const internal::Zone& zone() const { return selection.zone(); }
  // True if it cannot be answered from events that have no time.
  [[nodiscard]] bool needs_time() const;
  // Each stream pattern in it, once.
  [[nodiscard]] std::vector<std::string> Patterns() const;
};

// Throws UsageError.
Question Check(const QueryFlags& flags);

// On standard error. `first` and `last` are the times that the chosen streams do have.
void WarnOfNoEvent(const Question& question, Time first, Time last);
void WarnOfNoStream(std::string_view pattern);

}  // namespace headcount::app
