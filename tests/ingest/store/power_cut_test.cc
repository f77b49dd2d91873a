// Tests durability across a power cut, which keeps only what was synced. SQLite runs on a virtual file system that
// saves a copy of each file whenever it is synced, and the test opens those copies.
#include <sqlite3.h>

#include <map>
#include <mutex>

#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

class SyncedDisk {
 public:
  SyncedDisk() : real_(sqlite3_vfs_find(nullptr)), vfs_(*real_) {
    current = this;
    vfs_.zName = "synced";
    vfs_.xOpen = [](sqlite3_vfs*, const char* name, sqlite3_file* file, int flags, int* out_flags) {
      const int code = current->real_->xOpen(current->real_, name, file, flags, out_flags);
      if (code == SQLITE_OK && name != nullptr) current->Watch(name, *file);
      return code;
    };
    sqlite3_vfs_register(&vfs_, 1);
  }
  SyncedDisk(const SyncedDisk&) = delete;
  SyncedDisk& operator=(const SyncedDisk&) = delete;
  ~SyncedDisk() { sqlite3_vfs_unregister(&vfs_); }

  // Writes to `copy` what a power cut at this moment would leave of the store at `path`.
  void Cut(const std::string& path, const std::string& copy) {
    const std::lock_guard lock(mutex_);
    for (const char* suffix : {"", "-wal"})
      std::ofstream(copy + suffix, std::ios::binary) << synced_[std::filesystem::canonical(path).string() + suffix];
  }

 private:
  struct Methods : sqlite3_io_methods {
    const sqlite3_io_methods* real;
    std::string name;
  };

  void Watch(const std::string& name, sqlite3_file& file) {
    const std::lock_guard lock(mutex_);
    Methods& methods = *methods_.emplace_back(new Methods{*file.pMethods, file.pMethods, name});
    methods.xSync = [](sqlite3_file* synced, int flags) {
      const auto& own = static_cast<const Methods&>(*synced->pMethods);
      const std::lock_guard held(current->mutex_);
      current->synced_[own.name] = Content(*synced);
      return own.real->xSync(synced, flags);
    };
    file.pMethods = &methods;
    synced_.try_emplace(name, Content(file));
  }

  static std::string Content(sqlite3_file& file) {
    sqlite3_int64 size = 0;
    file.pMethods->xFileSize(&file, &size);
    std::string bytes(static_cast<size_t>(size), '\0');
    if (size > 0) file.pMethods->xRead(&file, bytes.data(), static_cast<int>(size), 0);
    return bytes;
  }

  static inline SyncedDisk* current = nullptr;
  sqlite3_vfs* real_;
  sqlite3_vfs vfs_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Methods>> methods_;
  std::map<std::string, std::string> synced_;
};

TEST(PowerCut, KeepsAllThatFlushReturnedFor) {
  SyncedDisk disk;
  const TempFolder folder;
  Engine engine({.path = folder / "s.db"});
  Writer writer = engine.NewWriter();
  Sketch acknowledged;
  // Write enough for the write-ahead log to be checkpointed into the file and restarted.
  for (uint64_t round = 0; round < 12; ++round) {
    for (uint64_t minute = 0; minute < 80; ++minute) {
      const std::vector<uint64_t> ids = Sequence(30'000, round * 1'000'000 + minute * 100);
      writer.Add(engine.Stream("a"), kStart + std::chrono::minutes(round * 20 + minute), ids);
      acknowledged.Add(ids);
    }
    engine.Flush();
    const std::string copy = folder / std::to_string(round);
    disk.Cut(folder / "s.db", copy);
    EXPECT_THAT(FaultsOf(copy), testing::IsEmpty());
    EXPECT_EQ(Engine({.path = copy}).Union(), acknowledged) << round;
  }
}

}  // namespace
}  // namespace headcount::test
