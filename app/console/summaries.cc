#include "app/console/summaries.h"

#include <fmt/format.h>

#include "app/console/messages.h"
#include "util/text.h"

namespace headcount::app {

std::vector<std::string> NotesOn(const readers::Tally& tally) {
  std::vector<std::string> notes;
  for (const readers::Occurrences& seen : tally.findings()) notes.push_back("  " + seen.Summary());
  notes.reserve(notes.size() + tally.doubts.size() + tally.warnings.size());
  for (const auto& [doubt, text] : tally.doubts) notes.push_back("doubt: " + text);
  for (const std::string& warning : tally.warnings) notes.push_back("warning: " + warning);
  return notes;
}

void SummarizeRows(const readers::Tally& tally) {
  Say(fmt::format("{} read, {} counted, {} skipped{}", Counted(tally.rows(), "row"), tally.counted, tally.skipped(),
                  tally.filtered > 0 ? fmt::format(", {} filtered", tally.filtered) : ""));
  for (const std::string& note : NotesOn(tally)) Say(note);
}

void SummarizeBuckets(const tasks::BucketTally& tally) {
  const uint64_t refused = tally.too_old + tally.too_new;
  Say(fmt::format("{} read, {} merged, {} refused", Counted(tally.read, "bucket"), tally.read - refused, refused));
  if (tally.too_new > 0) Say(fmt::format("  {} refused: over a day in the future", tally.too_new));
  if (tally.too_old > 0) {
    Say(fmt::format("  {} refused: before {}, the horizon that the store was pruned to", tally.too_old,
                    internal::Zone().Format(tally.horizon)));
  }
}

}  // namespace headcount::app
