#include "app/console/gauge_printer.h"

#include <fmt/format.h>

#include "app/console/safe_text.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::app {
namespace {

struct Gauge {
  std::string_view name;
  std::string_view help;
};

constexpr auto kGauges = std::to_array<Gauge>({
    {"headcount_distinct", "The estimated number of distinct IDs."},
    {"headcount_distinct_low", "The low end of the 95% interval of headcount_distinct."},
    {"headcount_distinct_high", "The high end of the 95% interval of headcount_distinct."},
    {"headcount_exclusive", "The estimated number of distinct IDs that no other selected stream saw."},
    {"headcount_exclusive_low", "The low end of the 95% interval of headcount_exclusive."},
    {"headcount_exclusive_high", "The high end of the 95% interval of headcount_exclusive."},
});

// A label's name has only letters, digits and underscores. It starts with no digit, and two underscores are reserved.
std::vector<std::string> LabelsFor(std::vector<std::string> names) {
  for (std::string& name : names) {
    std::ranges::replace_if(name, [](char c) { return !IsLetter(c) && !IsDigit(c); }, '_');
    name.erase(0, name.find_first_not_of('_'));
    if (name.empty() || IsDigit(name.front())) name.insert(0, "_");
  }
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1)
      throw tasks::UsageError("two labels would be named " + name + "; give one another name with --by NAME=DIMENSION");
  }
  return names;
}

}  // namespace

GaugePrinter::GaugePrinter(const tasks::QuerySpec& spec, Output output)
    : output_(std::move(output)), labelled_(spec.by_stream()), gauges_(spec.series.exclusive ? 6 : 3) {
  if (spec.is_series()) {
    throw tasks::UsageError(
        "--output prometheus cannot hold a series; leave out --every, and ask for a recent range such as --last 5m");
  }
}

void GaugePrinter::Print(const tasks::AnswerRow& row) {
  output_.CheckRoomAfter(rows_++);
  const internal::Breakdown& by = row.shape->by;
  if (rows_ == 1) {
    if (row.shape->has_hits || !row.shape->sums.empty())
      throw tasks::UsageError("--output prometheus has no place for --hits or --sum");
    label_names_ = LabelsFor(by.names);
  }
  std::string labels = labelled_ && by.names.empty() ? ",stream=" + ForPrometheus(row.stream) : "";
  std::string room;
  for (size_t i = 0; i < label_names_.size(); ++i)
    labels.append(",").append(label_names_[i]).append("=").append(ForPrometheus(by.ValueAt(i, row.stream, room)));
  if (!labels.empty()) labels.append("}").front() = '{';
  const std::array values = {row.count.value,     row.count.low,     row.count.high,
                             row.exclusive.value, row.exclusive.low, row.exclusive.high};
  for (size_t i = 0; i < gauges_; ++i) samples_[i] += fmt::format("{}{} {}\n", kGauges[i].name, labels, values[i]);
}

void GaugePrinter::Finish() {
  for (size_t i = 0; i < gauges_; ++i) {
    output_.Write(fmt::format("# HELP {0} {1}\n# TYPE {0} gauge\n{2}", kGauges[i].name, kGauges[i].help, samples_[i]));
  }
}

}  // namespace headcount::app
