// A client of one JetStream stream, built on nats.c.
#pragma once

#include <headcount/error.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/fleet/channel_notes.h"

namespace headcount::app {

struct BrokerOptions {
  std::vector<std::string> urls;
  std::string channel = "headcount";  // The JetStream stream's name.
  // These two matter only if that stream has to be created.
  int replicas = 1;
  std::chrono::milliseconds max_age = std::chrono::days(7);
  std::optional<std::string> credentials;  // This and the next three are paths of files.
  std::optional<std::string> ca;
  std::optional<std::string> certificate;
  std::optional<std::string> key;
  bool plain = false;  // Allows a connection without TLS to another machine.

  [[nodiscard]] bool uses_tls() const;
};

// A failure of the broker or of the network, after which trying again may help.
class BrokerError : public Error {
 public:
  using Error::Error;
};

// Only one thread may use it. Every call throws BrokerError if it gets no answer within some seconds.
class Broker {
 public:
  struct StreamState {
    std::string identity;  // Changes if the stream is deleted and created again.
    uint64_t first;        // The stream holds the messages from `first` to `last`, which are numbered from 1.
    uint64_t last;
    int64_t last_stamp;  // The time at which the stream received message `last`.
    std::string leader;  // The server of a cluster that leads the stream.
    ChannelNotes notes;
  };

  struct Delivery {
    uint64_t number;
    int64_t stamp;           // The time at which the stream received the message.
    bool first;              // Whether this is the consumer's very first delivery.
    std::string_view bytes;  // Valid until Acknowledge(), as is the label.
    std::string_view label;  // What was given to Publish(). It is empty if the sender gave none.
  };

  struct Stored {
    int64_t stamp;
    std::string bytes;
  };

  // Throws if a URL or a file is wrong. The connection is made at the first use.
  explicit Broker(BrokerOptions options);
  ~Broker();

  // Creates the stream if it is missing. Throws Error if it would not keep our messages.
  StreamState Open();
  // Replaces the stream's notes, and nothing else of its configuration.
  void WriteNotes(const ChannelNotes& notes);
  // Returns how many bytes a message may have, besides its label.
  [[nodiscard]] size_t max_payload() const;
  // Names the servers and the channel, without any secret.
  [[nodiscard]] std::string destination() const;
  // Whether a server has ever accepted the connection.
  [[nodiscard]] bool reached() const;

  // Returns a number that rises whenever the connection is made again, as it is after a server's restart.
  [[nodiscard]] uint64_t connections() const;
  // Returns nothing if the stream has no such message.
  std::optional<Stored> MessageAt(uint64_t number);
  // Whether our credentials allow MessageAt(). A refusal takes a few seconds.
  bool MayReadMessages();

  // Returns the message's number in the stream, once the stream has acknowledged it.
  uint64_t Publish(std::string_view message, const std::string& label);

  // Deletes the durable consumer of this name and creates it again, to deliver the messages from number `first` on.
  void Consume(const std::string& name, uint64_t first);
  // Returns the messages that are waiting, or that arrive within a second.
  std::vector<Delivery> Fetch();
  // Whether the consumer has had nothing to deliver ever since it was created.
  bool Drained();
  // Throws the BrokerError which says that the stream has messages but does not deliver them.
  void FailToFetch() const;
  // Acknowledges all the messages that the last Fetch() returned.
  void Acknowledge();

 private:
  struct Handles;

  void Connect();
  // Sends a request about the stream to JetStream's API, and returns the JSON of the reply.
  std::string AskJetStream(const std::string& verb, const std::string& request);
  // Throws BrokerError unless `status` is NATS_OK. If the server has denied a permission, the message says so.
  void Require(int status, const std::string& action) const;

  BrokerOptions options_;
  std::unique_ptr<Handles> handles_;
};

}  // namespace headcount::app
