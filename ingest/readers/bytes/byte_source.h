// Defines streams of bytes. Their errors do not name the file, because ReadEvents() adds the name.
#pragma once

#include <headcount/time.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "ingest/readers/errors.h"
#include "util/descriptor.h"

namespace headcount::readers {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Waits for at least one byte, and returns how many it read. Returns 0 at the end.
  virtual size_t Read(std::span<char> buffer) = 0;

  // Waits until `limit` at the latest, and returns whether Read() now has bytes or the end to report. A source that is
  // not live returns true at once.
  virtual bool Await(std::chrono::steady_clock::time_point /*limit*/) { return true; }
  // Returns true if the source has ended while its writer may have been in the middle of a record.
  [[nodiscard]] virtual bool cut_short() const { return false; }

  // Returns true if ReadAt() is supported.
  [[nodiscard]] virtual bool seekable() const { return false; }
  // Reads from `offset` into `buffer`, and returns the number of bytes read, which is short only at the end. Many
  // threads may call this at once.
  virtual size_t ReadAt(uint64_t offset, std::span<char> buffer);

  // Returns the size of the underlying file, or else how much of it has been read.
  [[nodiscard]] virtual uint64_t packed_bytes() const { return 0; }
  // Returns the fraction of the underlying file that has been read, if its size is known. Any thread may call this.
  [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }
  // Returns when the underlying file was last written, if it is a file. Any thread may call this.
  [[nodiscard]] virtual std::optional<Time> modified() const { return std::nullopt; }
};

inline std::string NameOfFile(const std::string& path) { return path == "-" ? "standard input" : path; }

// Opens `path`, where "-" means standard input. Throws if the file cannot be opened, or is a directory.
internal::Descriptor OpenForReading(const std::string& path, int more_flags = 0);
// Opens a file as OpenForReading() does. With `live`, data from a pipe is passed on after a short wait, even if it does
// not fill a block.
std::unique_ptr<ByteSource> OpenFile(const std::string& path, bool live = false);

// Reads from `offset` of a file into `buffer`. Returns the number of bytes read, which is short only at the file's end.
size_t ReadFully(int fd, uint64_t offset, std::span<char> buffer);
// Returns nothing unless it is a regular file.
std::optional<Time> ModifiedTimeOf(int fd);

[[noreturn]] void ThrowErrno(const std::string& action);

// `bytes` must outlive the source.
std::unique_ptr<ByteSource> OpenMemory(std::string_view bytes);

// A source whose next bytes can be looked at before they are read. When a live source pauses, Peek() and Fill() return
// what has arrived, but they always wait for at least one byte.
class Lookahead final {
 public:
  explicit Lookahead(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  // Returns at least the next `size` bytes, or all that are left. The view is valid until the next call.
  std::string_view Peek(size_t size) { return Peek(size, 1); }
  // Works like Peek(), but waits for all `size` bytes even if a live source pauses.
  std::string_view PeekFully(size_t size) { return Peek(size, size); }
  // Consumes bytes that Peek() has returned.
  void Skip(size_t size);
  // Reads into `buffer`. Returns the number of bytes read, which is short only at the end or at a live source's pause.
  size_t Fill(std::span<char> buffer);

  // Returns true if the source has ended, so that Peek(0) is all that is left.
  [[nodiscard]] bool ended() const { return ended_; }
  // Returns the offset of the next unread byte.
  [[nodiscard]] uint64_t offset() const { return offset_; }
  [[nodiscard]] ByteSource& source() const { return *source_; }

 private:
  // Waits as long as it takes for the first `needed` bytes, and only briefly for the rest of `buffer`.
  size_t FillFromSource(std::span<char> buffer, size_t needed);
  std::string_view Peek(size_t size, size_t needed);

  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  size_t skipped_ = 0;  // This many bytes at the start of `buffer_` have been consumed.
  uint64_t offset_ = 0;
  bool ended_ = false;  // The end is remembered, because reading a terminal again would wait for more input.
};

// A source that decompresses another source, or converts its text encoding.
class Decoder : public ByteSource {
 public:
  [[nodiscard]] std::optional<double> progress() const override { return input_.source().progress(); }
  [[nodiscard]] uint64_t packed_bytes() const override { return input_.source().packed_bytes(); }
  [[nodiscard]] std::optional<Time> modified() const override { return input_.source().modified(); }
  bool Await(std::chrono::steady_clock::time_point limit) override {
    return !input_.Peek(0).empty() || input_.ended() || input_.source().Await(limit);
  }
  [[nodiscard]] bool cut_short() const override { return input_.source().cut_short(); }

 protected:
  static constexpr size_t kInputBytes = size_t{64} << 10;

  explicit Decoder(Lookahead input) : input_(std::move(input)) {}

  // Returns the buffered input, which has at least `size` bytes unless fewer are left.
  std::string_view Available(size_t size = 1) {
    if (input_.Peek(0).size() < size) input_.Peek(kInputBytes);
    return input_.PeekFully(size);
  }

  Lookahead input_;
};

}  // namespace headcount::readers
