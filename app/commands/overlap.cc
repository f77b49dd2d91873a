// headcount overlap: how many IDs two sets of streams, or two ranges, have in common.
#include <array>
#include <utility>

#include "commands/commands.h"
#include "messages.h"
#include "store_question.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

// One side's question. Its errors name the flags that were typed.
Question SideOf(QueryFlags flags, const std::string& patterns, bool own_range) {
  flags.streams = {patterns};
  try {
    return Check(flags);
  } catch (const UsageError& error) {
    std::string message = error.what();
    for (const std::string flag : {"--from", "--to"}) {
      if (const size_t at = message.find(flag); own_range && at != std::string::npos) message.insert(at + 2, "b-");
    }
    throw UsageError(message);
  }
}

}  // namespace

void RunOverlap(const Arguments& arguments) {
  const Question a = SideOf(arguments.query, arguments.a, false);
  QueryFlags b_flags = arguments.query;
  const bool own_range = arguments.b_from || arguments.b_to;
  if (own_range) {
    b_flags.from = arguments.b_from;
    b_flags.to = arguments.b_to;
    b_flags.last.reset();
  }
  Question b = SideOf(b_flags, arguments.b, own_range);
  if (!own_range) {  // So that "now" is one moment.
    b.query.from = a.query.from;
    b.query.to = a.query.to;
    b.selection = internal::Selection(b.query);
  }

  const std::unique_ptr<internal::Store> store = internal::Store::Open(arguments.store);
  const internal::Database::Transaction one_moment(store->database(), internal::Database::Transaction::kRead);
  const auto sketch_of = [&](const Question& side) {
    internal::StoreSnapshot snapshot(*store, side.selection.streams());
    internal::Report report(snapshot, side.selection);
    WarnOfMisses(side, snapshot, report);
    Sketch sketch;
    report.Rows({}, [&](const internal::ReportRow& row) {
      sketch = internal::SketchAccess::Make(row.body, store->settings().sketch());
    });
    return sketch;
  };
  const internal::BucketGrid grid = store->ReadState().grid;
  const auto [range_a, range_b] = std::pair(a.selection.range(), b.selection.range());
  if (Common(range_a, range_b).empty() && !Common(grid.Widen(range_a), grid.Widen(range_b)).empty()) {
    Say("warning: widened to whole buckets the two ranges share one, whose events count on both sides");
  }
  const Sketch of_a = sketch_of(a);
  const Overlap overlap(of_a, sketch_of(b));

  const std::array<std::pair<std::string_view, Count>, 4> parts = {
      {{"both", overlap.both}, {"only_a", overlap.only_a}, {"only_b", overlap.only_b}, {"either", overlap.either}}};
  const auto lost = [](const auto& part) { return part.second.low == 0 && part.second.high > 0; };
  const bool notes = a.output == OutputForm::kTable && std::ranges::any_of(parts, lost);
  std::vector<std::string> columns = {"part", "distinct", "low", "high"};
  if (notes) columns.emplace_back("note");
  RowPrinter printer(a.output, std::move(columns));
  for (const auto& part : parts) {
    std::vector<RowPrinter::Value> row = {part.first, part.second.value, part.second.low, part.second.high};
    if (notes) row.emplace_back(lost(part) ? "lost in the noise: it may be 0" : "");
    printer.Print(row);
  }
  printer.Finish();
}

}  // namespace headcount::app
