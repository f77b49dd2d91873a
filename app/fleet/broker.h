// One JetStream stream, through nats.c.
#pragma once

#include <headcount/error.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::app {

struct BrokerOptions {
  std::vector<std::string> urls;
  std::string channel = "headcount";  // The JetStream stream's name.
  // These two matter only if that stream has to be created.
  int replicas = 1;
  std::chrono::milliseconds max_age = std::chrono::days(7);
  std::optional<std::string> credentials;  // These four name files.
  std::optional<std::string> ca;
  std::optional<std::string> certificate;
  std::optional<std::string> key;
};

// Trying again may help.
class BrokerError : public Error {
 public:
  using Error::Error;
};

// For one thread. Every call throws BrokerError after a few seconds without an answer.
class Broker {
 public:
  struct StreamState {
    std::string identity;  // It changes if the stream is made anew.
    uint64_t first;        // The numbers of the messages that it holds. They start at 1.
    uint64_t last;
  };

  struct Delivery {
    uint64_t number;
    int64_t stamp;           // When the stream took it.
    bool first;              // The consumer had tried to deliver nothing before it.
    std::string_view bytes;  // Until Acknowledge().
  };

  // Throws if a URL or a file is wrong. It connects when it is first used.
  explicit Broker(BrokerOptions options);
  ~Broker();

  // Creates the stream if it is missing. Throws Error if it would not keep our messages.
  StreamState Open();
  [[nodiscard]] size_t max_payload() const;
  // Whether a server has ever accepted the connection.
  [[nodiscard]] bool reached() const;

  // It rises whenever the connection is made again, as after a server's restart.
  [[nodiscard]] uint64_t connections() const;
  // Nothing if the stream has no such message.
  std::optional<int64_t> StampOf(uint64_t number);

  // Returns once the stream has it.
  void Publish(std::string_view message);

  // Makes the durable consumer of this name anew, to deliver the messages from number `first` on.
  void Consume(const std::string& name, uint64_t first);
  // Those that are at hand, or that come within a second.
  std::vector<Delivery> Fetch();
  // Whether the consumer has found nothing to deliver, since it was made.
  bool Drained();
  // Throws BrokerError, for messages that the stream has and does not deliver.
  void FailToFetch() const;
  // All that were fetched.
  void Acknowledge();

 private:
  struct Handles;

  void Connect();
  // Throws BrokerError unless `status` is NATS_OK, with whatever the server has refused.
  void Require(int status, const std::string& action) const;

  BrokerOptions options_;
  std::unique_ptr<Handles> handles_;
};

}  // namespace headcount::app
