#pragma once

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

class TooLargeError : public Error {
 public:
  using Error::Error;
};

// Decompresses gzip and zstd on the fly, detecting them by their first bytes. Any other input passes through. Reading
// from the result throws Error if the data is truncated or corrupt, and TooLargeError if it decompresses to more than
// `max_bytes`.
Lookahead Decompress(Lookahead input, std::optional<uint64_t> max_bytes = {});

}  // namespace headcount::readers
