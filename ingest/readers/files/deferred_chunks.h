// Keeps the chunks that must be parsed again, once a later row has shown whether the day or the month comes first.
#pragma once

#include <mutex>
#include <string>
#include <vector>

#include "ingest/readers/files/chunker.h"
#include "ingest/readers/files/spool.h"

namespace headcount::readers {

// No text is held in memory. A chunk is read again from its file or, if the input is a pipe or is compressed, from a
// temporary file. Any thread may use this class.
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
  // Reads the chunk's text into `buffer`, and returns it.
  std::string_view Get(const Ticket& ticket, std::vector<char>& buffer);

 private:
  ByteSource& source_;
  std::mutex mutex_;
  Spool spool_{"until the order of day and month is known; give --time-format, or set TMPDIR"};
};

}  // namespace headcount::readers
