// SQLite, with its failures as Errors that name the file and a remedy.
#pragma once

#include <headcount/error.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

struct sqlite3;
struct sqlite3_stmt;

namespace headcount::internal {

// The store or its disk is at fault, and not what was asked of it.
class StoreError : public Error {
 public:
  using Error::Error;
};

// The file's content is wrong. Trying again will not help.
class DamageError : public StoreError {
 public:
  DamageError(const std::string& store, const std::string& cause)
      : StoreError(store + " is damaged: " + cause + "; restore it from a backup, or see headcount check"),
        cause_(cause) {}

  [[nodiscard]] const char* cause() const { return cause_.what(); }

 private:
  Error cause_;
};

// If it is set, it is told the name of a store whose lock has been waited for a few seconds. Set it before any is open.
inline void (*on_long_lock_wait)(const std::string& store) = nullptr;

struct Blob {
  std::string_view bytes;
};

// One connection, for one thread at a time.
class Database {
 public:
  // One run of a statement. Text and blobs given to it must outlive it.
  class Rows {
   public:
    Rows(const Rows&) = delete;
    Rows& operator=(const Rows&) = delete;
    ~Rows();

    // Moves to the first row, and then to each other.
    bool Next();
    [[nodiscard]] bool IsNull(int column) const;
    [[nodiscard]] int64_t Integer(int column) const;
    // Valid until Next().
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

  // Rolls back unless it was committed. One that reads may lie within another, and then shares its view.
  class Transaction {
   public:
    enum Kind : uint8_t { kRead, kWrite };

    // Writing waits for the turn of this connection. Reading never waits for a writer.
    Transaction(Database& database, Kind kind);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    // Throws if the file is no longer at its path, where the change would never be found.
    void Commit();

   private:
    Database& database_;
    bool inner_;
  };

  // `path` is absolute and exists. Errors call it `name`.
  Database(const std::filesystem::path& path, std::string name);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  // `sql` is a literal: the compiled statement is kept under its address, so it must not be running already.
  template <class... Values>
  [[nodiscard]] Rows Select(const char* sql, const Values&... values) {
    return Rows(*this, Compiled(sql), values...);
  }
  // The first value of the first row.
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
  // Several statements, run once.
  void RunScript(const std::string& sql);

  // Moves the log into the file so that it starts over, if that takes no more than a moment's wait for others.
  void Checkpoint();

  // How many rows the last statement changed.
  [[nodiscard]] int64_t changes() const;

  // A file that we cannot lock is read without. This throws if someone has changed it meanwhile.
  void CheckUndisturbed() const;

  [[nodiscard]] bool read_only() const;
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  void Connect();
  bool WaitForLock(int tries);
  sqlite3_stmt* Compiled(const char* sql);
  [[noreturn]] void Fail(int code) const;

  std::filesystem::path path_;
  std::string name_;
  std::optional<std::filesystem::file_time_type> unlocked_since_;
  std::chrono::milliseconds patience_;  // For a lock.
  sqlite3* handle_ = nullptr;
  std::unordered_map<const char*, sqlite3_stmt*> statements_;
};

}  // namespace headcount::internal
