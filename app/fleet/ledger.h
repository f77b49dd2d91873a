// Keeps account of the messages that a collector has lost, to tell when the edges have made up for them.
//
// The stream's numbers show how many messages are lost, but not whose. Each edge numbers its own messages too, so its
// next one shows how many were its. Such an edge owes a resend. The gap is filled once every lost message has an edge,
// and each of those has sent all its buckets again without having pruned any that were lost.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ingest/store/store.h"

namespace headcount::app {

// What an edge says beside each message, in a NATS header.
struct EdgeLabel {
  static std::optional<EdgeLabel> Parse(std::string_view text);
  [[nodiscard]] std::string Text() const;

  int64_t edge = 0;    // A random number that identifies the edge's store.
  int64_t serial = 0;  // It counts that store's messages to this stream, from 1.
  int64_t cursor = 0;  // This message and the earlier ones hold every change up to here.
  // Unless this is 0, the messages from this serial up to the present one hold all the store's buckets.
  int64_t resent_from = 0;
  int64_t last_lacking = 0;  // The store can no longer send this change, but it can send every later one.
};

// The account is in the store's bookmarks. All functions but the constant ones need a write transaction.
class Ledger {
 public:
  // When sending the messages again would help.
  enum class Remedy : uint8_t { kResend, kResendAfterCoarsening, kNone };

  // `source` is one word that tells this collector's gaps from others.
  Ledger(internal::Store& store, std::string source) : store_(store), source_(std::move(source)) {}

  // Records a gap.
  void Lose(uint64_t messages, const std::string& cause, Remedy remedy);
  // Notes a message that was stored. Returns true if it has filled the gap.
  bool Receive(const EdgeLabel& label);

  // Whether the edges should now be asked to send everything again.
  [[nodiscard]] bool WantsResend() const;
  void NoteAsked();

 private:
  [[nodiscard]] std::string Name(std::string_view what) const { return "ledger " + source_ + " " + std::string(what); }
  [[nodiscard]] int64_t Read(std::string_view what) const;
  void Write(std::string_view what, int64_t value);
  // Clears the account of a gap that has been accepted, and carries over the lost messages that have no edge yet.
  void CloseAcceptedGap();
  // Charges an edge's skipped messages to the lost ones, and returns whether any may belong to the open gap.
  bool Explain(const std::string& edge, int64_t skipped);
  [[nodiscard]] bool HasOpenGap() const;
  [[nodiscard]] int64_t HashOfGrid() const;

  internal::Store& store_;
  std::string source_;
};

}  // namespace headcount::app
