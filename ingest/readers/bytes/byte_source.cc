#include "bytes/byte_source.h"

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

[[noreturn]] void ThrowErrno(const std::string& action) {
  throw Error("cannot " + action + ": " + std::generic_category().message(errno));
}

class FileSource final : public ByteSource {
 public:
  explicit FileSource(const std::string& path)
      : fd_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (fd_ < 0) ThrowErrno("open it");
    struct stat status{};
    if (fstat(fd_, &status) != 0) return;
    if (S_ISDIR(status.st_mode)) {
      close(fd_);
      throw Error("it is a directory; name the files in it");
    }
    // Redirected input may not be at its start. Files under /proc claim a size of 0.
    const off_t start = S_ISREG(status.st_mode) ? lseek(fd_, 0, SEEK_CUR) : -1;
    if (start >= 0 && status.st_size > start) {
      start_ = static_cast<uint64_t>(start);
      size_ = static_cast<uint64_t>(status.st_size - start);
    }
#ifdef F_SETPIPE_SZ
    if (S_ISFIFO(status.st_mode)) fcntl(fd_, F_SETPIPE_SZ, 1 << 20);  // Fewer switches to and from the writer.
#endif
  }
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;
  ~FileSource() override { close(fd_); }

  size_t Read(std::span<char> buffer) override {
    for (;;) {
      if (const ssize_t size = read(fd_, buffer.data(), buffer.size()); size >= 0) {
        reached_.fetch_add(static_cast<uint64_t>(size), std::memory_order_relaxed);
        return static_cast<size_t>(size);
      }
      if (errno != EINTR && errno != EAGAIN) ThrowErrno("read it");
      pollfd readable{.fd = fd_, .events = POLLIN, .revents = 0};  // The parent may have left it non-blocking.
      poll(&readable, 1, -1);
    }
  }

  [[nodiscard]] bool seekable() const override { return size_ > 0; }

  size_t ReadAt(uint64_t offset, std::span<char> buffer) override {
    size_t done = 0;
    while (done < buffer.size()) {
      const ssize_t size = pread(fd_, &buffer[done], buffer.size() - done, static_cast<off_t>(start_ + offset + done));
      if (size == 0) break;
      if (size < 0 && errno != EINTR) ThrowErrno("read it");
      if (size > 0) done += static_cast<size_t>(size);
    }
    reached_.store(offset + done, std::memory_order_relaxed);
    return done;
  }

  [[nodiscard]] std::optional<double> progress() const override {
    if (size_ == 0) return std::nullopt;
    return std::min(1.0, static_cast<double>(reached_.load(std::memory_order_relaxed)) / static_cast<double>(size_));
  }

 private:
  int fd_;
  uint64_t start_ = 0;
  uint64_t size_ = 0;
  std::atomic<uint64_t> reached_{0};
};

class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string_view bytes) : bytes_(bytes) {}

  size_t Read(std::span<char> buffer) override {
    const size_t size = bytes_.copy(buffer.data(), buffer.size());
    bytes_.remove_prefix(size);
    return size;
  }

 private:
  std::string_view bytes_;
};

}  // namespace

size_t ByteSource::ReadAt(uint64_t /*offset*/, std::span<char> /*buffer*/) {
  throw std::logic_error("ReadAt needs a seekable source");
}

std::unique_ptr<ByteSource> OpenFile(const std::string& path) { return std::make_unique<FileSource>(path); }

std::unique_ptr<ByteSource> OpenMemory(std::string_view bytes) { return std::make_unique<MemorySource>(bytes); }

size_t Lookahead::FillFromSource(std::span<char> buffer) {
  size_t done = 0;
  while (done < buffer.size() && !ended_) {
    const size_t size = source_->Read(buffer.subspan(done));
    ended_ = size == 0;
    done += size;
  }
  return done;
}

std::string_view Lookahead::Peek(size_t size) {
  if (const size_t held = buffer_.size() - skipped_; held < size && !ended_) {
    buffer_.erase(0, skipped_);
    skipped_ = 0;
    buffer_.resize(size);
    buffer_.resize(held + FillFromSource(std::span(buffer_).subspan(held)));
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
  const size_t size = held + FillFromSource(buffer.subspan(held));
  offset_ += size;
  return size;
}

}  // namespace headcount::readers
