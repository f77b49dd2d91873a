#include "ingest/readers/plan/plan.h"

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/plan/doubts.h"
#include "ingest/readers/plan/format_table.h"

namespace headcount::readers {

std::shared_ptr<const Plan> PlanFor(std::string_view sample, bool encoding_is_known, const InputOptions& options,
                                    std::shared_ptr<const Plan> earlier) {
  const bool is_unicode = encoding_is_known || StartsAsUtf8(sample);
  if (is_unicode && earlier && earlier->fits && sample.starts_with(earlier->preamble) && earlier->fits(sample) &&
      !MayHaveDoubtfulIds(*earlier, options, sample))
    return earlier;
  const FormatChoice choice(sample, options);
  Plan plan;
  try {
    if (!is_unicode) choice.RefuseIfTable();
    plan = choice.Make(options);
    if (!Trim(sample).empty()) plan.doubts.merge(ReviewIds(choice, plan, options, sample).doubts);
    if (!plan.doubts.empty()) plan.fits = nullptr;
  } catch (const Error&) {
    plan = {};
    plan.faults = {std::current_exception()};
  }
  plan.is_list = choice.fell_back_to_lines();
  plan.is_stray = choice.IsStray();
  plan.is_known = choice.name() != "lines" && !plan.is_stray;
  return std::make_shared<Plan>(std::move(plan));
}

}  // namespace headcount::readers
