// Fuzzes the collector's decoder with a message's content. Any message that it accepts must give valid sketches.
#include <zstd.h>

#include "app/fleet/message.h"
#include "simd/hash.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace internal = headcount::internal;
  std::string bytes(ZSTD_compressBound(size), '\0');
  bytes.resize(ZSTD_compress(bytes.data(), bytes.size(), data, size, -100));
  bytes.insert(0, "HCFM\x01");
  const uint64_t checksum = headcount::simd::HashBytes(bytes, 0);
  std::optional<headcount::app::Message> message;
  try {
    message.emplace(bytes.append(reinterpret_cast<const char*>(&checksum), sizeof(checksum)));
  } catch (const headcount::Error&) {
    return 0;
  }
  message->ForEachBucket(internal::StreamFilter(), [&](std::string_view, headcount::Time, internal::SketchBody body) {
    headcount::test::Require(!body.empty());
    const headcount::Sketch sketch = internal::SketchAccess::Make(std::move(body), message->settings().sketch());
    headcount::test::Require(headcount::Sketch::Parse(sketch.Serialize()) == sketch);
  });
  return 0;
}
