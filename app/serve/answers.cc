#include "app/serve/answers.h"

#include <fmt/format.h>

#include "app/console/answer_printer.h"
#include "app/console/frequency_printer.h"
#include "app/console/safe_text.h"
#include "app/flags/flags.h"
#include "tasks/outline.h"
#include "tasks/overlap.h"
#include "tasks/query.h"
#include "util/text.h"

namespace headcount::app {
namespace {

template <class Flags, class AddFlags>
Flags FlagsOf(const Request& request, Output& output, const AddFlags& add_flags,
              decltype(AddOutputFlag)* add_output = AddOutputFlag) {
  Flags flags;
  FlagList list;
  add_flags(list, flags);
  add_output(list, output.format);
  list.Apply(ParseParameters(request.query));
  return flags;
}

template <class AddFlags>
tasks::QueryOptions QueryOf(const Request& request, const std::string& store, Output& output, const AddFlags& add_flags,
                            decltype(AddOutputFlag)* add_output = AddOutputFlag) {
  tasks::QueryOptions options{store, FlagsOf<tasks::TypedQuery>(request, output, add_flags, add_output).Parse()};
  // Cap `top`, because a period's top rows are held in memory until the period ends. One row more than the limit is
  // enough to trigger the error for too many rows.
  options.spec.series.top = std::min(options.spec.series.top, output.max_rows + 1);
  return options;
}

}  // namespace

void AnswerQuery(const Request& request, const std::string& store, Output& output, const tasks::Callbacks& callbacks) {
  tasks::QueryOptions options = QueryOf(request, store, output, tasks::AddQueryFlags, AddAnswerOutputFlag);
  if (request.path == "/v1/streams") options.spec.series.by_stream = true;
  AnswerPrinter printer(options.spec, output);
  printer.Finish(tasks::RunQuery(options, [&](const tasks::AnswerRow& row) { printer.Print(row); }, callbacks));
}

void AnswerOverlap(const Request& request, const std::string& store, Output& output,
                   const tasks::Callbacks& callbacks) {
  const auto [a, b] = FlagsOf<tasks::TypedOverlap>(request, output, tasks::AddOverlapFlags).Parse();
  PrintOverlap(tasks::RunOverlap({store, a, b}, callbacks), output);
}

void AnswerFrequency(const Request& request, const std::string& store, Output& output,
                     const tasks::Callbacks& callbacks) {
  PrintFrequency({store, QueryOf(request, store, output, tasks::AddFrequencyFlags).spec}, output, callbacks);
}

void AnswerFunnel(const Request& request, const std::string& store, Output& output, const tasks::Callbacks& callbacks) {
  auto options = FlagsOf<tasks::FunnelOptions>(request, output, tasks::AddFunnelFlags);
  options.store = store;
  PrintFunnel(options, output, callbacks);
}

void AnswerRetention(const Request& request, const std::string& store, Output& output,
                     const tasks::Callbacks& callbacks) {
  PrintRetention({store, QueryOf(request, store, output, tasks::AddRetentionFlags).spec}, output, callbacks);
}

void AnswerAlignedRange(const Request& request, const std::string& store, Output& output,
                        const tasks::Callbacks& callbacks) {
  const Query query = QueryOf(request, store, output, tasks::AddFrequencyFlags).spec.query;
  const internal::TimeRange range = tasks::WholeBucketsOf(store, {query.from, query.to}, callbacks);
  const auto text = [](Time time) { return internal::InCalendar(time) ? internal::Zone().Format(time) : ""; };
  output.Write(fmt::format(R"({{"from": "{}", "to": "{}"}})", text(range.from), text(range.to)));
}

void AnswerOutline(const Request& /*request*/, const std::string& store, Output& output,
                   const tasks::Callbacks& callbacks) {
  tasks::StoreOutline outline = tasks::RunOutline(store, callbacks);
  for (std::string& field : outline.stream_fields) field = ForJson(field);
  const internal::TimeRange span = outline.span.value_or(internal::TimeRange{Time(), Time()});
  output.Write(fmt::format(
      R"({{"now": {}, "from": {}, "to": {}, "bucket": {}, "streams": {}, "min_parts": {}, "max_parts": {}, "fields": [{}], "frequency": {}}})",
      internal::Milliseconds(internal::SystemTime()), internal::Milliseconds(span.from),
      internal::Milliseconds(span.to), outline.bucket.count(), outline.streams, outline.min_parts, outline.max_parts,
      Joined(outline.stream_fields), outline.frequency));
}

}  // namespace headcount::app
