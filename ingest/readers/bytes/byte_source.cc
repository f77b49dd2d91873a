#include "ingest/readers/bytes/byte_source.h"

#include <fcntl.h>
#include <headcount/error.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <stdexcept>
#include <system_error>

namespace headcount::readers {
namespace {

// A live source gets this long to fill the rest of a block, after which the partial block is passed on.
constexpr std::chrono::milliseconds kPatience(100);

class FileSource final : public ByteSource {
 public:
  FileSource(const std::string& path, bool live) : file_(OpenForReading(path)), fd_(file_.get()), live_(live) {
    struct stat status{};
    if (fstat(fd_, &status) != 0) return;
    // Redirected input may not be at its start. Files under /proc claim a size of 0.
    const off_t start = S_ISREG(status.st_mode) ? lseek(fd_, 0, SEEK_CUR) : -1;
    if (start >= 0 && status.st_size > start) {
      start_ = static_cast<uint64_t>(start);
      size_ = static_cast<uint64_t>(status.st_size - start);
    }
#ifdef F_SETPIPE_SZ
    // A larger pipe means fewer context switches between this process and the writer.
    if (S_ISFIFO(status.st_mode)) fcntl(fd_, F_SETPIPE_SZ, 1 << 20);
#endif
  }

  size_t Read(std::span<char> buffer) override {
    for (;;) {
      if (const ssize_t size = read(fd_, buffer.data(), buffer.size()); size >= 0) {
        reached_.fetch_add(static_cast<uint64_t>(size), std::memory_order_relaxed);
        return static_cast<size_t>(size);
      }
      if (errno != EINTR && errno != EAGAIN) ThrowErrno("read it");
      // The parent process may have left the descriptor non-blocking, so wait until it is readable.
      pollfd readable{.fd = fd_, .events = POLLIN, .revents = 0};
      poll(&readable, 1, -1);
    }
  }

  bool Await(std::chrono::steady_clock::time_point limit) override {
    if (!live_ || seekable()) return true;
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(limit - std::chrono::steady_clock::now());
    pollfd readable{.fd = fd_, .events = POLLIN, .revents = 0};
    return poll(&readable, 1, static_cast<int>(std::clamp<int64_t>(left.count(), 0, INT32_MAX))) > 0;
  }

  [[nodiscard]] bool seekable() const override { return size_ > 0; }

  size_t ReadAt(uint64_t offset, std::span<char> buffer) override {
    const size_t done = ReadFully(fd_, start_ + offset, buffer);
    reached_.store(offset + done, std::memory_order_relaxed);
    return done;
  }

  [[nodiscard]] uint64_t packed_bytes() const override {
    return std::max(size_, reached_.load(std::memory_order_relaxed));
  }

  [[nodiscard]] std::optional<double> progress() const override {
    if (size_ == 0) return std::nullopt;
    return std::min(1.0, static_cast<double>(reached_.load(std::memory_order_relaxed)) / static_cast<double>(size_));
  }

  [[nodiscard]] std::optional<Time> modified() const override { return ModifiedTimeOf(fd_); }

 private:
  internal::Descriptor file_;
  int fd_;
  bool live_;
  uint64_t start_ = 0;
  uint64_t size_ = 0;
  std::atomic<uint64_t> reached_{0};
};

class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string_view bytes) : bytes_(bytes), size_(bytes.size()) {}

  size_t Read(std::span<char> buffer) override {
    const size_t size = bytes_.copy(buffer.data(), buffer.size());
    bytes_.remove_prefix(size);
    return size;
  }
  [[nodiscard]] uint64_t packed_bytes() const override { return size_; }

 private:
  std::string_view bytes_;
  size_t size_;
};

}  // namespace

size_t ByteSource::ReadAt(uint64_t /*offset*/, std::span<char> /*buffer*/) {
  throw std::logic_error("ReadAt needs a seekable source");
}

std::optional<Time> ModifiedTimeOf(int fd) {
  struct stat status{};
  if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return Time(std::chrono::seconds(std::clamp<int64_t>(status.st_mtime, 0, UINT32_MAX)));
}

void ThrowErrno(const std::string& action) {
  throw Error("cannot " + action + ": " + std::generic_category().message(errno));
}

size_t ReadFully(int fd, uint64_t offset, std::span<char> buffer) {
  size_t done = 0;
  while (done < buffer.size()) {
    const ssize_t size = pread(fd, &buffer[done], buffer.size() - done, static_cast<off_t>(offset + done));
    if (size == 0) break;
    if (size < 0 && errno != EINTR) ThrowErrno("read it");
    if (size > 0) done += static_cast<size_t>(size);
  }
  return done;
}

internal::Descriptor OpenForReading(const std::string& path, int more_flags) {
  internal::Descriptor file(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                        : open(path.c_str(), O_RDONLY | O_CLOEXEC | more_flags));
  if (!file.valid()) ThrowErrno("open it");
  if (struct stat status{}; fstat(file.get(), &status) == 0 && S_ISDIR(status.st_mode)) {
    throw Error("it is a directory; name the files in it");
  }
  return file;
}

std::unique_ptr<ByteSource> OpenFile(const std::string& path, bool live) {
  return std::make_unique<FileSource>(path, live);
}

std::unique_ptr<ByteSource> OpenMemory(std::string_view bytes) { return std::make_unique<MemorySource>(bytes); }

size_t Lookahead::FillFromSource(std::span<char> buffer, size_t needed) {
  size_t done = 0;
  const auto limit = std::chrono::steady_clock::now() + kPatience;
  while (done < buffer.size() && !ended_ && (done < needed || source_->Await(limit))) {
    const size_t size = source_->Read(buffer.subspan(done));
    ended_ = size == 0;
    done += size;
  }
  return done;
}

std::string_view Lookahead::Peek(size_t size, size_t needed) {
  if (const size_t held = buffer_.size() - skipped_; held < size && !ended_) {
    buffer_.erase(0, skipped_);
    skipped_ = 0;
    buffer_.resize(size);
    buffer_.resize(held + FillFromSource(std::span(buffer_).subspan(held), needed - std::min(needed, held)));
  }
  return std::string_view(buffer_).substr(skipped_);
}

void Lookahead::Skip(size_t size) {
  skipped_ += size;
  offset_ += size;
}

size_t Lookahead::Fill(std::span<char> buffer) {
  const size_t held = Peek(0).copy(buffer.data(), buffer.size());
  skipped_ += held;
  const size_t size = held + FillFromSource(buffer.subspan(held), held == 0 ? 1 : 0);
  offset_ += size;
  return size;
}

}  // namespace headcount::readers
