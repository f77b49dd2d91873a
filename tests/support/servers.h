// Servers of a test's own, on loopback.
#pragma once

#include <optional>

#include "tests/support/engine_support.h"
#include "tests/support/http_client.h"
#include "tests/support/program.h"

namespace headcount::test {

// headcount serve, on the store s.db of a folder.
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

// One that nothing listens on. It is below those that the system hands out, and each process has a range of its own.
inline int FreePort() {
  static int next = 10'000 + getpid() % 1000 * 20;
  while (true) {
    const internal::Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const sockaddr_in address = Loopback(++next);
    if (bind(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0) return next;
  }
}

// Debian's nats-server, which `scripts/test` unpacks.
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

  [[nodiscard]] std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
  [[nodiscard]] std::string url() const { return "nats://" + address(); }
  [[nodiscard]] const std::string& folder() const { return home_; }

  // Makes a request of JetStream's API, as an operator's tool would. It must succeed.
  void Ask(const std::string& subject, const std::string& json) const {
    const std::string request = "CONNECT {\"verbose\": false}\r\nSUB reply 1\r\nPUB $JS.API." + subject + " reply " +
                                std::to_string(json.size()) + "\r\n" + json + "\r\n";
    EXPECT_THAT(Shell("exec 3<>/dev/tcp/127.0.0.1/" + std::to_string(port_) + "; cat >&3; timeout 60 grep -m1 '^{' <&3",
                      request)
                    .out,
                testing::AllOf(testing::HasSubstr("_response"), testing::Not(testing::HasSubstr("\"error\""))));
  }

 private:
  int port_;
  int monitor_port_;
  std::string home_;
  std::optional<Running> process_;
};

}  // namespace headcount::test
