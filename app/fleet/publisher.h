// Sends the buckets of a store that have changed to a JetStream stream.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "app/fleet/broker.h"
#include "ingest/store/changes.h"

namespace headcount::app {

// The publisher records its progress as a bookmark in the store. There is one bookmark for each JetStream stream that
// the store was published to, so a stream that is deleted and created again receives all the buckets.
class Publisher {
 public:
  // With `all`, the first round sends every bucket, changed or not. A store of format 1 is upgraded.
  Publisher(Broker& broker, const std::string& path, bool all);

  // Sends some of the changes. Returns true at the end of a round, when every change that existed at the start of the
  // round has been sent.
  bool Step();
  // Writes the totals to standard error.
  void Summarize() const;

 private:
  // Encodes the next changes as messages, and moves `position` past them. The store's read transaction ends before the
  // messages are sent, because SQLite's write-ahead log grows for as long as a reader is open.
  std::vector<std::string> Gather(internal::ChangePosition& position, uint64_t& buckets);
  void Remember(const std::string& bookmark, int64_t cursor);

  Broker& broker_;
  std::unique_ptr<internal::Store> store_;
  bool all_;
  // How far this process has got, by bookmark. Unlike the bookmark, a position can be inside a run.
  std::map<std::string, internal::ChangePosition> positions_;
  std::optional<int64_t> goal_;
  uint64_t buckets_ = 0;
  uint64_t messages_ = 0;
  uint64_t bytes_ = 0;
};

}  // namespace headcount::app
