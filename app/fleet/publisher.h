// Sends the buckets of a store that have changed to a JetStream stream.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "app/fleet/broker.h"
#include "app/fleet/ledger.h"
#include "ingest/store/changes.h"

namespace headcount::app {

// The publisher records its progress as a bookmark in the store. There is one bookmark for each JetStream stream that
// the store was published to, so a stream that is deleted and created again receives all the buckets.
//
// A broker may lose what it has acknowledged but not yet synced, and then gives the same numbers to later messages. So
// the publisher also records the number and the time of its last message, and sends everything again if that is gone.
// It does the same when a centre asks for it in the channel's notes.
class Publisher {
 public:
  // With `all`, the first round sends every bucket, changed or not. A store of format 1 is upgraded.
  Publisher(Broker& broker, const std::string& path, bool all);

  // Sends some of the changes. Returns true at the end of a round, when every change that existed at the start of the
  // round has been sent. Throws if the centre could not take the store's buckets.
  bool Step();
  // Writes the totals to standard error, and throws if damage has kept some buckets from being sent, now or earlier.
  void Summarize() const;

 private:
  // Proof of the last message that was acknowledged. A number of 0 means that there is none.
  struct Receipt {
    uint64_t number = 0;
    int64_t serial = 0;  // That of its label.
    int64_t stamp = 0;   // The stream had received the message by this time, on its own clock.
  };

  void RequireFittingSettings(const Broker::StreamState& stream);
  // Whether our credentials let us read the stream's messages.
  bool MayRead();
  // Forgets the streams that this one has replaced, whose cursors would hold up every prune.
  void ForgetReplacedStreams(const std::string& identity);
  // Whether the stream has lost our last message. Expired and deleted messages do not count.
  bool HasLostMessages(const Broker::StreamState& stream);
  // Sends some changes, and moves `position` past them. Returns the receipt for the last, unless there were none.
  std::optional<Receipt> SendChanges(const Broker::StreamState& stream, internal::ChangePosition& position);
  // Ends a round of all the buckets with a message that says so.
  void EndResend(const Broker::StreamState& stream, int64_t cursor);
  // Sends messages, which are not none. The last gets the cursor of `label`, and the others get none.
  Receipt Send(const Broker::StreamState& stream, const std::vector<std::string>& messages, EdgeLabel label);
  // Encodes the next changes as messages, and moves `position` past them. The store's read transaction ends before the
  // messages are sent, because SQLite's write-ahead log grows for as long as a reader is open.
  std::vector<std::string> Gather(internal::ChangePosition& position, uint64_t& buckets);
  // Saves the cursor, and the receipt if there is one. The cursor moves back only with an empty receipt.
  void Remember(const std::string& identity, int64_t cursor, std::optional<Receipt> receipt);

  Broker& broker_;
  std::unique_ptr<internal::Store> store_;
  int64_t edge_ = 0;
  bool all_;
  // While all the buckets are being sent, these are the serial of the first message, and the request that it answers.
  int64_t resent_from_ = 0;
  int64_t request_ = 0;
  bool damaged_ = false;
  std::string identity_;  // That of the stream at the last step.
  bool fits_ = false;     // Whether the settings were compared with those of that stream's messages.
  // How far this process has got, by bookmark. Unlike the bookmark, a position can be inside a run.
  std::map<std::string, internal::ChangePosition> positions_;
  std::optional<int64_t> goal_;
  // The connection and the leader at the last check of the receipt. Messages are lost only when one of them changes.
  std::optional<std::pair<uint64_t, std::string>> checked_;
  std::optional<bool> may_read_;
  uint64_t buckets_ = 0;
  uint64_t messages_ = 0;
  uint64_t bytes_ = 0;
};

}  // namespace headcount::app
