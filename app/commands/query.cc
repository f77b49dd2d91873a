// headcount query: answers from a store.
#include "answer_printer.h"
#include "commands/commands.h"
#include "store_question.h"

namespace headcount::app {

void RunQuery(const Arguments& arguments) {
  const Question question = Check(arguments.query);
  const std::unique_ptr<internal::Store> store = internal::Store::Open(arguments.store);
  internal::StoreSnapshot snapshot(*store, question.selection.streams());
  internal::Report report(snapshot, question.selection);
  WarnOfMisses(question, snapshot, report);
  AnswerPrinter printer(question, true);
  report.Rows(question.series, [&](const internal::ReportRow& row) { printer.Print(row); });
  printer.Finish();
}

}  // namespace headcount::app
