#include "ingest/readers/bytes/spool.h"

#include <headcount/error.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

void Spool::Fail() const {
  throw Error("cannot keep rows in a temporary file (" + std::generic_category().message(errno) + ") " + purpose_);
}

uint64_t Spool::Append(std::string_view bytes) {
  if (!file_.valid()) {
    const char* folder = std::getenv("TMPDIR");
    std::string path = std::string(folder != nullptr && *folder != '\0' ? folder : "/tmp") + "/headcount-XXXXXX";
    file_ = internal::Descriptor(mkstemp(path.data()));
    if (!file_.valid()) Fail();
    unlink(path.c_str());
  }
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = write(file_.get(), rest.data(), rest.size());
    if (written < 0 && errno != EINTR) Fail();
    if (written > 0) rest.remove_prefix(static_cast<size_t>(written));
  }
  return std::exchange(size_, size_ + bytes.size());
}

void Spool::ReadAt(uint64_t offset, std::span<char> bytes) const {
  if (ReadFully(file_.get(), offset, bytes) != bytes.size()) Fail();
}

void Spool::AppendRecord(std::string_view bytes) {
  const uint64_t size = bytes.size();
  Append(std::string(reinterpret_cast<const char*>(&size), sizeof(size)).append(bytes));
}

std::string Spool::ReadRecord(uint64_t& offset) const {
  uint64_t size = 0;
  ReadAt(offset, {reinterpret_cast<char*>(&size), sizeof(size)});
  std::string bytes(size, '\0');
  ReadAt(offset + sizeof(size), bytes);
  offset += sizeof(size) + size;
  return bytes;
}

}  // namespace headcount::readers
