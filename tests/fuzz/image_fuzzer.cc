// Fuzzes the decoders of other systems' formats. Any image that they accept must give a valid estimate, and keep its
// registers when it is written and read again.
#include <headcount/image.h>

#include <array>

#include "core/images/formats.h"
#include "tests/fuzz/require.h"

namespace {

headcount::Hash fuzzed_hash = headcount::Hash::kRedis;

void TryImage(std::string_view image) {
  using headcount::test::Require;
  const auto registers = [](const headcount::Sketch& sketch) {
    const auto* body = headcount::internal::SketchAccess::BodyOf(sketch);
    return body != nullptr ? headcount::internal::RegistersOf(*body) : std::vector<uint8_t>();
  };
  headcount::Sketch sketch;
  try {
    sketch = headcount::FromImage(image, fuzzed_hash);
  } catch (const headcount::Error&) {
    return;
  }
  const headcount::Count count = sketch.Estimate();
  Require(count.low <= count.value && count.value <= count.high);
  Require(headcount::Sketch::Parse(sketch.Serialize()) == sketch);
  Require(registers(headcount::FromImage(ToImage(sketch), fuzzed_hash)) == registers(sketch));
}

}  // namespace

// The program's name says which format it is for.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** argv) {
  const std::string_view name = (*argv)[0];
  if (name.ends_with("postgres")) fuzzed_hash = headcount::Hash::kPostgres;
  if (name.ends_with("datasketches")) fuzzed_hash = headcount::Hash::kDataSketches;
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string image(reinterpret_cast<const char*>(data), size);
  TryImage(image);
  // Try again with the input padded to the exact length of a dense Redis value, which no fuzzer input reaches.
  if (fuzzed_hash == headcount::Hash::kRedis && image.starts_with("HYLL"))
    TryImage(image.append(12304, '\0').substr(0, 12304));
  return 0;
}
