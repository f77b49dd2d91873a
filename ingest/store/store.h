// A store: one SQLite file of sealed buckets and merge tree nodes. docs/internals/formats.md describes the format.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "ingest/bucket_grid.h"
#include "ingest/store/blob_codec.h"
#include "ingest/store/database.h"
#include "ingest/store/settings.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal {

inline constexpr int kStoreFormat = 1;

// The metadata of a store that changes over time.
struct StoreState {
  BucketGrid grid;
  int64_t horizon = INT64_MIN;  // The first bucket that was not pruned.
  int64_t buckets = 0;          // The number of buckets in the store, over all streams.
  int64_t cursor = 0;           // Changes are numbered in order, and none has a higher number than this.

  // Returns the time before which the data was pruned, or Time::min() if nothing was pruned.
  [[nodiscard]] Time pruned_before() const { return grid.StartOf(horizon); }
};

struct StoredStream {
  int64_t id;
  std::string name;
};

// One connection to a store, for one thread at a time. Any number of connections, in any processes, may share a file.
class Store {
 public:
  // False if there is no such file, or it is empty.
  static bool Exists(const std::filesystem::path& path);
  // Opens a store without reading any sketch. Throws, changing nothing, unless the file is a store that this release
  // can read.
  static std::unique_ptr<Store> Open(const std::filesystem::path& path);
  // Opens the store, first creating it atomically if it is missing. Throws as Open() does, and also if the store is
  // read-only or its settings differ from `requested`.
  static std::unique_ptr<Store> OpenOrCreate(const std::filesystem::path& path, const RequestedSettings& requested);
  [[nodiscard]] std::unique_ptr<Store> AnotherConnection() const;

  // Reads the state in a transaction of its own.
  StoreState CurrentState();

  // The caller of the next four functions must hold a transaction.

  // Reads the state. Throws if a newer release has changed the format since the store was opened.
  StoreState ReadState();
  void WriteState(const StoreState& state);
  // Returns the size that the file will have once its write-ahead log is checkpointed.
  int64_t Bytes();
  // Returns the streams that match `filter`, sorted by name.
  std::vector<StoredStream> FindStreams(const StreamFilter& filter);

  [[nodiscard]] const Settings& settings() const { return settings_; }
  // Returns a hash of the settings, which seeds the checksums of the sketches.
  [[nodiscard]] uint64_t salt() const { return salt_; }
  [[nodiscard]] const std::string& name() const { return database_.name(); }
  Database& database() { return database_; }
  BlobCodec& codec() { return codec_; }

 private:
  Store(const std::filesystem::path& path, const std::string& name);

  void CheckFormat();
  Settings ReadSettings();

  Database database_;
  Settings settings_;
  uint64_t salt_;
  BlobCodec codec_;
};

}  // namespace headcount::internal
