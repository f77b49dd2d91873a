// Keeps bytes in a temporary file under TMPDIR. The file is unlinked at once, so it never outlives the process.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "util/descriptor.h"

namespace headcount::readers {

// Only one thread at a time may append. The file is created by the first append.
class Spool {
 public:
  // `purpose` ends the error message that starts with "cannot keep rows in a temporary file".
  explicit Spool(std::string purpose) : purpose_(std::move(purpose)) {}

  // Appends `bytes`, and returns their offset in the file.
  uint64_t Append(std::string_view bytes);
  // Returns a path by which this process can open the file, once something has been appended.
  [[nodiscard]] std::string path() const { return "/proc/self/fd/" + std::to_string(file_.get()); }
  void ReadAt(uint64_t offset, std::span<char> bytes) const;

  // A record is a length followed by that many bytes. ReadRecord() advances `offset` to the next record.
  void AppendRecord(std::string_view bytes);
  std::string ReadRecord(uint64_t& offset) const;

 private:
  [[noreturn]] void Fail() const;

  std::string purpose_;
  internal::Descriptor file_;
  uint64_t size_ = 0;
};

}  // namespace headcount::readers
