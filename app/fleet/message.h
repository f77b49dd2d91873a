// Encodes and decodes the messages that carry buckets from a publisher to a collector. docs/internals/formats.md
// describes the bytes, which later releases must still be able to read.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/runs/cell_union.h"
#include "ingest/store/store.h"
#include "ingest/stream_filter.h"

namespace headcount::app {

// What a record holds. Without frequency, it is always the sketch of the IDs.
enum class RecordKind : uint8_t { kIds, kEvents, kListed };

// Writes buckets into messages of at most `max_bytes`. A sketch that does not fit in one message is split into parts,
// and the union of those parts is the whole sketch.
class MessageWriter {
 public:
  // `origin` identifies the sender to people who read the collector's messages.
  MessageWriter(std::string_view origin, const internal::Settings& settings, const internal::StoreState& state,
                size_t max_bytes);

  // Adds a bucket. Throws if the stream's name leaves no room for a sketch within the size limit.
  void Add(std::string_view stream, internal::TimeRange bucket, internal::CellUnion& cell);
  // With `even_if_empty`, it returns a message without buckets if there is no other.
  std::vector<std::string> Finish(bool even_if_empty = false);

  // Returns the total size of the messages that are complete so far.
  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  // Writes as many records as it takes. `limit` is that of the bucket's sample.
  void AddRecords(std::string_view stream, internal::TimeRange bucket, RecordKind kind, uint64_t limit,
                  std::string_view values, bool are_registers);
  void EndMessage();

  std::string head_;
  std::string coarse_;
  std::chrono::milliseconds width_;
  bool frequency_;
  uint8_t version_;
  size_t room_ = 0;  // One message has room for this many bytes of records.
  std::string records_;
  bool any_coarse_ = false;
  std::vector<std::string> messages_;
  size_t bytes_ = 0;
};

// The bytes were a message, which has changed on its way.
class DamagedMessage : public Error {
 public:
  using Error::Error;
};

class Message {
 public:
  // Whether the bytes start as a message does, of whatever version.
  static bool IsOurs(std::string_view bytes);

  // Decodes and validates the whole message. Throws if it is damaged or has a newer format version.
  explicit Message(std::string_view bytes);

  // Calls `visit` for each bucket, or part of a bucket, whose stream matches `filter`.
  using Visit = std::function<void(std::string_view stream, internal::TimeRange bucket, internal::CellUnion& cell)>;
  void ForEachBucket(const internal::StreamFilter& filter, const Visit& visit) const;

  [[nodiscard]] const std::string& origin() const { return origin_; }
  [[nodiscard]] const internal::Settings& settings() const { return settings_; }
  // Returns the sender's grid. It has no coarse spans unless the message has a bucket in one of them.
  [[nodiscard]] const internal::BucketGrid& grid() const { return grid_; }

 private:
  struct Record;
  void ForEachRecord(const std::function<void(const Record&)>& visit) const;

  std::string content_;
  size_t records_at_ = 0;
  std::string origin_;
  internal::Settings settings_;
  internal::BucketGrid grid_{internal::kTick};
};

}  // namespace headcount::app
