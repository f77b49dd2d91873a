#include "ingest/readers/plan/plan.h"

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/plan/format_table.h"
#include "ingest/readers/plan/review.h"
#include "ingest/readers/plan/text_sample.h"

namespace headcount::readers {

std::shared_ptr<const Plan> PlanFor(const TextStart& text, const InputOptions& options,
                                    std::shared_ptr<const Plan> earlier) {
  const std::string_view sample = text.sample;
  const bool is_unicode = text.encoding_is_known || StartsAsUtf8(sample);
  const auto first_ids = [&](const Plan& plan) {
    const size_t line_end = sample.find('\n', plan.preamble.size() + 2048);
    return ReadSample(plan, AsWritten(options), sample.substr(0, std::min(line_end, sample.size()) + 1)).ids;
  };
  const auto has_doubtful_events = [&](const Plan& plan) {
    SampledRows rows = ReadSample(plan, options, sample);
    rows.is_whole = text.is_whole;
    return MayHaveDoubtfulEvents(rows, options, plan.parser->projection);
  };
  if (is_unicode && earlier && earlier->fits && earlier->parser->projection.file().constants == text.constants &&
      sample.starts_with(earlier->preamble) && earlier->fits(sample) && !MayBeDoubtful(first_ids(*earlier)) &&
      (!options.frequency || !has_doubtful_events(*earlier)))
    return earlier;
  const FormatChoice choice(sample, options);
  Plan plan;
  try {
    if (!is_unicode) choice.RefuseIfTable();
    plan = choice.Make(options, text.constants);
    if (!Trim(sample).empty()) {
      Review review =
          ReviewSample(TextSample(choice, text), options, plan.parser->projection, MayBeDoubtful(first_ids(plan)));
      plan.doubts.merge(review.doubts);
      if (review.is_of_one_sample) plan.fits = nullptr;
    }
    if (!plan.doubts.empty()) plan.fits = nullptr;
  } catch (const Error&) {
    plan = {};
    plan.faults = {std::current_exception()};
  }
  plan.is_list = choice.fell_back_to_lines();
  plan.header_holds_values = choice.HeaderHoldsValues();
  plan.is_stray = choice.IsStray();
  plan.is_known = choice.name() != "lines" && !plan.is_stray;
  return std::make_shared<Plan>(std::move(plan));
}

}  // namespace headcount::readers
