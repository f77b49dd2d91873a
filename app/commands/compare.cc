// headcount compare: what each algorithm costs in error, memory and time, on the user's own IDs.
#include <fmt/core.h>

#include "commands/commands.h"
#include "contest.h"
#include "messages.h"
#include "read_input.h"

namespace headcount::app {
namespace {

std::string ErrorText(uint64_t estimate, uint64_t truth, OutputForm form) {
  const double error =
      truth == 0 ? 0 : (static_cast<double>(estimate) - static_cast<double>(truth)) / static_cast<double>(truth);
  return form == OutputForm::kTable ? fmt::format("{:+.2f}%", 100 * error) : fmt::format("{:.6g}", error);
}

}  // namespace

void RunCompare(const Arguments& arguments) {
  Input input = Check(arguments.input);
  const internal::Settings settings = Check(arguments.settings).Complete();
  input.options.id_type = IdTypeNamed(settings.id_type);
  Contest contest(Check(arguments.counter, settings));
  const std::vector<readers::EventSink*> sinks(input.threads, &contest);
  Summarize(ReadInput(input, sinks));
  contest.Run();

  const Counter* const exact = contest.entrants().front().counter.get();
  std::vector<std::string> columns = {"algorithm", "distinct", "error", "bytes", "ids_per_second"};
  if (exact == nullptr) std::erase(columns, "error");
  RowPrinter printer(arguments.query.output, std::move(columns));
  for (const Contest::Entrant& entrant : contest.entrants()) {
    if (!entrant.counter) {
      Say("warning: " + entrant.failure + (entrant.name == "exact" ? ", so no row has an error" : "") +
          "; raise --max-memory");
      continue;
    }
    if (const std::string warning = entrant.counter->Warning(); !warning.empty()) {
      Say("warning: " + std::string(entrant.name) + ": " + warning);
    }
    const uint64_t estimate = entrant.counter->Estimate().value;
    const std::string error =
        exact != nullptr ? ErrorText(estimate, exact->Estimate().value, arguments.query.output) : "";
    const auto speed =
        static_cast<uint64_t>(static_cast<double>(contest.events()) / std::max(entrant.time.count(), 1e-9));
    std::vector<RowPrinter::Value> row = {entrant.name, estimate, entrant.counter->Bytes(), speed};
    if (exact != nullptr) row.emplace(row.begin() + 2, RowPrinter::Number{error});
    printer.Print(row);
  }
  printer.Finish();
}

}  // namespace headcount::app
