#include "ingest/readers/bytes/tail.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace headcount::readers {
namespace {

using std::chrono::steady_clock;

constexpr std::chrono::milliseconds kTailPoll(20);
constexpr std::chrono::seconds kQuietBeforeLeaving(1);
// This many of the last bytes read are compared at each poll. If a file was truncated and has already grown again, the
// only sign is that these bytes differ.
constexpr size_t kRememberedBytes = 256;

uint64_t SizeOf(const internal::Descriptor& file) {
  struct stat status{};
  if (fstat(file.get(), &status) != 0) ThrowErrno("read it");
  return static_cast<uint64_t>(status.st_size);
}

}  // namespace

class Tail::Generation final : public ByteSource {
 public:
  Generation(Tail& tail, bool after_truncation) : tail_(tail), file_(tail.files_.front()), in_hole_(after_truncation) {}

  size_t Read(std::span<char> buffer) override {
    Await(steady_clock::time_point::max());
    const size_t size = ready_.copy(buffer.data(), buffer.size());
    ready_.remove_prefix(size);
    return size;
  }

  bool Await(steady_clock::time_point limit) override {
    while (ready_.empty() && !ended_) {
      if (file_.regular ? PollFile() : PollPipe()) continue;
      if (steady_clock::now() >= limit) return false;
      pollfd readable{.fd = file_.regular ? -1 : file_.descriptor.get(), .events = POLLIN, .revents = 0};
      poll(&readable, 1, kTailPoll.count());
    }
    return true;
  }

  [[nodiscard]] bool cut_short() const override { return cut_short_; }
  [[nodiscard]] std::optional<Time> modified() const override { return modified_; }

 private:
  bool End(bool cut_short) {
    ended_ = true;
    cut_short_ = cut_short;
    if (!tail_.truncated_) tail_.files_.pop_front();
    return true;
  }

  // PollFile() and PollPipe() return true if they read bytes or reached the end, and false if nothing has happened.

  bool PollFile() {
    const bool stopping = tail_.Stopping();
    if (!stopping) tail_.LookForSuccessor();
    const bool replaced = tail_.HasLiveSuccessor();
    const uint64_t room = stopping ? *file_.final_size - std::min(*file_.final_size, offset_) : block_.size();
    const size_t size =
        ReadFully(file_.descriptor.get(), offset_, std::span(block_).first(std::min<uint64_t>(room, block_.size())));
    // Check for truncation after the read, which proves that the new bytes continue the old ones.
    std::string before(remembered_.size(), '\0');
    if (ReadFully(file_.descriptor.get(), offset_ - before.size(), before) != before.size() || before != remembered_) {
      tail_.truncated_ = true;
      return End(true);
    }
    if (size == 0 && stopping) return End(!replaced);
    if (size == 0 && replaced && steady_clock::now() >= quiet_since_ + kQuietBeforeLeaving) return End(false);
    if (size > 0 || !replaced) quiet_since_ = steady_clock::now();
    if (size == 0) return false;
    ready_ = {block_.data(), size};
    modified_ = ModifiedTimeOf(file_.descriptor.get());
    offset_ += size;
    remembered_ += ready_.substr(size - std::min(size, kRememberedBytes));
    remembered_.erase(0, remembered_.size() - std::min(remembered_.size(), kRememberedBytes));
    // After a truncation, a writer without O_APPEND continues at its old offset, which leaves a hole of zeros. Skip it.
    if (in_hole_ && offset_ == size) in_hole_ = ready_.starts_with(std::string(16, '\0'));
    if (in_hole_) ready_.remove_prefix(std::min(size, ready_.find_first_not_of('\0')));
    in_hole_ = in_hole_ && ready_.empty();
    return true;
  }

  bool PollPipe() {
    const int fd = file_.descriptor.get();
    if (tail_.Stopping() && !left_in_pipe_) {
      int waiting = 0;
      left_in_pipe_ = ioctl(fd, FIONREAD, &waiting) == 0 ? static_cast<size_t>(waiting) : 0;
    }
    if (left_in_pipe_ == 0U) return End(true);
    pollfd readable{.fd = fd, .events = POLLIN, .revents = 0};
    if (poll(&readable, 1, 0) <= 0) return left_in_pipe_ && End(true);
    const ssize_t size = read(fd, block_.data(), std::min(block_.size(), left_in_pipe_.value_or(SIZE_MAX)));
    if (size < 0 && errno != EINTR && errno != EAGAIN) ThrowErrno("read it");
    if (size <= 0) return size == 0 && End(false);
    ready_ = {block_.data(), static_cast<size_t>(size)};
    if (left_in_pipe_) *left_in_pipe_ -= ready_.size();
    return true;
  }

  Tail& tail_;
  File& file_;  // This reference is valid until End() is called.
  bool in_hole_;
  std::string block_ = std::string(size_t{256} << 10, '\0');
  std::string_view ready_;
  uint64_t offset_ = 0;
  std::optional<Time> modified_;
  std::string remembered_;
  steady_clock::time_point quiet_since_ = steady_clock::now();
  std::optional<size_t> left_in_pipe_;
  bool ended_ = false;
  bool cut_short_ = false;
};

Tail::Tail(std::string path, const std::atomic<bool>& stop) : path_(std::move(path)), stop_(stop) {
  // Without O_NONBLOCK, opening a named pipe would wait for its writer, and could not notice a request to stop.
  files_.push_back(Examine(OpenForReading(path_, O_NONBLOCK)));
  // Treat standard input as a pipe even if it is a file, because it has no path to watch and may not be at its start.
  if (path_ == "-") files_.front().regular = false;
}

Tail::File Tail::Examine(internal::Descriptor descriptor) {
  struct stat status{};
  if (fstat(descriptor.get(), &status) != 0) ThrowErrno("read it");
  return {std::move(descriptor), status.st_dev, status.st_ino, S_ISREG(status.st_mode)};
}

void Tail::LookForSuccessor() {
  const auto known = [&](uint64_t device, uint64_t inode) {
    return std::ranges::any_of(files_, [&](const File& file) { return file.device == device && file.inode == inode; });
  };
  struct stat status{};
  if (stat(path_.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || known(status.st_dev, status.st_ino)) return;
  internal::Descriptor descriptor(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  // A new log may get its owner and mode a moment after it is created, but before anything is written to it.
  if (!descriptor.valid() && errno != ENOENT && status.st_size > 0) ThrowErrno("open the file that replaced it");
  if (!descriptor.valid()) return;
  if (File file = Examine(std::move(descriptor)); file.regular && !known(file.device, file.inode)) {
    files_.push_back(std::move(file));
  }
}

bool Tail::HasLiveSuccessor() const {
  return std::any_of(files_.begin() + 1, files_.end(), [](const File& file) { return SizeOf(file.descriptor) > 0; });
}

bool Tail::Stopping() {
  if (stopped_ || !stop_) return stopped_;
  if (files_.front().regular) LookForSuccessor();
  for (File& file : files_) file.final_size = SizeOf(file.descriptor);
  stopped_ = true;
  return true;
}

std::unique_ptr<ByteSource> Tail::Next() {
  if (files_.empty()) return nullptr;
  return std::make_unique<Generation>(*this, std::exchange(truncated_, false));
}

}  // namespace headcount::readers
