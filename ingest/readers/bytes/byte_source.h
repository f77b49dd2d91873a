// Streams of bytes. Their errors do not name the file: ReadEvents adds that.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace headcount::readers {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Waits for at least one byte, and returns how many it read. 0 is the end.
  virtual size_t Read(std::span<char> buffer) = 0;

  // True if ReadAt works.
  [[nodiscard]] virtual bool seekable() const { return false; }
  // Fills `buffer` from `offset`, short only at the end. Many threads may call it at once.
  virtual size_t ReadAt(uint64_t offset, std::span<char> buffer);

  // How much of the underlying file has been read, from 0 to 1, if its size is known. Any thread may ask.
  [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }
};

// "-" is standard input. Throws if the file cannot be opened, or is a directory.
std::unique_ptr<ByteSource> OpenFile(const std::string& path);

// `bytes` must outlive the source.
std::unique_ptr<ByteSource> OpenMemory(std::string_view bytes);

// A source whose next bytes can be looked at before they are read.
class Lookahead final {
 public:
  explicit Lookahead(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  // At least the next `size` bytes, or all that are left. Valid until the next call.
  std::string_view Peek(size_t size);
  // Passes over bytes that Peek returned.
  void Skip(size_t size);
  // Fills `buffer`, short only at the end.
  size_t Fill(std::span<char> buffer);

  // Of the next byte.
  [[nodiscard]] uint64_t offset() const { return offset_; }
  [[nodiscard]] ByteSource& source() const { return *source_; }

 private:
  size_t FillFromSource(std::span<char> buffer);

  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  size_t skipped_ = 0;  // Of `buffer_`.
  uint64_t offset_ = 0;
  bool ended_ = false;  // A terminal would wait for more if it were read again.
};

// A source that unpacks or converts another.
class Filter : public ByteSource {
 public:
  [[nodiscard]] std::optional<double> progress() const override { return input_.source().progress(); }

 protected:
  static constexpr size_t kInputBytes = size_t{64} << 10;

  explicit Filter(Lookahead input) : input_(std::move(input)) {}

  // Some of the input, and at least `size` bytes unless fewer are left.
  std::string_view Available(size_t size = 1) {
    const std::string_view bytes = input_.Peek(0);
    return bytes.size() >= size ? bytes : input_.Peek(kInputBytes);
  }

  Lookahead input_;
};

}  // namespace headcount::readers
