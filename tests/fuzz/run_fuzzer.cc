// Whatever the decoders of a run's index and pages accept must round-trip, and be safe to query, check and compact.
//
// An input is one byte with the size of the index, the index, and then the one page that stands for all the run's
// pages. Neither has its checksum, which the fuzzer would never find by itself.
#include <algorithm>
#include <string>

#include "core/checksum.h"
#include "core/runs/compaction.h"
#include "core/runs/run_reader.h"
#include "ingest/store/run_check.h"
#include "ingest/store/run_codec.h"
#include "tests/fuzz/require.h"
#include "util/bytes.h"

namespace headcount::test {
namespace {

using internal::SlotSet;

constexpr int kRunPrecision = 4;

std::string WithChecksum(std::string_view bytes) {
  std::string blob(bytes);
  AppendBytes(blob, internal::Checksum(bytes));
  return blob;
}

// Checks each page as it is read, as a store does.
class DecodedRun final : public internal::Run {
 public:
  DecodedRun(std::string_view index, std::string_view page, bool has_frequency)
      : index_(internal::DecodeIndex(WithChecksum(index), 0)),
        page_(std::make_shared<internal::Page>(internal::DecodePage(WithChecksum(page), 0))) {
    header_.has_frequency = has_frequency;
    const std::string encoded = internal::EncodeIndex(index_, 1);
    Require(internal::EncodeIndex(internal::DecodeIndex(encoded, 1), 1) == encoded);
    Require(internal::EncodePage(*page_, 0) == WithChecksum(page));
  }

  [[nodiscard]] const internal::RunHeader& header() const override { return header_; }
  [[nodiscard]] const internal::RunIndex& index() const override { return index_; }
  [[nodiscard]] internal::SharedPage ReadPage(size_t number) const override {
    Require(number < index_.pages.size());
    internal::CheckPage(*page_, number, header_, index_, kRunPrecision);
    return page_;
  }
  [[nodiscard]] internal::SharedBody ReadDense(size_t number) const override {
    Require(number < index_.dense_count);
    std::array<uint8_t, size_t{1} << kRunPrecision> registers{};
    registers[number % registers.size()] = 1;
    return std::make_shared<internal::SketchBody>(internal::SketchBody::FromRegisters(kRunPrecision, registers));
  }
  [[nodiscard]] internal::SharedFrequency ReadFrequency(size_t number, bool /*sampled*/) const override {
    return std::make_shared<internal::Frequency>(internal::Frequency{ReadDense(number), {}});
  }

 private:
  // Compaction takes the size as a reason to make nodes.
  internal::RunHeader header_{.slots = SlotSet::Under(internal::kRootNode), .bytes = 4096};
  internal::RunIndex index_;
  internal::SharedPage page_;
};

void QueryRun(const internal::SharedRun& run) {
  internal::SlotMap map;
  map.Send(SlotSet::Between(0, 40), 0);
  map.Send(SlotSet::Between(48, internal::kSlots - 1), 1);
  internal::CellUnions unions(2, kRunPrecision);
  internal::RunReader reader(run, map);
  for (const internal::RunIndex::Group& group : run->index().groups) reader.AddGroupTo(group, unions);
  for (bool found = reader.Seek("b"); found; found = reader.Next()) reader.AddTo(unions);
  for (const uint32_t target : unions.used()) {
    const Count count = unions[target].Estimate();
    Require(count.low <= count.value && count.value <= count.high);
  }
}

void TryRun(std::string_view index, std::string_view page, bool has_frequency) {
  internal::SharedRun run;
  bool repeats = false;
  try {
    run = std::make_shared<DecodedRun>(index, page, has_frequency);
    QueryRun(run);
    internal::CheckRun(*run, kRunPrecision,
                       [&](const std::string& fault) { repeats = repeats || fault.ends_with("token"); });
  } catch (const internal::InvalidSketch&) {
    return;
  }
  for (const auto kind : {internal::CompactionJob::Kind::kMerge, internal::CompactionJob::Kind::kRollUp}) {
    internal::MemoryRun output;
    internal::Compact(kind, std::array{run, run}, kRunPrecision, INT64_MIN, true, output);
    internal::DecodeIndex(internal::EncodeIndex(output.index(), 0), 0);
    internal::CheckPage(*output.ReadPage(0), 0, output.header(), output.index(), kRunPrecision);
    internal::CheckRun(output, kRunPrecision, [&](const std::string& /*fault*/) { Require(repeats); });
  }
}

}  // namespace
}  // namespace headcount::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  const std::string_view rest(reinterpret_cast<const char*>(data) + 1, size - 1);
  const size_t index_size = std::min<size_t>(data[0], rest.size());
  for (const bool has_frequency : {false, true})
    headcount::test::TryRun(rest.substr(0, index_size), rest.substr(index_size), has_frequency);
  return 0;
}
