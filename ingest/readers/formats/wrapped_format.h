// Reads any format inside a wrapper, by unwrapping each chunk and handing that to the format.
#pragma once

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/wrappers.h"

namespace headcount::readers {

// The lines of `unwanted_stream`, which UnwantedStream() gives, are filtered whether or not `inner` could read them.
std::unique_ptr<Format> MakeWrappedFormat(std::vector<Wrapper> wrappers, std::unique_ptr<Format> inner,
                                          std::string_view unwanted_stream);

// Makes an inner format that takes any line, for a command that names only the wrapper's fields.
std::unique_ptr<Format> MakeEnvelopeFormat(Projection projection);

}  // namespace headcount::readers
