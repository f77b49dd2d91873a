#include "ingest/store/new_file.h"

#include <fcntl.h>
#include <headcount/error.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "util/descriptor.h"

namespace headcount::internal {

bool HasContent(const std::filesystem::path& path) {
  struct stat status{};
  // After any error other than ENOENT a file may still exist, and it must not be replaced.
  if (stat(path.c_str(), &status) != 0) return errno != ENOENT;
  return !S_ISREG(status.st_mode) || status.st_size > 0;
}

void CreateIfMissing(const std::filesystem::path& path, const std::string& name,
                     const std::function<void(const std::filesystem::path&)>& fill) {
  if (HasContent(path)) return;
  const auto require = [&](bool done) {
    if (!done) throw Error("cannot create " + name + ": " + std::generic_category().message(errno));
  };
  const Descriptor folder(open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  require(folder.valid());
  while (flock(folder.get(), LOCK_EX) != 0) require(errno == EINTR);
  if (HasContent(path)) return;

  // Remove leftover files. SQLite would otherwise replay the write-ahead log of a deleted store into the new store.
  const std::string draft = path.parent_path() / ("." + path.filename().native() + ".headcount-draft");
  for (const std::string& leftover :
       {path.native() + "-wal", path.native() + "-shm", draft, draft + "-wal", draft + "-shm"}) {
    require(unlink(leftover.c_str()) == 0 || errno == ENOENT);
  }
  try {
    // Close this descriptor before the rename, because closing one drops all of the process's POSIX locks on the file.
    const Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
    require(file.valid());
    fill(draft);
    // An empty file that was prepared for a group keeps its mode, but one that `touch` left open to everyone does not.
    if (struct stat empty{}; stat(path.c_str(), &empty) == 0 && (empty.st_mode & S_IRWXO) == 0)
      require(fchmod(file.get(), empty.st_mode & 0777) == 0);
    require(fsync(file.get()) == 0);
  } catch (...) {
    unlink(draft.c_str());
    throw;
  }
  require(rename(draft.c_str(), path.c_str()) == 0);
  require(fsync(folder.get()) == 0 || errno == EINVAL);
}

}  // namespace headcount::internal
