#include "ingest/readers/files/deferred_chunks.h"

#include <headcount/error.h>

#include <algorithm>

namespace headcount::readers {

DeferredChunks::Ticket DeferredChunks::Put(const Chunk& chunk) {
  if (chunk.offset) return {chunk.state, *chunk.offset, chunk.text.size(), true};
  const std::lock_guard lock(mutex_);
  return {chunk.state, spool_.Append(chunk.text), chunk.text.size(), false};
}

std::string_view DeferredChunks::Get(const Ticket& ticket, std::vector<char>& buffer) {
  buffer.resize(std::max(buffer.size(), ticket.size + kChunkPadding));
  const std::span text(buffer.data(), ticket.size);
  if (!ticket.in_source) {
    spool_.ReadAt(ticket.offset, text);
  } else if (source_.ReadAt(ticket.offset, text) != text.size()) {
    throw Error("a part of it could not be read a second time; give --time-format to read it once");
  }
  return {text.data(), text.size()};
}

}  // namespace headcount::readers
