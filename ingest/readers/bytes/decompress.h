#pragma once

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

class TooLargeError : public Error {
 public:
  using Error::Error;
};

// Unpacks gzip and zstd on the fly, told by their first bytes; anything else passes through. Reading from the result
// throws if the archive is cut or corrupt, and TooLargeError if it holds more than `max_bytes`.
Lookahead Decompress(Lookahead input, std::optional<uint64_t> max_bytes = {});

}  // namespace headcount::readers
