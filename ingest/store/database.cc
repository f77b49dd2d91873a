#include "ingest/store/database.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <new>
#include <system_error>
#include <thread>
#include <utility>

#include "util/descriptor.h"

namespace headcount::internal {
namespace {

constexpr std::chrono::milliseconds kLockPoll(1);
constexpr std::chrono::seconds kLongLockWait(5);
constexpr std::chrono::milliseconds kCheckpointWait(200);
// A restart of the log waits for two queries in a row, so the first of these covers twice the default limit of `serve`.
// A connection uses the second until it knows that the readers in its way do finish.
constexpr std::chrono::seconds kLongestWaitForReaders(60);
constexpr std::chrono::seconds kFirstWaitForReaders(2);

// These sizes of the write-ahead log are in pages of 4 KiB.
constexpr int kLogWorthMoving = 1000;
constexpr int kLogTooLong = 4000;
constexpr int kLogFarTooLong = 16'000;

bool MayWrite(const std::filesystem::path& path) { return faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0; }

std::string UriOf(const std::filesystem::path& path) {
  std::string uri = "file://";
  for (const char c : path.native()) uri += c == '%' ? "%25" : c == '?' ? "%3f" : c == '#' ? "%23" : std::string(1, c);
  return uri;
}

bool HasMoved(sqlite3* handle) {
  int moved = 0;
  sqlite3_file_control(handle, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

}  // namespace

NotAStore::NotAStore(const std::string& name)
    : StoreError(name +
                 " is not a headcount store; check the path and the order of the arguments, or first put its events "
                 "into a store with headcount ingest STORE FILE") {}

// A read transaction on a second connection, which protects a checkpoint that does not hold the write lock.
//
// Before SQLite 3.51.3, such a checkpoint can race with another connection that restarts the log. It then marks frames
// as copied that were not, and a later commit is lost. SQLite calls this the WAL-reset bug. A reader rules it out: if
// it reads from the log, the log cannot restart, and if it reads only from the file, the checkpoint can copy nothing.
class Database::LogPin {
 public:
  explicit LogPin(const Database& database) : database_(database) {}
  LogPin(const LogPin&) = delete;
  LogPin& operator=(const LogPin&) = delete;
  ~LogPin() { sqlite3_close(handle_); }

  // Starts the transaction, and returns whether that worked.
  bool Hold() {
    if (handle_ != nullptr || HasMoved(database_.handle_)) return false;
    return sqlite3_open_v2(database_.path_.c_str(), &handle_, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, nullptr) ==
               SQLITE_OK &&
           sqlite3_exec(handle_, "BEGIN; PRAGMA schema_version", nullptr, nullptr, nullptr) == SQLITE_OK;
  }

 private:
  const Database& database_;
  sqlite3* handle_ = nullptr;
};

// SQLite keeps its locks in a file (-shm) beside the store. We may be unable to create that file, or might create one
// that the store's owner cannot use. In those cases, if no writer has left a write-ahead log, we take the store to be
// idle and open it as immutable, without locks.
Database::Database(const std::filesystem::path& path, std::string name) : path_(path), name_(std::move(name)) {
  std::error_code ignored;
  const std::string log = path.native() + "-wal";
  if (MayWrite(path) && MayWrite(path.parent_path())) {
    Connect(UriOf(path));
    sqlite3_exec(handle_, "PRAGMA schema_version", nullptr, nullptr, nullptr);
    disk_was_full_ = sqlite3_extended_errcode(handle_) == SQLITE_IOERR_SHMSIZE && IsLogEmpty();
    if (!disk_was_full_) return;
    Disconnect();
  } else if (std::filesystem::exists(log, ignored)) {
    Connect(UriOf(path));
    return;
  }
  unlocked_since_ = std::filesystem::last_write_time(path, ignored);
  Connect(UriOf(path) + "?immutable=1");
}

void Database::Connect(const std::string& uri) {
  const int access = unlocked_since_ ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
  try {
    const int code = sqlite3_open_v2(uri.c_str(), &handle_, access | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
    if (code != SQLITE_OK) Fail(code);
  } catch (...) {
    Disconnect();
    throw;
  }
  sqlite3_busy_handler(
      handle_, [](void* self, int tries) { return static_cast<Database*>(self)->WaitForLock(tries) ? 1 : 0; }, this);
  const auto after_commit = [](void* self, sqlite3* /*handle*/, const char* /*schema*/, int pages) {
    static_cast<Database*>(self)->KeepLogShort(pages);
    return SQLITE_OK;
  };
  sqlite3_wal_hook(handle_, after_commit, this);
  // A store file may be untrusted, so turn off the features that would run SQL stored in the file.
  for (const int feature :
       {SQLITE_DBCONFIG_ENABLE_TRIGGER, SQLITE_DBCONFIG_ENABLE_VIEW, SQLITE_DBCONFIG_TRUSTED_SCHEMA}) {
    sqlite3_db_config(handle_, feature, 0, nullptr);
  }
  // Otherwise SQLite compiles a statement again at each use if a bound value could select a partial index, as the
  // level of a run could.
  sqlite3_db_config(handle_, SQLITE_DBCONFIG_ENABLE_QPSG, 1, nullptr);
}

void Database::Disconnect() {
  for (const auto& [sql, statement] : std::exchange(statements_, {})) sqlite3_finalize(statement);
  sqlite3_close(std::exchange(handle_, nullptr));
}

void Database::SwitchToTemporaryCopy() {
  CheckUndisturbed();
  Database original(path_, name_);
  Disconnect();
  unlocked_since_.reset();
  disk_was_full_ = false;
  is_temporary_copy_ = uses_log_ = true;  // It needs no write-ahead log, since it has no other connection.
  Connect("");
  errno = 0;
  sqlite3_backup* const backup = sqlite3_backup_init(handle_, "main", original.handle_, "main");
  if (backup == nullptr) Fail(sqlite3_errcode(handle_));
  const int code = sqlite3_backup_step(backup, -1);
  sqlite3_backup_finish(backup);
  if (code != SQLITE_DONE) Fail(code);
  original.CheckUndisturbed();
}

// Polls for the lock every millisecond. SQLite's own busy handler backs off to 100 ms, and would rarely hit the gap
// between the commits of a busy writer.
bool Database::WaitForLock(int tries) {
  const bool timed_out = tries * kLockPoll >= lock_timeout_;
  // Shorten the timeout, so that a retry (for example during shutdown) does not wait as long again.
  if (timed_out) lock_timeout_ = std::min<std::chrono::milliseconds>(lock_timeout_, kLongLockWait);
  if (timed_out || (should_stop_ != nullptr && (*should_stop_)())) {
    if (pin_on_timeout_ != nullptr) pin_on_timeout_->Hold();
    return false;
  }
  if (tries * kLockPoll == kLongLockWait && on_long_lock_wait != nullptr) on_long_lock_wait(name_);
  std::this_thread::sleep_for(kLockPoll);
  return true;
}

// The log restarts only at a moment when no connection uses it. With busy writers, or with queries that overlap one
// another, that never happens by itself. So a long log makes its writer hold the write lock until the readers have
// moved on. That is pointless while one and the same reader is in the way, which shows as a checkpoint that gets no
// further.
void Database::KeepLogShort(int own_pages) {
  const int64_t pages = int64_t{own_pages} * page_bytes_ / kUsualPageBytes;
  if (pages < kLogWorthMoving) {
    stuck_at_.reset();
    return;
  }
  const int copied = CheckpointWithoutWaiting();
  // A negative count means that another connection is in a checkpoint, and so is already doing this.
  if (pages < kLogTooLong || copied < 0 || copied == stuck_at_) return;
  const auto wait = pages < kLogFarTooLong ? std::chrono::seconds(0)
                    : stuck_at_            ? kLongestWaitForReaders
                                           : kFirstWaitForReaders;
  // SQLite waits for one reader's slot at a time, and new readers may keep that slot busy. A new attempt looks afresh.
  const auto deadline = std::chrono::steady_clock::now() + wait;
  for (stuck_at_ = copied;; std::this_thread::sleep_for(kLockPoll)) {
    const std::optional<int> reached = Checkpoint();
    if (reached && *reached < 0) return;
    stuck_at_ = reached;
    if (!reached || std::chrono::steady_clock::now() >= deadline || (should_stop_ != nullptr && (*should_stop_)()))
      return;
  }
}

int Database::CheckpointAndWait(int mode, int* copied) {
  const std::chrono::milliseconds usual = std::exchange(lock_timeout_, kCheckpointWait);
  // If this checkpoint cannot get the write lock, it goes on without it. Only then does it need the pin, which would
  // otherwise be a reader in its way.
  LogPin pin(*this);
  pin_on_timeout_ = &pin;
  errno = 0;
  const int code = sqlite3_wal_checkpoint_v2(handle_, nullptr, mode, nullptr, copied);
  pin_on_timeout_ = nullptr;
  lock_timeout_ = usual;
  return code & 0xff;
}

std::optional<int> Database::Checkpoint() {
  int copied = -1;
  return CheckpointAndWait(SQLITE_CHECKPOINT_RESTART, &copied) == SQLITE_BUSY ? std::optional(copied) : std::nullopt;
}

bool Database::EmptyLog() {
  const int code = CheckpointAndWait(SQLITE_CHECKPOINT_TRUNCATE, nullptr);
  if (code != SQLITE_OK && code != SQLITE_BUSY) Fail(code);
  return code == SQLITE_OK;
}

bool Database::IsLogEmpty() const {
  std::error_code error;
  return std::filesystem::file_size(path_.native() + "-wal", error) == 0 ||
         error == std::errc::no_such_file_or_directory;
}

// The file is reached through SQLite's own descriptor, because closing another one would drop SQLite's locks.
sqlite3_file* Database::file() const {
  sqlite3_file* open_file = nullptr;
  sqlite3_file_control(handle_, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&open_file));
  errno = 0;
  return open_file;
}

void Database::ReadFile(int64_t offset, std::span<char> bytes) {
  sqlite3_file* const from = file();
  const int code = from->pMethods->xRead(from, bytes.data(), static_cast<int>(bytes.size()), offset);
  if (code != SQLITE_OK) Fail(code);
}

void Database::WriteFile(int64_t offset, std::string_view bytes) {
  sqlite3_file* const to = file();
  const int code = to->pMethods->xWrite(to, bytes.data(), static_cast<int>(bytes.size()), offset);
  if (code != SQLITE_OK) Fail(code);
}

void Database::SyncFile() {
  sqlite3_file* const written = file();
  if (const int code = written->pMethods->xSync(written, SQLITE_SYNC_NORMAL); code != SQLITE_OK) Fail(code);
}

int Database::CheckpointWithoutWaiting() {
  int copied = -1;
  if (LogPin pin(*this); pin.Hold())
    sqlite3_wal_checkpoint_v2(handle_, nullptr, SQLITE_CHECKPOINT_PASSIVE, nullptr, &copied);
  return copied;
}

// Closing a descriptor drops the process's locks on its file, but SQLite takes none on the log. A failure only means
// that the commit's own sync has more to do.
void Database::NoteWritten(size_t bytes) {
  constexpr size_t kBytesWorthStarting = size_t{4} << 20;
  unstarted_bytes_ += bytes;
  if (unstarted_bytes_ < kBytesWorthStarting) return;
  unstarted_bytes_ = 0;
  const Descriptor log(open((path_.string() + "-wal").c_str(), O_RDONLY | O_CLOEXEC));
  if (log.valid()) sync_file_range(log.get(), 0, 0, SYNC_FILE_RANGE_WRITE);
}

void Database::UseWriteAheadLog() {
  if (uses_log_) return;
  try {
    // The second setting gives back the space of a log that has been very long.
    RunScript("PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = " +
              std::to_string(kLogFarTooLong * kUsualPageBytes));
    uses_log_ = true;
  } catch (const StoreError&) {  // NOLINT(bugprone-empty-catch): a write works in any mode, or says why it does not.
  }
}

Database::~Database() { Disconnect(); }

void Database::Fail(int code) const {
  // SQLite does not record the system error when a commit's write fails, so we look at errno ourselves.
  const bool of_disk = errno == EFBIG || errno == EDQUOT || errno == ENOSPC || errno == EROFS || errno == EIO;
  const int system_code = of_disk ? errno : sqlite3_system_errno(handle_);
  const std::string cause = sqlite3_errmsg(handle_);
  const std::string system_cause = system_code != 0 ? std::generic_category().message(system_code) : cause;
  const std::string kept = "; all that was committed is kept";
  const bool no_room = system_code == EFBIG || system_code == EDQUOT || system_code == ENOSPC;
  if (is_temporary_copy_ && ((code & 0xff) == SQLITE_FULL || (code & 0xff) == SQLITE_IOERR)) {
    throw StoreError("cannot read " + name_ + ", which has format 1, through a temporary copy: " + system_cause +
                     "; make room in TMPDIR, or upgrade it with: headcount ingest " + name_ + " /dev/null");
  }
  switch (disk_was_full_ && (code & 0xff) == SQLITE_READONLY ? SQLITE_FULL : code & 0xff) {
    case SQLITE_NOMEM: throw std::bad_alloc();
    case SQLITE_NOTADB: throw NotAStore(name_);
    case SQLITE_FULL:
      throw NoRoomError("cannot write " + name_ + ": the disk is full" + kept + ", so make room and try again");
    case SQLITE_IOERR: {
      const std::string message = "cannot read or write " + name_ + ": " + system_cause + kept +
                                  ", so check the disk and its free space, and try again";
      if (no_room) throw NoRoomError(message);
      throw StoreError(message);
    }
    case SQLITE_CANTOPEN: throw StoreError("cannot open " + name_ + ": " + system_cause);
    case SQLITE_READONLY:
      throw StoreError("cannot write " + name_ + "; it, its folder and its -wal and -shm files must be writable");
    case SQLITE_BUSY: throw StoreError(name_ + " is locked by another process; let that finish, and try again");
    case SQLITE_ERROR:  // Our SQL is fixed and valid, so this error means that the file has the wrong schema.
    case SQLITE_CONSTRAINT:
    case SQLITE_CORRUPT: CheckUndisturbed(); throw DamageError(name_, cause);
    default: throw StoreError("cannot use " + name_ + ": " + cause);
  }
}

void Database::CheckUndisturbed() const {
  std::error_code ignored;
  if (unlocked_since_ && std::filesystem::last_write_time(path_, ignored) != *unlocked_since_) {
    throw StoreError(name_ + " changed while it was read without permission to lock it; try again");
  }
}

sqlite3_stmt* Database::Compiled(const char* sql) {
  sqlite3_stmt*& statement = statements_[sql];
  if (statement == nullptr) {
    if (const int code = sqlite3_prepare_v2(handle_, sql, -1, &statement, nullptr); code != SQLITE_OK) Fail(code);
  }
  return statement;
}

void Database::RunScript(const std::string& sql) {
  if (const int code = sqlite3_exec(handle_, sql.c_str(), nullptr, nullptr, nullptr); code != SQLITE_OK) Fail(code);
}

int64_t Database::changes() const { return sqlite3_changes64(handle_); }

void Database::RequireWritable() const {
  if (sqlite3_db_readonly(handle_, "main") == 1) Fail(SQLITE_READONLY);
}

Database::Rows::~Rows() { sqlite3_reset(statement_); }

// Binding without a copy cannot fail. A null pointer would bind NULL, so empty values point at a literal.
void Database::Rows::Bind(int index, int64_t value) { sqlite3_bind_int64(statement_, index, value); }

void Database::Rows::Bind(int index, std::string_view text) {
  sqlite3_bind_text64(statement_, index, text.empty() ? "" : text.data(), text.size(), nullptr, SQLITE_UTF8);
}

void Database::Rows::Bind(int index, Blob blob) {
  sqlite3_bind_blob64(statement_, index, blob.bytes.empty() ? "" : blob.bytes.data(), blob.bytes.size(), nullptr);
}

bool Database::Rows::Next() {
  if (database_.before_row_) database_.before_row_();
  errno = 0;
  const int code = sqlite3_step(statement_);
  if (code != SQLITE_ROW && code != SQLITE_DONE) database_.Fail(code);
  return code == SQLITE_ROW;
}

int Database::Rows::columns() const { return sqlite3_column_count(statement_); }

bool Database::Rows::IsNull(int column) const { return sqlite3_column_type(statement_, column) == SQLITE_NULL; }

int64_t Database::Rows::Integer(int column) const { return sqlite3_column_int64(statement_, column); }

std::string_view Database::Rows::Bytes(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  if (bytes == nullptr && sqlite3_errcode(database_.handle_) == SQLITE_NOMEM) throw std::bad_alloc();
  return {bytes, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

Database::Transaction::Transaction(Database& database, Kind kind)
    : database_(database), inner_(kind == kRead && sqlite3_get_autocommit(database.handle_) == 0) {
  if (kind == kWrite) database.RequireWritable();
  if (kind == kWrite) database.UseWriteAheadLog();
  if (kind == kWrite && database.sync_applied_ != database.sync_wanted_) {
    database.RunScript(database.sync_wanted_ ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
    database.sync_applied_ = database.sync_wanted_;
  }
  if (!inner_) database.Run(kind == kWrite ? "BEGIN IMMEDIATE" : "BEGIN");
}

void Database::Transaction::Commit() {
  database_.Run("COMMIT");
  database_.lock_timeout_ = database_.longest_lock_wait_;
  if (!HasMoved(database_.handle_)) return;
  database_.Checkpoint();  // The log still has the old name, so copy its contents into the moved file.
  throw StoreError(database_.name_ +
                   " was moved or deleted while it was in use; stop a store's writers before moving it");
}

Database::Transaction::~Transaction() {
  if (!inner_ && sqlite3_get_autocommit(database_.handle_) == 0) {
    sqlite3_exec(database_.handle_, "ROLLBACK", nullptr, nullptr, nullptr);
  }
}

void StopCountingSqliteMemory() { sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0); }

}  // namespace headcount::internal
