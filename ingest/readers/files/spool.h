// Bytes that wait in a temporary file under TMPDIR, which nothing outlives.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "util/descriptor.h"

namespace headcount::readers {

// One thread at a time may append. It creates its file at first need.
class Spool {
 public:
  // Errors say "cannot keep rows in a temporary file", and then this.
  explicit Spool(std::string purpose) : purpose_(std::move(purpose)) {}

  // Returns their offset.
  uint64_t Append(std::string_view bytes);
  void ReadAt(uint64_t offset, std::span<char> bytes) const;

  // Bytes behind their length. Reading moves `offset` on to the next record.
  void AppendRecord(std::string_view bytes);
  std::string ReadRecord(uint64_t& offset) const;

 private:
  [[noreturn]] void Fail() const;

  std::string purpose_;
  internal::Descriptor file_;
  uint64_t size_ = 0;
};

}  // namespace headcount::readers
