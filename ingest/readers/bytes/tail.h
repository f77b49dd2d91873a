// Follows a log as it grows, is rotated and is truncated.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "ingest/readers/bytes/byte_source.h"
#include "util/descriptor.h"

namespace headcount::readers {

// Gives the log as one source per generation: all that a file held until it was replaced or truncated. For one thread.
//
// A writer goes on with the file that it has open until it is told of a rotation. So a replaced file ends only when its
// successor has data and it has itself been quiet for a while. Successors are opened as soon as they are seen, so a
// second rotation in that time loses nothing.
class Tail {
 public:
  // Once `stop` is set, what has been written so far is still given, and no more. A pipe, or "-" for standard input,
  // has one generation. Throws if the file cannot be opened.
  Tail(std::string path, const std::atomic<bool>& stop);

  // Null after the last. The source before must have ended, and none may outlive this object.
  std::unique_ptr<ByteSource> Next();
  // True if the last source ended because its file was truncated.
  [[nodiscard]] bool truncated() const { return truncated_; }

 private:
  class Generation;

  struct File {
    internal::Descriptor descriptor;
    uint64_t device = 0;
    uint64_t inode = 0;
    bool regular = false;
    std::optional<uint64_t> final_size{};  // At the stop.
  };

  static File Examine(internal::Descriptor descriptor);
  void LookForSuccessor();
  [[nodiscard]] bool HasLiveSuccessor() const;
  // Looks at `stop_`, and the first time that it is set notes where the files end.
  bool Stopping();

  std::string path_;
  const std::atomic<bool>& stop_;
  bool stopped_ = false;
  std::deque<File> files_;  // The first is being read.
  bool truncated_ = false;
};

}  // namespace headcount::readers
