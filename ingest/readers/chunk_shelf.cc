#include "chunk_shelf.h"

#include <headcount/error.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

namespace headcount::readers {
namespace {

[[noreturn]] void ThrowNoRoom() {
  throw Error("cannot keep rows in a temporary file until the order of day and month is known (" +
              std::generic_category().message(errno) + "); give --time-format, or set TMPDIR");
}

}  // namespace

ChunkShelf::~ChunkShelf() {
  if (file_ >= 0) close(file_);
}

ChunkShelf::Ticket ChunkShelf::Put(const Chunk& chunk) {
  if (chunk.offset) return {chunk.state, *chunk.offset, chunk.text.size(), true};
  const std::lock_guard lock(mutex_);
  if (file_ < 0) {
    const char* folder = std::getenv("TMPDIR");
    std::string path = std::string(folder != nullptr && *folder != '\0' ? folder : "/tmp") + "/headcount-XXXXXX";
    file_ = mkstemp(path.data());
    if (file_ < 0) ThrowNoRoom();
    unlink(path.c_str());
  }
  for (std::string_view rest = chunk.text; !rest.empty();) {
    const ssize_t written = write(file_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) ThrowNoRoom();
    if (written > 0) rest.remove_prefix(static_cast<size_t>(written));
  }
  return {chunk.state, std::exchange(size_, size_ + chunk.text.size()), chunk.text.size(), false};
}

std::string_view ChunkShelf::Get(const Ticket& ticket, std::vector<char>& buffer) {
  buffer.resize(std::max(buffer.size(), ticket.size + kChunkPadding));
  const size_t size =
      ticket.in_source
          ? source_.ReadAt(ticket.offset, {buffer.data(), ticket.size})
          : static_cast<size_t>(pread(file_, buffer.data(), ticket.size, static_cast<off_t>(ticket.offset)));
  if (size != ticket.size)
    throw Error("a part of it could not be read a second time; give --time-format to read it once");
  return {buffer.data(), size};
}

}  // namespace headcount::readers
