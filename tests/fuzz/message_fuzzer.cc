// Fuzzes the collector's decoder with a message's content. Any message that it accepts must give valid sketches.
#include <zstd.h>

#include "app/fleet/message.h"
#include "core/frequency/frequency_image.h"
#include "simd/hash.h"
#include "tests/fuzz/require.h"

namespace {

void TryMessage(const char* start, const uint8_t* data, size_t size) {
  namespace internal = headcount::internal;
  std::string bytes(ZSTD_compressBound(size), '\0');
  bytes.resize(ZSTD_compress(bytes.data(), bytes.size(), data, size, -100));
  bytes.insert(0, start);
  const uint64_t checksum = headcount::simd::HashBytes(bytes, 0);
  std::optional<headcount::app::Message> message;
  try {
    message.emplace(bytes.append(reinterpret_cast<const char*>(&checksum), sizeof(checksum)));
  } catch (const headcount::Error&) {
    return;
  }
  message->ForEachBucket(
      internal::StreamFilter(), [&](std::string_view, internal::TimeRange, internal::CellUnion& cell) {
        headcount::test::Require(!cell.empty() && cell.has_frequency() == message->settings().frequency);
        internal::CellUnion stored(cell.precision());
        stored.Add(cell.Pack());
        const headcount::Sketch sketch = internal::SketchAccess::Make(stored.ToBody(), message->settings().sketch());
        headcount::test::Require(headcount::Sketch::Parse(sketch.Serialize()) == sketch);
        if (!cell.has_frequency()) return;
        const std::string image = internal::ImageWithFrequency(sketch, *stored.ShareFrequency());
        headcount::test::Require(*internal::FrequencyOfImage(image, sketch) == *cell.ShareFrequency());
      });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  for (const char* start : {"HCFM\x01", "HCFM\x02"}) TryMessage(start, data, size);
  return 0;
}
