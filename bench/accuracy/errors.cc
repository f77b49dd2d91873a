// Prints the errors of every algorithm as CSV, for the plots in docs/accuracy.md. `scripts/accuracy` runs it.
#include <cstdio>
#include <string>

#include "tests/support/trials.h"

namespace {

void Print(const char* plot, const std::string& name, int precision, const std::vector<uint64_t>& counts) {
  constexpr int kTrials = 300;
  constexpr uint64_t kExpect = 1'000'000;
  for (const auto& result :
       headcount::test::AccuracyOf(name, {.precision = precision, .expect = kExpect}, counts, kTrials)) {
    std::printf("%s,%s,%d,%llu,%g,%g,%g,%g\n", plot, name.c_str(), precision,
                static_cast<unsigned long long>(result.count), result.bias, result.rmse, result.covered, result.bytes);
  }
}

}  // namespace

int main() {
  std::puts("plot,algorithm,precision,count,bias,rmse,covered,bytes");
  for (const std::string_view name : headcount::CounterNames()) {
    if (name == "exact" || name == "bitmap") continue;
    Print("count", std::string(name), 12, headcount::test::CountsBetween(8, 1 << 20, 4));
    const bool has_precision = name != "fm" && name != "bloom";
    for (int precision = 6; precision <= (has_precision ? 14 : 6); precision += 2)
      Print("bytes", std::string(name), precision, {1'000'000});
  }
  return std::fflush(stdout) == 0 ? 0 : 1;
}
