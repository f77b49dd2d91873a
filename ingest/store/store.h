// A store: one SQLite file of runs. docs/internals/formats.md describes the format.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "ingest/bucket_grid.h"
#include "ingest/store/blob_codec.h"
#include "ingest/store/database.h"
#include "ingest/store/settings.h"

namespace headcount::internal {

// The format that this release writes. A store of format 1 is upgraded before it is used; see upgrade.h.
inline constexpr int kStoreFormat = 2;

// The metadata of a store that changes over time.
struct StoreState {
  BucketGrid grid;
  int64_t horizon = INT64_MIN;  // The first bucket that was not pruned.
  int64_t cursor = 0;           // Changes are numbered in order, and none has a higher number than this.
  int format = kStoreFormat;
  int64_t next_run = 1;  // The ID of the next run. No ID is ever used twice.
  int64_t digest = 0;    // The XOR of the checksums of all rows of `runs`. It shows whether one is missing or stale.

  // Returns the time before which the data was pruned, or Time::min() if nothing was pruned.
  [[nodiscard]] Time pruned_before() const { return grid.StartOf(horizon); }
};

// Writes a grid's coarse spans as text. Two grids of one store are equal if their texts are.
std::string CoarseSpansText(const BucketGrid& grid);

// One connection to a store, for one thread at a time. Any number of connections, in any processes, may share a file.
class Store {
 public:
  // False if there is no such file, or it is empty. Like the two functions below, it throws if `path` itself is empty.
  static bool Exists(const std::filesystem::path& path);
  // Returns false if the file is certainly something else.
  static bool MayBeOne(const std::filesystem::path& path);

  // Opens a store without reading any sketch. Throws, changing nothing, unless the file is a store that this release
  // can read. With `to_salvage` it also opens a file that has lost its end, and the caller must then only read.
  static std::unique_ptr<Store> Open(const std::filesystem::path& path, bool to_salvage = false);
  // Opens the store, first creating it atomically if it is missing. Throws as Open() does, and also if the store is
  // read-only or its settings differ from `requested`.
  static std::unique_ptr<Store> OpenOrCreate(const std::filesystem::path& path, const RequestedSettings& requested);
  // Opens another connection, given the database's path() and name() of an earlier one.
  static std::unique_ptr<Store> OpenAgain(const std::filesystem::path& resolved, const std::string& name);

  // Reads the state in a transaction of its own.
  StoreState CurrentState();

  // Returns the file's format. Throws if a newer release has changed it since the store was opened.
  int ReadFormat();

  // The caller of the next four functions must hold a transaction.

  // Reads the state, in either format. Throws as ReadFormat() does. Without `verify`, it takes what it can of a damaged
  // state, and throws only if coarse spans may be lost.
  StoreState ReadState(bool verify = true);
  void WriteState(const StoreState& state);
  // Returns the size that the file will have once its write-ahead log is checkpointed.
  int64_t Bytes();
  // Creates the tables that format 1 lacks or has in another shape, and marks the file as format 2.
  void CreateRunTables();

  [[nodiscard]] const Settings& settings() const { return settings_; }
  // Returns a hash of the settings, which seeds the checksums of the runs and sketches.
  [[nodiscard]] uint64_t salt() const { return salt_; }
  [[nodiscard]] const std::string& name() const { return database_.name(); }
  Database& database() { return database_; }
  BlobCodec& codec() { return codec_; }

 private:
  Store(const std::filesystem::path& path, const std::string& name, bool to_salvage = false);

  Settings ReadSettings(bool to_salvage);

  Database database_;
  Settings settings_;
  uint64_t salt_;
  BlobCodec codec_;
};

}  // namespace headcount::internal
