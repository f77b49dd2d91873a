// Reads any format inside a wrapper, by unwrapping each chunk and handing that to the format.
#pragma once

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/wrappers.h"

namespace headcount::readers {

std::unique_ptr<Format> MakeWrappedFormat(std::vector<Wrapper> wrappers, std::unique_ptr<Format> inner);

}  // namespace headcount::readers
