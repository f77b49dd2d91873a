// A library for LD_PRELOAD, which makes the writes of a program under test go wrong. SQLite writes with pwrite64().
//
// DISK_KILL_AT=N     kills the process halfway through its Nth write.
// DISK_WRITE_LOG=F   appends one byte to the file F for each write.
// DISK_BYTES=N       fails a write that would take the files of its folder past N bytes, as a full disk does.
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace {

int64_t Setting(const char* name) {
  const char* const text = std::getenv(name);
  return text != nullptr ? std::stoll(text) : -1;
}

bool HasRoom(int descriptor, int64_t end, int64_t capacity) {
  struct stat file{};
  if (fstat(descriptor, &file) != 0 || end <= file.st_size) return true;
  std::error_code ignored;
  const auto path = std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), ignored);
  int64_t used = end - file.st_size;
  for (const auto& entry : std::filesystem::directory_iterator(path.parent_path(), ignored)) {
    if (stat(entry.path().c_str(), &file) == 0) used += file.st_size;
  }
  return used <= capacity;
}

}  // namespace

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved.
extern "C" ssize_t pwrite64(int descriptor, const void* bytes, size_t size, off64_t offset) {
  static std::atomic<int64_t> writes = 0;
  if (const char* const path = std::getenv("DISK_WRITE_LOG")) {
    static const int kLog = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (write(kLog, ".", 1) != 1) std::abort();
  }
  if (++writes == Setting("DISK_KILL_AT")) {
    syscall(SYS_pwrite64, descriptor, bytes, size / 2, offset);
    kill(getpid(), SIGKILL);
  }
  const int64_t capacity = Setting("DISK_BYTES");
  if (capacity >= 0 && !HasRoom(descriptor, offset + static_cast<int64_t>(size), capacity)) {
    errno = ENOSPC;
    return -1;
  }
  return syscall(SYS_pwrite64, descriptor, bytes, size, offset);
}
