#pragma once

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

// Counts unpacked bytes, and throws TooLargeError once they are over `max_bytes`.
class UnpackLimit {
 public:
  // With `by_ratio`, it also refuses output that is far larger than its packed input, as that of a zip bomb is.
  UnpackLimit(std::optional<uint64_t> max_bytes, bool by_ratio) : max_bytes_(max_bytes), by_ratio_(by_ratio) {}

  void Count(uint64_t bytes, uint64_t packed_bytes);

 private:
  std::optional<uint64_t> max_bytes_;
  bool by_ratio_;
  uint64_t total_ = 0;
};

// Passes `input` through, and counts its bytes against `limit`, which several inputs may share.
Lookahead Limited(Lookahead input, std::shared_ptr<UnpackLimit> limit);

// Returns gzip, zstd, xz, bzip2 or lz4 if the input starts like that, and otherwise an empty view.
std::string_view CompressionOf(Lookahead& input);

// Decompresses on the fly, if CompressionOf() names a kind. Any other input passes through. Reading from the result
// throws Error if the data is truncated or corrupt, and TooLargeError if it decompresses to more than `max_bytes`.
Lookahead Decompress(Lookahead input, std::optional<uint64_t> max_bytes = {});

}  // namespace headcount::readers
