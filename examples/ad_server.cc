// An ad server's request handler, which counts the users that each campaign reaches in each country.
// Usage: ad_server [STORE]. Without a store it keeps the counts in memory.
#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstring>
#include <iostream>
#include <optional>
#include <string>
#include <thread>
#include <vector>

namespace {

using namespace std::chrono_literals;
using std::chrono::system_clock;
using DeviceId = std::array<unsigned char, 16>;

struct Request {
  int campaign;
  std::string_view country;
  std::optional<DeviceId> device;  // Apps send one, and browsers send a cookie instead.
  std::string cookie;
};

// Any thread may call this. Campaigns come and go, and the engine need not be told.
void Handle(headcount::Engine& engine, const Request& request) {
  const auto now = system_clock::now();
  // A device that limits tracking sends zeros, which would count as one user.
  if (request.device && *request.device != DeviceId{}) {
    engine.Add({request.campaign, request.country}, now, headcount::Uuid(*request.device));
  } else if (!request.cookie.empty()) {
    engine.Add({request.campaign, request.country}, now, request.cookie);
  }
}

// Stands in for the network. A new campaign starts after every 100,000 requests, and each reaches 1,000 users.
Request Receive(int number) {
  const int user = number % 1000;
  Request request{number / 100'000 + 1, user % 4 == 0 ? "DE" : "US", std::nullopt, "cookie-" + std::to_string(user)};
  if (user % 3 == 0) std::memcpy(request.device.emplace().data(), &user, sizeof(user));
  return request;
}

std::atomic<bool> stopping = false;

}  // namespace

int main(int argc, char** argv) try {
  headcount::Engine engine({.path = argc > 1 ? argv[1] : "", .retention = 24h, .dimensions = {"campaign", "country"}});
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int /*signal*/) { stopping = true; });

  {
    std::vector<std::jthread> workers(4);
    for (std::jthread& worker : workers) {
      worker = std::jthread([&] {
        for (int number = 0; number < 300'000 && !stopping; ++number) Handle(engine, Receive(number));
      });
    }
    // Queries may run at any moment. They see an event within a second.
    std::cerr << "so far: " << engine.Estimate().value << '\n';
  }

  engine.Close();  // It commits every event, and throws if any was lost. Queries still work afterwards.
  for (const headcount::SeriesRow& row : engine.Series({.from = system_clock::now() - 1h}, {.group_by = {1}}))
    std::cout << "campaign " << row.stream << ": " << row.value << " users (" << row.low << " to " << row.high << ")\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
