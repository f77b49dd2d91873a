// A fixture for the tests of publish and collect, with real NATS servers.
#pragma once

#include <deque>

#include "app/fleet/broker.h"
#include "tests/support/servers.h"

namespace headcount::test {

class Fleet : public testing::Test {
 protected:
  // It must end with this status. Returns what it said.
  std::string Run(const std::string& command, int status = 0) {
    const Outcome outcome = ShellIn(folder_, "set -e; NATS='--nats " + url_ + "'\n" + command);
    EXPECT_EQ(outcome.status, status) << command << "\n" << outcome.err;
    return outcome.err;
  }
  std::string Export(const std::string& store) { return ShellIn(folder_, "headcount export --buckets " + store).out; }
  std::string Total(const std::string& store) { return ShellIn(folder_, "headcount query " + store).out; }

  // Rows of time, stream and ID: a busy stream and quiet ones with awkward names, over ten minutes and in no order.
  static std::string Events(uint64_t seed, size_t size = 6000) {
    Random random(seed);
    const std::array<std::string, 4> quiet = {"a b", "a.*.>", "<script>", "é"};
    std::string rows;
    for (size_t i = 0; i < size; ++i) {
      const bool busy = i % 10 != 0;
      rows += std::to_string(1709287200 + random() % (busy ? 120 : 600)) + "," + (busy ? "web" : quiet[random() % 4]) +
              "," + std::to_string(random() % 100'000) + "\n";
    }
    return rows;
  }
  void Ingest(const std::string& store, const std::string& rows, const std::string& flags = "") {
    EXPECT_EQ(
        ShellIn(folder_, "headcount ingest " + store + " --no-header --time 1 --stream 2 --id 3 " + flags, rows).status,
        0);
  }
  Nats& StartNats(const std::string& settings = "") {
    Nats& server = servers_.emplace_back(folder_, settings);
    url_ += (url_.empty() ? "" : ",") + server.url();
    return server;
  }

  [[nodiscard]] app::BrokerOptions Options() const { return {{url_}, "headcount", 1, 1h, {}, {}, {}, {}}; }

  const TempFolder folder_;
  std::deque<Nats> servers_;
  std::string url_;
};

}  // namespace headcount::test
