// Whatever Sketch::Parse, the store's decoder or the reader of exports accepts must round-trip, estimate and merge.
#include <headcount/sketch.h>

#include <string>

#include "core/sketch_format.h"
#include "ingest/readers/files/sketch_rows.h"
#include "ingest/store/blob_codec.h"
#include "simd/hash.h"
#include "tests/fuzz/require.h"

namespace headcount::test {
namespace {

void Try(std::string_view bytes) {
  Sketch sketch;
  try {
    sketch = Sketch::Parse(bytes);
  } catch (const Error&) {
    return;
  }
  if (internal::FrequencyIn(bytes)) return;  // frequency_fuzzer.cc has those.
  Require(sketch.Serialize() == bytes);
  const Count count = sketch.Estimate();
  Require(count.low <= count.value && count.value <= count.high);
  const int precision = internal::RulesOf(sketch.hash()).folds ? 5 : sketch.precision();
  Sketch other({.precision = precision, .seed = sketch.seed(), .hash = sketch.hash()});
  other.Add(std::array{1, 2, 3});
  Sketch merged = other;
  merged.Merge(sketch);
  sketch.Merge(other);
  Require(sketch == merged && Sketch::Parse(merged.Serialize()) == merged);
}

void TryBlob(std::string blob) {
  static internal::BlobCodec codec(5);
  const uint64_t checksum = simd::HashBytes(blob, 0);
  if (const auto body = codec.Decode(blob.append(reinterpret_cast<const char*>(&checksum), 8), 0)) {
    Require(codec.Decode(std::string(codec.Encode(*body, 1)), 1) == body);
    Try(internal::SketchAccess::Make(*body, {}).Serialize());
  }
}

void TryExport(std::string_view text) try {
  readers::ReadSketchRows(readers::OpenMemory(text), "", [](const readers::SketchRow& row) { Try(row.image); });
} catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer.
}

}  // namespace
}  // namespace headcount::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string bytes(reinterpret_cast<const char*>(data), size);
  headcount::test::Try(bytes);
  headcount::test::TryBlob(bytes);
  headcount::test::TryExport(bytes);
  if (size < 20) return 0;
  // Try again with the correct length and checksum, which the fuzzer would never find by itself.
  const auto body_size = static_cast<uint32_t>(size - 20);
  bytes.replace(16, 4, reinterpret_cast<const char*>(&body_size), 4);
  const uint64_t checksum = headcount::simd::HashBytes(bytes, 0);
  headcount::test::Try(bytes.append(reinterpret_cast<const char*>(&checksum), 8));
  return 0;
}
