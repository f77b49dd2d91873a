// Looks at the IDs in a file's first rows for signs that they are not what the user meant to count.
#pragma once

#include <string>

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/format_table.h"

namespace headcount::readers {

struct IdReview {
  Doubts doubts;
  std::string better_id;  // If there are doubts, this value of --id mends them.
};

// `format` was made by `choice` from `sample`, with these options.
IdReview ReviewIds(const FormatChoice& choice, const Format& format, const InputOptions& options,
                   std::string_view sample);

// Quotes a word for a shell, unless it needs no quotes.
std::string ShellWord(std::string_view word);

}  // namespace headcount::readers
