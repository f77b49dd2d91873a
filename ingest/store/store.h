// A store: one SQLite file of sealed buckets and merge tree nodes. docs/store.md describes the format.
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

// What a store knows besides its sketches.
struct StoreState {
  BucketGrid grid;
  int64_t horizon = INT64_MIN;  // The first bucket that was not pruned.
  int64_t buckets = 0;          // How many there are.
  int64_t cursor = 0;           // No change has a higher number.

  // Time::min() if nothing was pruned.
  [[nodiscard]] Time pruned_before() const { return grid.StartOf(horizon); }
};

struct StoredStream {
  int64_t id;
  std::string name;
};

// One connection, for one thread at a time. Any number may be open on a file, in any processes.
class Store {
 public:
  // False if there is no such file, or it is empty.
  static bool Exists(const std::filesystem::path& path);
  // Reads no sketch. Throws, changing nothing, unless the file is a store that this release can read.
  static std::unique_ptr<Store> Open(const std::filesystem::path& path);
  // A store appears whole or not at all. Also throws if the store is read-only, or has other settings than those named.
  static std::unique_ptr<Store> OpenOrCreate(const std::filesystem::path& path, const RequestedSettings& requested);
  [[nodiscard]] std::unique_ptr<Store> AnotherConnection() const;

  // In a transaction of its own.
  StoreState CurrentState();

  // These need a transaction.

  // Throws if a newer release has changed the format meanwhile.
  StoreState ReadState();
  void WriteState(const StoreState& state);
  // Of the file, once its log is folded in.
  int64_t Bytes();
  // Sorted by name.
  std::vector<StoredStream> FindStreams(const StreamFilter& filter);

  [[nodiscard]] const Settings& settings() const { return settings_; }
  // A hash of the settings.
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
