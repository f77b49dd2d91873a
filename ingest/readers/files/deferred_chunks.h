// Chunks that must be parsed again, once a later row has shown whether the day or the month comes first.
#pragma once

#include <mutex>
#include <string>
#include <vector>

#include "ingest/readers/files/chunker.h"
#include "ingest/readers/files/spool.h"

namespace headcount::readers {

// It holds no text in memory: a chunk is read again from its file or, if that is a pipe or packed, from a temporary
// one. Any thread may call it.
class DeferredChunks {
 public:
  struct Ticket {
    std::string state;
    uint64_t offset = 0;
    size_t size = 0;
    bool in_source = false;
  };

  explicit DeferredChunks(ByteSource& source) : source_(source) {}

  Ticket Put(const Chunk& chunk);
  // The chunk's text, in `buffer`.
  std::string_view Get(const Ticket& ticket, std::vector<char>& buffer);

 private:
  ByteSource& source_;
  std::mutex mutex_;
  Spool spool_{"until the order of day and month is known; give --time-format, or set TMPDIR"};
};

}  // namespace headcount::readers
