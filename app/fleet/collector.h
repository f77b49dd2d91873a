// Unites the messages of a JetStream stream with a store.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "app/fleet/broker.h"
#include "app/fleet/ledger.h"
#include "app/fleet/message.h"
#include "ingest/store/bulk_merge.h"
#include "ingest/store/compactor.h"

namespace headcount::app {

// The collector's position in the stream is a bookmark in the store, committed with the buckets. So a store that is
// restored from a backup gets the later messages again, and a restart need not wait for the broker to redeliver those
// in flight.
class Collector {
 public:
  // The store is created, with the settings of the first valid message, if it is missing. With `accept_gap`, the
  // gaps that are open when the collector first catches up are accepted.
  Collector(Broker& broker, std::string path, const std::vector<std::string>& patterns, bool accept_gap);

  // Takes some messages, or waits a second for them. After a BrokerError it may be called again.
  void Step();
  // Whether the store has every message that the stream held when the consumer was created.
  [[nodiscard]] bool caught_up() const { return goal_ && done_ >= *goal_; }
  // Compacts the store as far as it will go. Call it after the last step.
  void Finish();
  // Writes the totals to standard error, and throws if the store has an open gap.
  void Summarize() const;

 private:
  [[nodiscard]] std::string BookmarkName(const std::string& kind) const { return kind + " " + identity_ + selection_; }
  // Opens or creates the store, and upgrades it if it has format 1.
  void OpenStore(const internal::RequestedSettings& requested);
  // Compacts the store for a while. What was committed is safe either way, so a failure is only a warning.
  void Compact();
  void Resume();
  void TakeMessages();
  // Gives the edges the store's settings, and asks them to send everything again if that would fill a gap.
  void TellEdges();
  // Whether the notes should be changed to give the store's settings, or none if the store has been deleted.
  [[nodiscard]] bool ShouldDeclare(const Broker::StreamState& stream);
  // Identifies the store and its selection of streams.
  [[nodiscard]] std::string Name() const;
  [[nodiscard]] Ledger OpenLedger() const;
  // Waits for messages. Returns none if this consumer has none to deliver.
  std::vector<Broker::Delivery> Await();
  // Notes that the messages before `number` are gone, and moves the position past them. Commit() must follow.
  void SkipTo(uint64_t number);
  // Stores the messages, stopping at the first that is out of sequence. Returns true if all were in sequence.
  bool Commit(const std::vector<Broker::Delivery>& deliveries);
  // Returns nothing if the message must be set aside.
  std::optional<Message> Decode(const Broker::Delivery& delivery);
  // Returns false if the store has not taken all that the message holds.
  bool Merge(const Message& message, internal::BulkMerge& bulk);
  void Lose(uint64_t messages, std::string cause, Ledger::Remedy remedy);
  void RecordLosses();

  Broker& broker_;
  std::string path_;
  internal::StreamFilter filter_;
  std::string selection_;  // The patterns joined, which is part of the names of the bookmarks and the consumer.
  std::unique_ptr<internal::Store> store_;
  std::optional<internal::Compactor> compactor_;

  std::string identity_;
  uint64_t done_ = 0;  // The number of the last message that was stored or skipped.
  int64_t stamp_ = 0;  // When the stream received that message, or 0 if it was skipped.
  std::optional<uint64_t> goal_;
  uint64_t connections_ = 0;
  bool consuming_ = false;
  bool fresh_ = false;  // Whether the consumer is new and has delivered nothing yet.

  // These wait for a transaction, and so also for the store to be created.
  struct Loss {
    uint64_t messages;
    std::string cause;
    Ledger::Remedy remedy;
  };
  std::vector<Loss> losses_;
  bool accept_gap_;
  bool adopts_coarse_ = false;  // Whether the store is new, so that it takes the edges' resolution.
  bool declared_ = false;
  bool asked_without_store_ = false;
  bool may_write_notes_ = true;

  uint64_t buckets_ = 0;
  uint64_t refused_ = 0;
  uint64_t set_aside_ = 0;
  bool dropped_frequency_ = false;
};

}  // namespace headcount::app
