// An ad server's hot path: each worker counts the users that its campaigns reach, while a report runs beside them.
#include <headcount/engine.h>

#include <chrono>
#include <iostream>
#include <thread>
#include <vector>

int main() {
  using namespace std::chrono_literals;
  using std::chrono::system_clock;

  headcount::Engine engine({.bucket = 1min, .retention = 24h});
  const headcount::StreamId shoes = engine.Stream("campaign/shoes");
  const headcount::StreamId bikes = engine.Stream("campaign/bikes");

  {
    std::vector<std::jthread> workers(4);
    for (std::jthread& worker : workers) {
      worker = std::jthread([&] {
        headcount::Writer writer = engine.NewWriter();  // Each thread needs its own writer.
        for (int request = 0; request < 300'000; ++request) {
          const int user = request % 100'000;
          writer.Add(user % 100 == 0 ? bikes : shoes, system_clock::now(), user);
        }
      });
    }
    // Queries may run at any moment. They see an event within a second.
    std::cerr << "so far: " << engine.Estimate({.streams = {"campaign/*"}}).value << '\n';
  }

  engine.Flush();  // After Flush(), queries see every event.
  for (const char* pattern : {"campaign/bikes", "campaign/*"}) {
    const headcount::Answer reach = engine.Estimate({.streams = {pattern}, .from = system_clock::now() - 1h});
    std::cout << pattern << ": " << reach.value << " users (" << reach.low << " to " << reach.high << ")\n";
  }
  engine.Close();  // This throws if any event was lost.
}
