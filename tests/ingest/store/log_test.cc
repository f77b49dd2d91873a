// Tests SQLite's write-ahead log: that a checkpoint loses no commit, and that readers cannot make it grow for ever.
#include <sqlite3.h>

#include <atomic>
#include <deque>

#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using internal::Database;

// Commits a row that takes about so many pages of the log.
void CommitPages(Database& database, int64_t key, int64_t pages) {
  Database::Transaction transaction(database, Database::Transaction::kWrite);
  database.Run("REPLACE INTO parts VALUES (?, randomblob(?))", key, pages * 4096);
  transaction.Commit();
}

// A virtual file system that calls out at two moments of the next checkpoint, at which the kernel might preempt it.
class CheckpointHooks {
 public:
  CheckpointHooks() : real_(sqlite3_vfs_find(nullptr)), vfs_(*real_) {
    current = this;
    vfs_.zName = "hooks";
    vfs_.xOpen = [](sqlite3_vfs*, const char* name, sqlite3_file* file, int flags, int* out_flags) {
      const int code = current->real_->xOpen(current->real_, name, file, flags, out_flags);
      if (code == SQLITE_OK && (flags & SQLITE_OPEN_MAIN_DB) != 0) current->Hook(*file);
      return code;
    };
    sqlite3_vfs_register(&vfs_, 1);
  }
  CheckpointHooks(const CheckpointHooks&) = delete;
  CheckpointHooks& operator=(const CheckpointHooks&) = delete;
  ~CheckpointHooks() { sqlite3_vfs_unregister(&vfs_); }

  std::function<void()> before_locking;
  std::function<void()> after_reading_header;
  bool checkpoint_is_busy = false;

 private:
  void Hook(sqlite3_file& file) {
    plain_ = file.pMethods;
    methods_ = *plain_;
    methods_.xShmLock = [](sqlite3_file* locked, int offset, int count, int flags) {
      constexpr int kCheckpointLock = 1;
      if (offset == kCheckpointLock && (flags & SQLITE_SHM_LOCK) != 0 && current->checkpoint_is_busy)
        return SQLITE_BUSY;
      if (offset == kCheckpointLock && (flags & SQLITE_SHM_LOCK) != 0 && current->before_locking) {
        std::exchange(current->before_locking, {})();
        current->checkpointing_ = locked;
      }
      return current->plain_->xShmLock(locked, offset, count, flags);
    };
    // SQLite drops its mapping of the file when it finds that the log's header has changed.
    methods_.xUnfetch = [](sqlite3_file* mapped, sqlite3_int64 offset, void* page) {
      if (mapped == current->checkpointing_ && current->after_reading_header)
        std::exchange(current->after_reading_header, {})();
      return current->plain_->xUnfetch(mapped, offset, page);
    };
    file.pMethods = &methods_;
  }

  static inline CheckpointHooks* current = nullptr;
  sqlite3_vfs* real_;
  sqlite3_vfs vfs_;
  const sqlite3_io_methods* plain_ = nullptr;
  sqlite3_io_methods methods_{};
  const sqlite3_file* checkpointing_ = nullptr;
};

class WriteAheadLog : public testing::Test {
 protected:
  WriteAheadLog() { internal::Store::OpenOrCreate(path_, {}); }

  [[nodiscard]] uint64_t LogMebibytes() const { return std::filesystem::file_size(path_ + "-wal") >> 20; }

  TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
};

// This is the timing of SQLite's WAL-reset bug.
TEST_F(WriteAheadLog, ACheckpointThatRacesWithARestartLosesNoCommit) {
  {
    CheckpointHooks hooks;
    Database first(path_, "first");
    Database second(path_, "second");
    hooks.before_locking = [&] { CommitPages(second, 2, 1); };        // This copies the whole log, if it can.
    hooks.after_reading_header = [&] { CommitPages(second, 3, 1); };  // This then restarts the log.
    CommitPages(first, 1, 1200);
    EXPECT_FALSE(hooks.after_reading_header) << "the race did not happen";
    CommitPages(second, 4, 1);
  }
  Database database(path_, "reopened");
  EXPECT_EQ(database.Integer("SELECT sum(key) FROM parts"), 1 + 2 + 3 + 4);
}

TEST_F(WriteAheadLog, ReadersThatOverlapCannotMakeItGrowForEver) {
  Database writer(path_, "writer");
  // Every 300 ms a reader starts, and the one before the last ends. So there is always one, and each lasts 600 ms.
  const std::jthread readers([&](const std::stop_token& stop) {
    std::deque<Database> connections;
    std::array<std::optional<Database::Transaction>, 2> reads;
    for (size_t i = 0; !stop.stop_requested(); i = 1 - i, std::this_thread::sleep_for(300ms)) {
      if (connections.size() == i) connections.emplace_back(path_, "reader");
      reads[i].emplace(connections[i], Database::Transaction::kRead);
      connections[i].Integer("SELECT count(*) FROM state");
    }
  });
  // Each commit is followed by a pause, so that the readers move on meanwhile. Together they write 240 MiB.
  for (int commit = 0; commit < 60; ++commit, std::this_thread::sleep_for(20ms)) {
    CommitPages(writer, 1, 1000);
    ASSERT_LT(LogMebibytes(), 200U) << commit;
  }
}

TEST_F(WriteAheadLog, ItShrinksOnceALongReadIsOver) {
  Database writer(path_, "writer");
  Database reader(path_, "reader");
  {
    const Database::Transaction read(reader, Database::Transaction::kRead);
    reader.Integer("SELECT count(*) FROM state");
    for (int commit = 0; commit < 25; ++commit) CommitPages(writer, 1, 1000);
    EXPECT_GT(LogMebibytes(), 90U);
  }
  for (int commit = 0; commit < 3; ++commit) CommitPages(writer, 2, 1);
  EXPECT_LE(LogMebibytes(), 64U);
}

// A writer asks whether to stop each time that it waits, so the number of those calls shows whether it waited.
TEST_F(WriteAheadLog, AWriterDoesNotWaitForAStuckReaderBecauseAnotherIsInACheckpoint) {
  CheckpointHooks hooks;
  Database writer(path_, "writer");
  Database reader(path_, "reader");
  const Database::Transaction read(reader, Database::Transaction::kRead);
  reader.Integer("SELECT count(*) FROM state");
  for (int commit = 0; commit < 25; ++commit) CommitPages(writer, 1, 1000);
  int waits = 0;
  const std::function<bool()> should_stop = [&] { return ++waits > 0; };
  writer.set_should_stop(&should_stop);
  for (const bool busy : {true, false, true, false}) {
    hooks.checkpoint_is_busy = busy;
    CommitPages(writer, 2, 1);
  }
  EXPECT_EQ(waits, 0);
}

TEST_F(WriteAheadLog, ACopyMadeByVacuumGetsOneAtItsFirstWrite) {
  const std::string copy = folder_ / "copy.db";
  RunSql(path_, "VACUUM INTO '" + copy + "'");
  const auto in_wal_mode = [&] { return ReadFile(copy).at(18) == 2; };  // This byte of SQLite's header says so.
  EXPECT_EQ(Engine({.path = copy}).Estimate().value, 0U);
  EXPECT_FALSE(in_wal_mode());
  {
    Engine engine({.path = copy});
    engine.NewWriter().Add(engine.Stream("a"), kStart, 1);
    engine.Flush();
    const StalledDisk other_writer(copy);
    EXPECT_EQ(engine.Estimate().value, 1U);
  }
  EXPECT_TRUE(in_wal_mode());
}

}  // namespace
}  // namespace headcount::test
