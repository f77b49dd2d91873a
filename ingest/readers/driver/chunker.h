// Hands a file out to threads in chunks of whole records.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/bytes/byte_source.h"
#include "ingest/readers/formats/format.h"

namespace headcount::readers {

struct Chunk {
  uint64_t number = 0;      // Chunks are numbered from 0, in the file's order.
  std::string_view text;    // The text is in the caller's buffer, and is followed by kChunkPadding readable bytes.
  std::string state;        // This is the format's state at the start of the chunk.
  bool too_long = false;    // The next record is over kMaxRecordBytes. It is skipped.
  bool unfinished = false;  // The source was cut short in the middle of a line, which is left out.
  size_t lines_held = 0;    // If a live source has paused inside a record, that record has this many lines so far.
  // This is the offset of `text` in the source, if the source is seekable and has exactly these bytes.
  std::optional<uint64_t> offset;
};

// Each thread reads a block into its own buffer, so that the bytes are in its cache when it parses them. All threads
// read a seekable file at once. They take turns only to cut: that step puts the unfinished record of the previous block
// in front of this block, and saves this block's unfinished record for the next.
class Chunker {
 public:
  Chunker(Lookahead& input, const Format& format, const InputOptions& options, std::string state)
      : input_(input),
        format_(format),
        block_bytes_(options.chunk_bytes),
        start_(input.offset()),
        state_(std::move(state)) {}

  // Returns the next chunk, or nullopt at the end of the file or after Stop(). If this throws, the caller must call
  // Stop().
  std::optional<Chunk> Next(std::vector<char>& buffer);
  void Stop();

  // Whether there is so much that more threads would help. Any thread may call it.
  [[nodiscard]] bool has_much() const { return has_much_; }
  // Returns the format's final state. Call this once all threads are done.
  [[nodiscard]] const std::string& state() const { return state_; }

 private:
  Chunk Cut(std::vector<char>& buffer, size_t size, uint64_t number, bool last);

  Lookahead& input_;
  const Format& format_;
  const size_t block_bytes_;
  const uint64_t start_;

  std::mutex read_mutex_;
  uint64_t blocks_ = 0;

  std::mutex cut_mutex_;
  std::condition_variable turn_;
  uint64_t chunks_ = 0;
  std::atomic<bool> ended_{false};
  std::atomic<bool> has_much_{input_.source().packed_bytes() > block_bytes_};
  std::string carry_;
  bool skipping_ = false;  // The rest of an overlong line is still to come.
  std::string state_;
};

}  // namespace headcount::readers
