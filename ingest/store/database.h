// A thin wrapper around SQLite that turns its failures into Errors that name the file and a remedy.
#pragma once

#include <headcount/error.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

struct sqlite3;
struct sqlite3_file;  // NOLINT(readability-identifier-naming): SQLite names it.
struct sqlite3_stmt;

namespace headcount::internal {

inline constexpr int kUsualPageBytes = 4096;

// An error caused by the store or its disk, rather than by the caller's request.
class StoreError : public Error {
 public:
  using Error::Error;
};

// A write has failed because the disk, a quota or a limit on the size of files left no room for it.
class NoRoomError : public StoreError {
 public:
  using StoreError::StoreError;
};

// An error caused by corrupt content in the file. Trying again will not help.
class DamageError : public StoreError {
 public:
  DamageError(const std::string& store, const std::string& cause)
      : StoreError(store + " is damaged: " + cause +
                   "; restore it from a backup, or rescue the rest with headcount merge --salvage"),
        cause_(cause) {}

  [[nodiscard]] const char* cause() const { return cause_.what(); }

 private:
  Error cause_;
};

// An optional callback that gets a store's name after a few seconds of waiting for that store's lock. Set it before
// opening any store.
inline void (*on_long_lock_wait)(const std::string& store) = nullptr;

// Returns the error for a file that is not a store. It is most often a file of events.
class NotAStore : public StoreError {
 public:
  explicit NotAStore(const std::string& name);
};

struct Blob {
  std::string_view bytes;
};

// One SQLite connection. Only one thread may use it at a time.
class Database {
 public:
  // One execution of a statement. The text and blobs bound to it are not copied, and must outlive this object.
  class Rows {
   public:
    Rows(const Rows&) = delete;
    Rows& operator=(const Rows&) = delete;
    ~Rows();

    // Moves to the next row (on the first call, to the first row). Returns false if there are no more rows.
    bool Next();
    [[nodiscard]] int columns() const;
    [[nodiscard]] bool IsNull(int column) const;
    [[nodiscard]] int64_t Integer(int column) const;
    // The result is valid until the next call to Next().
    [[nodiscard]] std::string_view Bytes(int column) const;

   private:
    friend class Database;
    template <class... Values>
    Rows(Database& database, sqlite3_stmt* statement, const Values&... values)
        : database_(database), statement_(statement) {
      [[maybe_unused]] int index = 0;
      (Bind(++index, values), ...);
    }

    void Bind(int index, int64_t value);
    void Bind(int index, std::string_view text);
    void Bind(int index, Blob blob);

    Database& database_;
    sqlite3_stmt* statement_;
  };

  // A transaction rolls back on destruction unless it was committed. A read transaction may be nested in another
  // transaction, and then sees the same data.
  class Transaction {
   public:
    enum Kind : uint8_t { kRead, kWrite };

    // A write transaction waits for the write lock. A read transaction never waits for a writer.
    Transaction(Database& database, Kind kind);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    // Commits, and then throws if the file has been moved or deleted, since nobody would find the change at its path.
    void Commit();

   private:
    Database& database_;
    bool inner_;
  };

  // `path` must be absolute and exist. Error messages refer to the file as `name`.
  Database(const std::filesystem::path& path, std::string name);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  // Runs a query. `sql` must be a string literal, because the compiled statement is cached by its address. For the same
  // reason, the same statement must not already be running.
  template <class... Values>
  [[nodiscard]] Rows Select(const char* sql, const Values&... values) {
    return Rows(*this, Compiled(sql), values...);
  }
  // Runs a query, and returns the first column of its first row, or nullopt if there is no row or the value is NULL.
  template <class... Values>
  std::optional<int64_t> Integer(const char* sql, const Values&... values) {
    Rows rows = Select(sql, values...);
    return rows.Next() && !rows.IsNull(0) ? std::optional(rows.Integer(0)) : std::nullopt;
  }
  template <class... Values>
  void Run(const char* sql, const Values&... values) {
    for (Rows rows = Select(sql, values...); rows.Next();) {
    }
  }
  // Runs several statements, without caching them.
  void RunScript(const std::string& sql);

