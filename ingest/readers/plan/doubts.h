// Looks at the IDs in a file's first rows for signs that they are not what the user meant to count.
#pragma once

#include <string>

#include "ingest/readers/plan/format_table.h"

namespace headcount::readers {

struct IdReview {
  Doubts doubts;
  std::string better_id;  // If there are doubts, this value of --id mends them.
};

// Returns false if the first few rows show that there is nothing to review, as they do in most files.
bool MayHaveDoubtfulIds(const Plan& plan, const InputOptions& options, std::string_view sample);

// `plan` was made by `choice` from `sample`, with these options.
IdReview ReviewIds(const FormatChoice& choice, const Plan& plan, const InputOptions& options, std::string_view sample);

// Quotes a word for a shell, unless it needs no quotes.
std::string ShellWord(std::string_view word);

}  // namespace headcount::readers
