// Starts servers on loopback for a single test.
#pragma once

#include <poll.h>

#include <atomic>
#include <optional>
#include <thread>

#include <deque>
#include "tests/support/engine_support.h"
#include "tests/support/http_client.h"
#include "tests/support/program.h"

namespace headcount::test {

// Runs `headcount serve` on the store s.db in `folder`.
class Served {
 public:
  explicit Served(const TempFolder& folder, std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"serve", folder / "s.db", "--listen", "127.0.0.1:0"});
    process.emplace(flags);
    EXPECT_TRUE(Eventually([&] { return (port = PortIn(process->err())) != 0; })) << process->err();
  }

  [[nodiscard]] HttpClient Client() const { return HttpClient(port); }

  std::optional<Running> process;
  int port = 0;
};

// Returns a port that nothing listens on. It is below the system's ephemeral ports, and each process has its own range.
inline int FreePort() {
  static int next = 10'000 + getpid() % 1000 * 20;
  while (true) {
    const internal::Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const sockaddr_in address = Loopback(++next);
    if (bind(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0) return next;
  }
}

// Runs Debian's nats-server, which `scripts/test` unpacks.
class Nats {
 public:
  Nats(const TempFolder& folder, const std::string& settings = "")
      : port_(FreePort()), monitor_port_(FreePort()), home_(folder / ("nats" + std::to_string(port_))) {
    std::ofstream(home_ + ".conf") << "listen: 127.0.0.1:" << port_ << "\nhttp: 127.0.0.1:" << monitor_port_
                                   << "\nserver_name: n" << port_ << "\njetstream { store_dir: \"" << home_ << "\" }\n"
                                   << settings;
    Start();
  }

  void Start() {
    process_.emplace(std::vector<std::string>{"-c", home_ + ".conf"},
                     HEADCOUNT_SOURCE_DIR "/build/servers/usr/sbin/nats-server");
    EXPECT_TRUE(Eventually([&] { return process_->err().find("Server is ready") != std::string::npos; }))
        << process_->err();
  }
  // Starts a member of a cluster again, and waits until it has copied what it missed. Until then it cannot win an
  // election, and each of its attempts makes nats-server 2.9 put off those of the other members by 4 to 9 seconds.
  void Rejoin() {
    Start();
    HttpReply health;
    EXPECT_TRUE(Eventually([&] {
      health = HttpClient(monitor_port_).Get("/healthz");
      // The server checks consumers last. Its copy of one that was made anew in its absence may stay stale until the
      // collector replaces that consumer again.
      return health.status == 200 || health.body.find("JetStream consumer") != std::string::npos;
    })) << health.body;
  }
  void Kill() { process_.reset(); }
  void LoseDisk() {
    Kill();
    std::filesystem::remove_all(home_);
    Start();
  }

  [[nodiscard]] int port() const { return port_; }
  [[nodiscard]] std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
  [[nodiscard]] std::string url() const { return "nats://" + address(); }
  [[nodiscard]] const std::string& folder() const { return home_; }

  // Makes a request of JetStream's API, as an operator's tool would. It must succeed. Returns the reply.
  std::string Ask(const std::string& subject, const std::string& json) const {
    const std::string request = "CONNECT {\"verbose\": false}\r\nSUB reply 1\r\nPUB $JS.API." + subject + " reply " +
                                std::to_string(json.size()) + "\r\n" + json + "\r\n";
    std::string reply =
        Shell("exec 3<>/dev/tcp/127.0.0.1/" + std::to_string(port_) + "; cat >&3; timeout 60 grep -m1 '^{' <&3",
              request)
            .out;
    EXPECT_THAT(reply, testing::AllOf(testing::HasSubstr("_response"), testing::Not(testing::HasSubstr("\"error\""))));
    return reply;
  }

 private:
  int port_;
  int monitor_port_;
  std::string home_;
  std::optional<Running> process_;
};

// Greets each client as a NATS server that needs TLS, and then never answers the handshake.
class StallingServer {
 public:
  explicit StallingServer(int port) {
    const int on = 1;
    const sockaddr_in address = Loopback(port);
    setsockopt(listener_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    EXPECT_EQ(bind(listener_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)), 0);
    EXPECT_EQ(listen(listener_.get(), 8), 0);
    thread_ = std::jthread([this] {
      constexpr std::string_view kGreeting = "INFO {\"tls_required\": true, \"max_payload\": 1048576}\r\n";
      for (int client = 0; (client = accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)) >= 0;)
        send(clients_.emplace_back(client).get(), kGreeting.data(), kGreeting.size(), MSG_NOSIGNAL);
    });
  }
  ~StallingServer() { shutdown(listener_.get(), SHUT_RDWR); }

 private:
  const internal::Descriptor listener_{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  std::deque<internal::Descriptor> clients_;
  std::jthread thread_;
};

// Passes one connection on to the server at `server_port`, and holds back each request that contains `text`.
class SlowRelay {
 public:
  SlowRelay(int server_port, const std::string& text, std::chrono::seconds delay) {
    const sockaddr_in address = Loopback(port_);
    EXPECT_EQ(bind(listener_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)), 0);
    EXPECT_EQ(listen(listener_.get(), 1), 0);
    thread_ = std::jthread([=, this] { Relay(Loopback(server_port), text, delay); });
  }
  // The client must have gone by now. If none came, this wakes the thread.
  ~SlowRelay() { shutdown(listener_.get(), SHUT_RDWR); }

  [[nodiscard]] std::string url() const { return "nats://127.0.0.1:" + std::to_string(port_); }
  [[nodiscard]] int requests_held() const { return requests_held_; }

 private:
  void Relay(const sockaddr_in& address, const std::string& text, std::chrono::seconds delay) {
    const internal::Descriptor client(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
    const internal::Descriptor server(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    if (client.get() < 0 || connect(server.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0)
      return;
    std::array<pollfd, 2> ends = {{{client.get(), POLLIN, 0}, {server.get(), POLLIN, 0}}};
    std::array<char, 16384> buffer;
    while (poll(ends.data(), ends.size(), -1) > 0) {
      const bool from_client = ends[0].revents != 0;
      const ssize_t size = recv((from_client ? client : server).get(), buffer.data(), buffer.size(), 0);
      if (size <= 0) return;
      const std::string_view bytes(buffer.data(), static_cast<size_t>(size));
      if (from_client && bytes.find(text) != std::string_view::npos) {
        ++requests_held_;
        std::this_thread::sleep_for(delay);
      }
      send((from_client ? server : client).get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    }
  }

  const int port_ = FreePort();
  const internal::Descriptor listener_{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  std::atomic<int> requests_held_ = 0;
  std::jthread thread_;
};

}  // namespace headcount::test