  // Copies the write-ahead log into the database file so that the log can restart. Gives up after a short wait if other
  // connections are in the way, and then returns how many pages of the log have been copied, or -1 if that is unknown.
  // It ignores any other failure, after which the data is still in the log.
  std::optional<int> Checkpoint();
  // Copies the log into the file, and empties the log's own file. Returns false if other connections are still in the
  // way after a short wait, and throws after any other failure.
  bool EmptyLog();
  [[nodiscard]] bool IsLogEmpty() const;

  // These three go past SQLite's cache and log, straight to the file. The caller must hold the write lock, and the log
  // must be empty.
  void ReadFile(int64_t offset, std::span<char> bytes);
  void WriteFile(int64_t offset, std::string_view bytes);
  void SyncFile();

  // Copies the database to a file in TMPDIR, and from then on uses that. The copy has no name, so no other process can
  // open it, and it does not outlive the connection. There must be no transaction.
  void SwitchToTemporaryCopy();
  [[nodiscard]] bool is_temporary_copy() const { return is_temporary_copy_; }

  // Sets how long to wait for the write lock. At first it is ten minutes.
  void set_longest_lock_wait(std::chrono::milliseconds wait) { lock_timeout_ = longest_lock_wait_ = wait; }
  // Says how large the file's pages are, so that the write-ahead log is kept to the same number of bytes.
  void set_page_bytes(int bytes) { page_bytes_ = bytes; }
  // Sets whether later write transactions wait for the disk when they commit. At first they do.
  void set_sync_commits(bool sync) { sync_wanted_ = sync; }
  // While `should_stop` is set and returns true, a wait for the write lock fails at once. Pass null to unset it.
  void set_should_stop(const std::function<bool()>* should_stop) { should_stop_ = should_stop; }

  // Sets a function that is called before each row is read. It may throw to stop a long read.
  void set_before_row(std::function<void()> before_row) { before_row_ = std::move(before_row); }

  // Returns how many rows the last statement changed.
  [[nodiscard]] int64_t changes() const;

  // Says that a write transaction has added so many bytes. Every few megabytes, this has the disk start on the
  // write-ahead log, so that the commit has less to wait for.
  void NoteWritten(size_t bytes);

  // If we cannot lock the file, we read it without a lock. This throws if such a file has changed since it was opened.
  void CheckUndisturbed() const;

  // Throws, with the cause, if the file could be opened only for reading.
  void RequireWritable() const;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  class LogPin;

  void Connect(const std::string& uri);
  void Disconnect();
  // Runs a checkpoint in one of SQLite's modes that wait, and returns SQLite's code.
  int CheckpointAndWait(int mode, int* copied);
  [[nodiscard]] sqlite3_file* file() const;
  // Puts the file in WAL mode, which a copy made by VACUUM INTO is not in.
  void UseWriteAheadLog();
  // Runs after each commit. The log then has so many pages.
  void KeepLogShort(int own_pages);
  // Copies as much of the log into the file as it can without waiting. Returns how many pages are copied, or -1.
  int CheckpointWithoutWaiting();
  bool WaitForLock(int tries);
  sqlite3_stmt* Compiled(const char* sql);
  [[noreturn]] void Fail(int code) const;

  std::filesystem::path path_;
  std::string name_;
  std::optional<std::filesystem::file_time_type> unlocked_since_;
  std::chrono::milliseconds longest_lock_wait_ = std::chrono::minutes(10);
  std::chrono::milliseconds lock_timeout_ = longest_lock_wait_;
  size_t unstarted_bytes_ = 0;
  int page_bytes_ = kUsualPageBytes;
  LogPin* pin_on_timeout_ = nullptr;  // Set during Checkpoint().
  std::optional<int> stuck_at_;       // What the last Checkpoint() of a long log returned.
  bool uses_log_ = false;
  bool disk_was_full_ = false;  // That is why the file was opened only for reading.
  bool is_temporary_copy_ = false;
  bool sync_wanted_ = true;
  bool sync_applied_ = true;  // What SQLite was last told.
  const std::function<bool()>* should_stop_ = nullptr;
  std::function<void()> before_row_;
  sqlite3* handle_ = nullptr;
  std::unordered_map<const char*, sqlite3_stmt*> statements_;
};

// Spares each of SQLite's allocations a lock. It applies to the whole process, so only a program's main() may call it.
void StopCountingSqliteMemory();

}  // namespace headcount::internal
