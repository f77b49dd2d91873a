// Whatever Sketch::Parse accepts must round-trip, estimate and merge.
#include <headcount/sketch.h>

#include <string>

#include "hash.h"
#include "require.h"

namespace headcount::test {
namespace {

void Try(std::string_view bytes) {
  Sketch sketch;
  try {
    sketch = Sketch::Parse(bytes);
  } catch (const Error&) {
    return;
  }
  Require(sketch.Serialize() == bytes);
  const Count count = sketch.Estimate();
  Require(count.low <= count.value && count.value <= count.high);
  Sketch other({.precision = 5, .seed = sketch.seed()});
  other.Add(std::array{1, 2, 3});
  Sketch merged = other;
  merged.Merge(sketch);
  sketch.Merge(other);
  Require(sketch == merged && Sketch::Parse(merged.Serialize()) == merged);
}

}  // namespace
}  // namespace headcount::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string bytes(reinterpret_cast<const char*>(data), size);
  headcount::test::Try(bytes);
  if (size < 20) return 0;
  // Again with the right length and checksum, which the fuzzer would never find.
  const auto body_size = static_cast<uint32_t>(size - 20);
  bytes.replace(16, 4, reinterpret_cast<const char*>(&body_size), 4);
  const uint64_t checksum = headcount::simd::HashBytes(bytes, 0);
  headcount::test::Try(bytes.append(reinterpret_cast<const char*>(&checksum), 8));
  return 0;
}
