// headcount export: a store's sketches as text.
#include <headcount/image.h>

#include <array>

#include "answer_printer.h"
#include "commands/commands.h"
#include "store_question.h"
#include "text.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

std::string ToHex(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text(2 * bytes.size(), '\0');
  for (size_t i = 0; i < bytes.size(); ++i) {
    text[2 * i] = kDigits[static_cast<uint8_t>(bytes[i]) >> 4];
    text[2 * i + 1] = kDigits[bytes[i] & 0xf];
  }
  return text;
}

// What to call a union of streams: its only stream, or else the patterns.
std::string NameOfUnion(const Question& question, const internal::Snapshot& snapshot) {
  if (snapshot.names().size() == 1) return std::string(snapshot.names().front());
  const std::vector<std::string> patterns = question.Patterns();
  return patterns.empty() ? "*" : Joined(patterns, ",");
}

}  // namespace

void RunExport(const Arguments& arguments) {
  const Question question = Check(arguments.query);
  if (arguments.buckets && (question.series.every || question.series.top > 0)) {
    throw UsageError("--buckets gives the stored buckets as they are; leave out --every and --top, or it");
  }
  const std::unique_ptr<internal::Store> store = internal::Store::Open(arguments.store);
  const std::string& form = arguments.image.form;
  CheckImageForm(form, store->settings().hash, arguments.store,
                 "count the events again, into a store created with --hash " + form);
  internal::StoreSnapshot snapshot(*store, question.selection.streams());
  internal::Report report(snapshot, question.selection);
  WarnOfMisses(question, snapshot, report);

  const std::string united = NameOfUnion(question, snapshot);
  const bool by_stream = arguments.buckets || question.series.by_stream;
  RowPrinter printer(question.output == OutputForm::kCsv ? OutputForm::kExactCsv : question.output,
                     {"stream", "from", "to", "sketch"});
  RangeText times(question.zone());
  const auto print = [&](const internal::ReportRow& row) {
    times.Set(row.range);
    const Sketch sketch = internal::SketchAccess::Make(row.body, store->settings().sketch());
    const std::string hex = ToHex(form == "native" ? sketch.Serialize() : ToImage(sketch));
    printer.Print(std::array<RowPrinter::Value, 4>{by_stream ? row.stream : united, times.from(), times.to(),
                                                   RowPrinter::Plain{hex}});
  };
  if (arguments.buckets) {
    report.Buckets(print);
  } else {
    report.Rows(question.series, print);
  }
  printer.Finish();
}

}  // namespace headcount::app
