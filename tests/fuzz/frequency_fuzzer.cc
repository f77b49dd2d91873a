// Whatever the decoders of a sample and of a sketch with frequency accept must round-trip, merge and estimate.
#include "core/checksum.h"
#include "core/frequency/frequency_image.h"
#include "core/frequency/sampled_set.h"
#include "core/sketch_format.h"
#include "tests/fuzz/require.h"
#include "util/bytes.h"

namespace headcount::test {
namespace {

using internal::EventSample;

void RequireOrdered(Count count) { Require(count.low <= count.value && count.value <= count.high); }

void TrySample(std::string_view bytes, Count ids) {
  EventSample sample;
  try {
    sample = EventSample::Parse(bytes);
  } catch (const internal::InvalidSketch&) {
    return;
  }
  std::string again;
  sample.AppendTo(again);
  Require(again == bytes);
  EventSample other;
  other.Add(LoadArray<internal::HashedEvent>(bytes));
  EventSample merged = sample;
  merged.Merge(other);
  merged.Settle();
  other.Merge(sample);
  other.Settle();
  Require(merged == other);
  for (const Count count : ReachOf(sample, ids)) RequireOrdered(count);
  const internal::SampledSet a(sample, ids);
  const internal::SampledSet b(merged, {ids.value / 2, ids.low / 2, ids.high / 2});
  for (const internal::SampledSet& part : {a.Intersection(b), a.Difference(b), b.Difference(a).Intersection(a)})
    RequireOrdered(part.count());
}

void TryImage(std::string_view image) {
  Sketch ids;
  internal::SharedFrequency frequency;
  try {
    ids = Sketch::Parse(image);
    frequency = internal::FrequencyOfImage(image, ids);
  } catch (const Error&) {
    return;
  }
  Require(!frequency || internal::ImageWithFrequency(ids, *frequency) == image);
}

// Corrects the checksum of the sketch that starts at `start`, which the fuzzer would never find. Returns its end.
size_t MendChecksum(std::string& bytes, size_t start) {
  const size_t size = internal::FirstSketchIn(std::string_view(bytes).substr(start)).size();
  if (size < sizeof(uint64_t)) return start;
  const uint64_t checksum = internal::Checksum(std::string_view(bytes).substr(start, size - sizeof(uint64_t)));
  std::memcpy(&bytes[start + size - sizeof(checksum)], &checksum, sizeof(checksum));
  return start + size;
}

}  // namespace
}  // namespace headcount::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace headcount::test;  // NOLINT(google-build-using-namespace)
  constexpr size_t kHeader = 20;
  std::string bytes(reinterpret_cast<const char*>(data), size);
  if (size < kHeader) return 0;
  const uint64_t ids = headcount::LoadBytes<uint64_t>(bytes, size - 8) >> data[size - 9] % 64;
  TrySample(bytes, {ids, ids - ids / 50, ids + std::min(ids / 50, UINT64_MAX - ids)});
  TryImage(bytes);
  MendChecksum(bytes, MendChecksum(bytes, kHeader));
  MendChecksum(bytes, 0);
  TryImage(bytes);
  return 0;
}
