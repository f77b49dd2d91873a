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

// Presents the log as one source for each generation, which is everything that a file held until it was replaced or
// truncated. Only one thread may use this class.
//
// A writer keeps writing to its open file until it is told of a rotation. So a replaced file ends only when its
// successor has data and the old file has been quiet for a while. Successors are opened as soon as they are seen, so a
// second rotation in that time loses nothing.
class Tail {
 public:
  // Once `stop` is set, the sources deliver what has been written so far, and then end. A pipe, or "-" for standard
  // input, has one generation. Throws if the file cannot be opened.
  Tail(std::string path, const std::atomic<bool>& stop);

  // Returns the next generation, or null after the last one. The previous source must have ended, and no source may
  // outlive this object.
  std::unique_ptr<ByteSource> Next();
  // Returns true if the last source ended because its file was truncated.
  [[nodiscard]] bool truncated() const { return truncated_; }

 private:
  class Generation;

  struct File {
    internal::Descriptor descriptor;
    uint64_t device = 0;
    uint64_t inode = 0;
    bool regular = false;
    std::optional<uint64_t> final_size{};  // The file had this size when the stop was noticed.
  };

  static File Examine(internal::Descriptor descriptor);
  void LookForSuccessor();
  [[nodiscard]] bool HasLiveSuccessor() const;
  // Returns whether `stop_` is set. The first time that it is, this records the final size of each file.
  bool Stopping();

  std::string path_;
  const std::atomic<bool>& stop_;
  bool stopped_ = false;
  std::deque<File> files_;  // The first file is being read, and the others are its successors.
  bool truncated_ = false;
};

}  // namespace headcount::readers
