// Reads Apache and nginx access logs, in the common and combined formats and their usual variants:
//
//   client ident user [time] "method url protocol" status bytes "referer" "agent" "forwarded"
#pragma once

#include "ingest/readers/formats/server_log.h"

namespace headcount::readers {

bool LooksLikeAccessLog(std::string_view sample);

// The sample's lines settle what one line cannot: which of two addresses is the client, and whether it has a port.
std::shared_ptr<const LogParser> MakeAccessParser(std::span<const std::string_view> lines);

// Returns a warning if the lines only resemble an access log, and otherwise an empty string.
std::string DoubtAboutAccessLog(const LogParser& parser, std::span<const std::string_view> lines);

}  // namespace headcount::readers
