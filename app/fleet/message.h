// Buckets as they travel from an edge to a centre. docs/operations.md describes the bytes, which later releases must go
// on reading.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/store/store.h"

namespace headcount::app {

// Packs buckets into messages of at most a given size. One that does not fit is cut into parts, whose union it is.
class MessageWriter {
 public:
  // `origin` names the sender to people.
  MessageWriter(std::string_view origin, const internal::Settings& settings, const internal::StoreState& state,
                size_t max_bytes);

  // Throws if the limit leaves no room beside the stream's name.
  void Add(std::string_view stream, internal::TimeRange bucket, const internal::SketchBody& body);
  std::vector<std::string> Finish();

  // Of the messages that are complete.
  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  void EndMessage();

  std::string head_;
  std::string coarse_;
  std::chrono::milliseconds width_;
  size_t room_ = 0;  // For records.
  std::string records_;
  bool any_coarse_ = false;
  std::vector<std::string> messages_;
  size_t bytes_ = 0;
};

class Message {
 public:
  // Checks all of it. Throws if it is damaged, or of a newer version.
  explicit Message(std::string_view bytes);

  // Calls `visit` with each bucket or part of one, and a time in it.
  using Visit = std::function<void(std::string_view stream, Time start, internal::SketchBody body)>;
  void ForEachBucket(const internal::StreamFilter& filter, const Visit& visit) const;
  // Whether any of those is coarse.
  [[nodiscard]] bool HasCoarse(const internal::StreamFilter& filter) const;

  [[nodiscard]] const std::string& origin() const { return origin_; }
  [[nodiscard]] const internal::Settings& settings() const { return settings_; }
  // The sender's, if the message has a bucket in one.
  [[nodiscard]] const std::vector<internal::CoarseSpan>& coarse() const { return coarse_; }

 private:
  struct Record;
  void ForEachRecord(const std::function<void(const Record&)>& visit) const;

  std::string content_;
  size_t records_at_ = 0;
  std::string origin_;
  internal::Settings settings_;
  std::vector<internal::CoarseSpan> coarse_;
};

}  // namespace headcount::app
