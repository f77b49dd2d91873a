#include "ingest/readers/driver/chunker.h"

#include <cstring>

namespace headcount::readers {
namespace {

// This much room is left before a block for the carry, which is the unfinished record at the end of the previous block.
// If the carry is longer, the block is moved.
constexpr size_t kHeadroom = 4096;

}  // namespace

std::optional<Chunk> Chunker::Next(std::vector<char>& buffer) {
  buffer.resize(std::max(buffer.size(), kHeadroom + block_bytes_ + 1 + kChunkPadding));
  const std::span block(&buffer[kHeadroom], block_bytes_);
  const bool seekable = input_.source().seekable();
  uint64_t number = 0;
  size_t size = 0;
  bool last = false;
  {
    const std::lock_guard lock(read_mutex_);
    if (ended_) return std::nullopt;
    number = blocks_++;
    if (!seekable) {
      size = input_.Fill(block);
      last = size < block_bytes_ && input_.ended();
    }
  }
  if (seekable) {
    size = input_.source().ReadAt(start_ + number * block_bytes_, block);
    last = size < block_bytes_;
  }

  std::unique_lock lock(cut_mutex_);
  turn_.wait(lock, [&] { return chunks_ == number || ended_; });
  if (ended_) return std::nullopt;
  Chunk chunk = Cut(buffer, size, number, last);
  ++chunks_;
  lock.unlock();
  turn_.notify_all();
  return chunk;
}

Chunk Chunker::Cut(std::vector<char>& buffer, size_t size, uint64_t number, bool last) {
  size_t block_at = kHeadroom;
  if (carry_.size() > kHeadroom) {
    block_at = carry_.size();
    buffer.resize(std::max(buffer.size(), block_at + size + 1 + kChunkPadding));
    std::memmove(&buffer[block_at], &buffer[kHeadroom], size);
  }
  char* const begin = &buffer[block_at - carry_.size()];
  std::string_view text(begin, carry_.copy(begin, carry_.size()) + size);
  Chunk chunk{.number = number, .text = {}, .state = state_, .offset = std::nullopt};
  if (last && input_.source().cut_short()) {
    // Drop the unfinished last line, because it could pass for a whole line with a shorter ID.
    const size_t whole =
        format_.is_text ? text.find_last_of("\r\n") + 1 : text.size() / sizeof(uint64_t) * sizeof(uint64_t);
    chunk.unfinished = whole < text.size();
    text = text.substr(0, whole);
  }
  if (last && format_.is_text && !text.empty() && !text.ends_with('\n')) {
    begin[text.size()] = '\n';
    text = {begin, text.size() + 1};
  } else if (input_.source().seekable()) {
    chunk.offset = start_ + number * block_bytes_ - carry_.size();
  }
  if (skipping_) {
    const size_t line_end = text.find('\n');
    skipping_ = line_end == std::string_view::npos;
    text.remove_prefix(skipping_ ? text.size() : line_end + 1);
    chunk.offset.reset();
  }
  const size_t whole = format_.Cut(text, last, state_);
  chunk.text = last ? text : text.substr(0, whole);
  carry_ = text.substr(chunk.text.size());
  if (size < block_bytes_) chunk.lines_held = CountLineEnds(carry_);
  chunk.too_long = carry_.size() > kMaxRecordBytes;
  if (chunk.too_long) {
    skipping_ = true;
    carry_.clear();
  }
  if (last) ended_ = true;
  has_much_ = !last;
  return chunk;
}

void Chunker::Stop() {
  {
    const std::lock_guard lock(cut_mutex_);
    ended_ = true;
  }
  turn_.notify_all();
}

}  // namespace headcount::readers
