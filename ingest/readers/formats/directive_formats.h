// Reads the logs in which a comment names the columns: W3C extended logs, as IIS and CloudFront write them, and Zeek's.
#pragma once

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

enum class DirectiveSyntax : uint8_t { kW3c, kZeek };

// Returns true if the comments at the start of `sample` name the columns in this syntax.
bool StartsWithDirectives(DirectiveSyntax syntax, std::string_view sample);
// Returns the columns of the sample's last directive, and then the common fields of server logs that they supply.
std::vector<std::string> FieldsOfDirective(DirectiveSyntax syntax, std::string_view sample);

struct DirectiveDialect {
  DirectiveSyntax syntax;
  bool has_time;  // A log need not record the date and time.
  bool single_quotes;
  bool always_port;
  bool is_utc;                           // W3C defines its fields `date` and `time` so.
  std::vector<std::string> empty_marks;  // Zeek writes these for a value that is empty or not set.
};
// Throws if the sample has no directive.
DirectiveDialect FindDirectiveDialect(DirectiveSyntax syntax, std::string_view sample);
std::unique_ptr<Format> MakeDirectiveFormat(DirectiveDialect dialect, Projection projection);

}  // namespace headcount::readers
