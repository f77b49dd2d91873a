// Streams of bytes. Their errors do not name the file: ReadEvents adds that.
#pragma once

#include <headcount/error.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <typeinfo>

#include "util/descriptor.h"

namespace headcount::readers {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Waits for at least one byte, and returns how many it read. 0 is the end.
  virtual size_t Read(std::span<char> buffer) = 0;

  // A live source says here whether Read has something for its caller by `limit`: bytes, or the end. Others say true.
  virtual bool Await(std::chrono::steady_clock::time_point /*limit*/) { return true; }
  // True if it has ended while its writer may have been in the middle of a record.
  [[nodiscard]] virtual bool cut_short() const { return false; }

  // True if ReadAt works.
  [[nodiscard]] virtual bool seekable() const { return false; }
  // Fills `buffer` from `offset`, short only at the end. Many threads may call it at once.
  virtual size_t ReadAt(uint64_t offset, std::span<char> buffer);

  // How much of the underlying file has been read, from 0 to 1, if its size is known. Any thread may ask.
  [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }
};

inline std::string NameOfFile(const std::string& path) { return path == "-" ? "standard input" : path; }

// Runs `call`, and puts `name` in front of its Error.
template <class Call>
auto NamingErrors(const std::string& name, const Call& call) {
  try {
    return call();
  } catch (const Error& error) {
    if (typeid(error) != typeid(Error)) throw;  // Callers tell the special kinds apart.
    throw Error(name + ": " + error.what());
  }
}

// "-" is standard input. Throws if the file cannot be opened, or is a directory.
internal::Descriptor OpenForReading(const std::string& path, int more_flags = 0);
// The same. With `live`, what a pipe has is passed on after a moment, where it would otherwise wait for a whole block.
std::unique_ptr<ByteSource> OpenFile(const std::string& path, bool live = false);

// Fills `buffer` from `offset` of a file, short only at its end.
size_t ReadFully(int fd, uint64_t offset, std::span<char> buffer);
[[noreturn]] void ThrowErrno(const std::string& action);

// `bytes` must outlive the source.
std::unique_ptr<ByteSource> OpenMemory(std::string_view bytes);

// A source whose next bytes can be looked at before they are read. Where a live source pauses, Peek and Fill give what
// there is, though always at least one byte.
class Lookahead final {
 public:
  explicit Lookahead(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  // At least the next `size` bytes, or all that are left. Valid until the next call.
  std::string_view Peek(size_t size) { return Peek(size, 1); }
  // The same, however long it takes.
  std::string_view PeekFully(size_t size) { return Peek(size, size); }
  // Passes over bytes that Peek returned.
  void Skip(size_t size);
  // Fills `buffer`, short only at the end.
  size_t Fill(std::span<char> buffer);

  // True if Peek(0) is all that is left.
  [[nodiscard]] bool ended() const { return ended_; }
  // Of the next byte.
  [[nodiscard]] uint64_t offset() const { return offset_; }
  [[nodiscard]] ByteSource& source() const { return *source_; }

 private:
  // Past the first `needed` bytes it waits only a moment.
  size_t FillFromSource(std::span<char> buffer, size_t needed);
  std::string_view Peek(size_t size, size_t needed);

  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  size_t skipped_ = 0;  // Of `buffer_`.
  uint64_t offset_ = 0;
  bool ended_ = false;  // A terminal would wait for more if it were read again.
};

// A source that unpacks or converts another.
class Decoder : public ByteSource {
 public:
  [[nodiscard]] std::optional<double> progress() const override { return input_.source().progress(); }
  bool Await(std::chrono::steady_clock::time_point limit) override {
    return !input_.Peek(0).empty() || input_.ended() || input_.source().Await(limit);
  }
  [[nodiscard]] bool cut_short() const override { return input_.source().cut_short(); }

 protected:
  static constexpr size_t kInputBytes = size_t{64} << 10;

  explicit Decoder(Lookahead input) : input_(std::move(input)) {}

  // Some of the input, and at least `size` bytes unless fewer are left.
  std::string_view Available(size_t size = 1) {
    if (input_.Peek(0).size() < size) input_.Peek(kInputBytes);
    return input_.PeekFully(size);
  }

  Lookahead input_;
};

}  // namespace headcount::readers
