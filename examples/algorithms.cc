// Counts the same IDs with every algorithm, and then over a sliding window.
#include <headcount/algorithms.h>

#include <iostream>
#include <numeric>
#include <vector>

int main() {
  std::vector<int> users(1000);
  std::iota(users.begin(), users.end(), 0);
  for (const std::string_view name : headcount::CounterNames()) {
    const auto counter = headcount::MakeCounter(name, {.precision = 10, .expect = 10'000});
    counter->Add(users);
    std::cout << name << ": " << counter->Estimate().value << " users in " << counter->Bytes() << " bytes\n";
  }

  using std::chrono::minutes;
  const auto now = std::chrono::system_clock::now();
  const auto recent = headcount::MakeSlidingCounter(minutes(60));
  recent->Add(now - minutes(30), users);
  recent->Add(now, "alice");
  std::cout << "in the last 5 minutes: " << recent->EstimateSince(now - minutes(5)).value << "\n";
}
