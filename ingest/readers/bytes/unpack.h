#pragma once

#include "bytes/byte_source.h"

namespace headcount::readers {

// Unpacks gzip and zstd on the fly, told by their first bytes; anything else passes through. Reading from the result
// throws if the archive is cut or corrupt.
Lookahead Unpack(Lookahead input);

}  // namespace headcount::readers
