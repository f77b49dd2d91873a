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
  uint64_t number = 0;      // From 0, in the file's order.
  std::string_view text;    // In the caller's buffer, and followed by kChunkPadding readable bytes.
  std::string state;        // The format's, at the start of the chunk.
  bool too_long = false;    // The record that follows is over kMaxRecordBytes, and no chunk does.
  bool unfinished = false;  // The source was cut short in the middle of a line, which is left out.
  size_t lines_held = 0;    // A live source has paused with so many lines of one record still open.
  // Where the source has these very bytes, if it can seek to them.
  std::optional<uint64_t> offset;
};

// Each thread reads a block into its own buffer, so the bytes are in its cache when it parses them; a plain file is
// read by all threads at once. Only the cut is made in turn: it puts the end of the block before in front of this
// one, and keeps this one's end for the next.
class Chunker {
 public:
  Chunker(Lookahead& input, const Format& format, size_t block_bytes, std::string state)
      : input_(input), format_(format), block_bytes_(block_bytes), start_(input.offset()), state_(std::move(state)) {}

  // Nothing at the end of the file, or after Stop(). If it throws, the caller must Stop().
  std::optional<Chunk> Next(std::vector<char>& buffer);
  void Stop();

  [[nodiscard]] bool ended() const { return ended_; }
  // The format's, once all threads are done.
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
  std::string carry_;
  std::string state_;
};

}  // namespace headcount::readers
