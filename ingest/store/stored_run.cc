#include "ingest/store/stored_run.h"

#include <array>
#include <utility>

#include "core/runs/page.h"
#include "ingest/store/run_codec.h"

namespace headcount::internal {
namespace {

std::string DescribePart(PartKind kind, size_t number) {
  if (kind == PartKind::kIndex) return "the index";
  constexpr std::array kNames = {"", "page ", "sketch ", "event sketch ", "sample "};
  return kNames[static_cast<size_t>(kind)] + std::to_string(number);
}

}  // namespace

std::string DescribeRun(const Store& store, const RunRecord& record) {
  const RunHeader& header = record.header;
  int64_t first = NumberAt(header.block, header.slots.first());
  for (int level = header.level; level > 0; --level) first = NumberAt(first, 0);
  const Time start = BucketGrid(store.settings().bucket).StartOf(first);
  return "run " + std::to_string(record.id) + " of level " + std::to_string(header.level) +
         (InCalendar(start) ? " from " + Zone().Format(start) : "");
}

template <class Decode>
auto StoredRun::ReadPart(PartKind kind, size_t number, const Decode& decode) const {
  const int64_t key = PartKey(record_.id, kind, number);
  Database::Rows row = store_.database().Select("SELECT bytes FROM parts WHERE key = ?", key);
  const bool found = row.Next();
  const std::string_view blob = found ? row.Bytes(0) : std::string_view();
  store_.database().CheckUndisturbed();
  try {
    if (!found) throw InvalidSketch("it is missing");
    return decode(blob, SaltOfPart(store_, key));
  } catch (const InvalidSketch& error) {
    throw DamageError(store_.name(),
                      DescribePart(kind, number) + " of " + DescribeRun(store_, record_) + ": " + error.what());
  }
}

const RunIndex& StoredRun::index() const {
  if (index_) return *index_;
  return index_.emplace(ReadPart(PartKind::kIndex, 0, [](std::string_view blob, uint64_t salt) {
    RunIndex decoded = DecodeIndex(blob, salt);
    if (std::max<size_t>(decoded.pages.size(), decoded.dense_count) > kMaxPartsOfKind) {
      throw InvalidSketch("it lists too many parts");
    }
    return decoded;
  }));
}

SharedPage StoredRun::ReadPage(size_t number) const {
  if (page_ && page_number_ == number) return page_;
  const RunIndex& run_index = index();
  page_ = ReadPart(PartKind::kPage, number, [&](std::string_view blob, uint64_t salt) {
    auto page = std::make_shared<Page>(DecodePage(blob, salt));
    CheckPage(*page, number, record_.header, run_index, store_.settings().precision);
    return page;
  });
  page_number_ = number;
  return page_;
}

SharedBody StoredRun::ReadSketch(PartKind kind, size_t number) const {
  return ReadPart(kind, number, [&](std::string_view blob, uint64_t salt) {
    const bool has_frequency = record_.header.has_frequency;
    std::optional<SketchBody> body = store_.codec().Decode(blob, salt, has_frequency);
    if (!body) throw InvalidSketch("it fails its checksum");
    if (!body->dense() && !has_frequency) throw InvalidSketch("it is not dense");
    return std::make_shared<SketchBody>(std::move(*body));
  });
}

SharedBody StoredRun::ReadDense(size_t number) const { return ReadSketch(PartKind::kDense, number); }

SharedFrequency StoredRun::ReadFrequency(size_t number, bool sampled) const {
  return std::make_shared<Frequency>(
      Frequency{ReadSketch(PartKind::kEvents, number),
                sampled ? ReadPart(PartKind::kSample, number, DecodeSample) : EventSample()});
}

bool StoredRun::IsReadable() const try {
  for (size_t page = 0; page < index().pages.size(); ++page) std::ignore = ReadPage(page);
  for (size_t dense = 0; dense < index().dense_count; ++dense) std::ignore = ReadCell({}, dense);
  return true;
} catch (const DamageError&) {
  return false;
}

size_t StoredRun::CountPagesWithoutIndex() const {
  const int64_t first = PartKey(record_.id, PartKind::kPage, 0);
  const int64_t last = first + int64_t{kMaxPartsOfKind} - 1;
  const auto found = store_.database().Integer("SELECT max(key) FROM parts WHERE key BETWEEN ? AND ?", first, last);
  return found && *found >= first && *found <= last ? static_cast<size_t>(*found - first) + 1 : 0;
}

SharedPage StoredRun::ReadPageWithoutIndex(size_t number) const {
  return ReadPart(PartKind::kPage, number, [&](std::string_view blob, uint64_t salt) {
    auto page = std::make_shared<Page>(DecodePage(blob, salt));
    PageDecoder entries(*page);
    entries.Next();
    const RunIndex alone{
        .pages = {{std::string(entries.name()), 0, kSlots - 1}}, .groups = {}, .dense_count = kMaxPartsOfKind};
    CheckPage(*page, 0, record_.header, alone, store_.settings().precision);
    return page;
  });
}

std::vector<SharedRun> OpenRuns(Store& store, std::span<const RunRecord> records) {
  std::vector<SharedRun> runs;
  runs.reserve(records.size());
  for (const RunRecord& record : records) runs.push_back(std::make_shared<StoredRun>(store, record));
  return runs;
}

}  // namespace headcount::internal
