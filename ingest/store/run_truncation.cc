#include "ingest/store/run_truncation.h"

#include <algorithm>
#include <ranges>

#include "core/runs/page.h"
#include "ingest/store/run_codec.h"

namespace headcount::internal {

std::optional<std::string> StartOfLastStreams(const Run& run, uint64_t bytes, int precision) {
  if (run.header().bytes <= bytes) return std::nullopt;
  uint64_t taken = 0;
  for (size_t number = run.index().pages.size(); number-- > 0;) {
    const SharedPage page = run.ReadPage(number);
    std::vector<std::pair<std::string, uint64_t>> streams;
    for (PageDecoder decoder(*page); decoder.Next();) {
      const PageEntry& entry = decoder.entry();
      streams.emplace_back(decoder.name(), entry.tokens.size_bytes() + (uint64_t{entry.dense_count} << precision));
    }
    for (const auto& [name, size] : std::views::reverse(streams)) {
      taken += name.size() + size;
      if (taken >= bytes && name != run.index().pages.front().first_name) return name;
    }
  }
  return std::nullopt;
}

RunHeader TruncateRun(Store& store, const RunRecord& record, std::string_view first) {
  const StoredRun run(store, record);
  RunIndex index = run.index();
  std::erase_if(index.pages, [&](const RunIndex::PageInfo& page) { return page.first_name >= first; });
  const size_t last = index.pages.size() - 1;
  // The nodes of a group are numbered after the sketches of its last page, so these go with the streams.
  std::erase_if(index.groups, [&](const RunIndex::Group& group) { return group.end_page > last; });

  RunHeader header = {.level = record.header.level, .block = record.header.block, .bytes = record.header.bytes};
  PageEncoder encoder;
  std::optional<uint32_t> first_dense;
  SlotSet slots_of_last;
  for (size_t number = 0; number <= last; ++number) {
    const SharedPage page = run.ReadPage(number);
    for (PageDecoder decoder(*page); decoder.Next() && decoder.name() < first;) {
      const PageEntry& entry = decoder.entry();
      entry.ForEachCell([&](size_t slot, std::span<const uint32_t> tokens, uint32_t /*dense*/) {
        header.slots.Insert(slot);
        ++header.cells;
        if (number < last) return;
        slots_of_last.Insert(slot);
        encoder.AddCell(slot, tokens);
      });
      if (number < last) continue;
      encoder.EndEntry(decoder.name(), entry.node_bits);
      first_dense = first_dense.value_or(entry.first_dense);
      index.dense_count = entry.first_dense + entry.dense_count;
    }
  }
  const Page last_page = encoder.Finish(first_dense.value());
  index.pages.back().first_slot = static_cast<uint8_t>(slots_of_last.first());
  index.pages.back().last_slot = static_cast<uint8_t>(slots_of_last.last());
  header.bytes += last_page.size() * sizeof(uint32_t);
  for (size_t number = last; number < run.index().pages.size(); ++number)
    header.bytes -= run.ReadPage(number)->size() * sizeof(uint32_t);
  for (size_t number = index.dense_count; number < run.index().dense_count; ++number)
    header.bytes -= run.ReadCell({}, number).sketch_bytes();

  DeletePartsFrom(store, record.id, PartKind::kIndex, 0);
  DeletePartsFrom(store, record.id, PartKind::kPage, last);
  for (const PartKind kind : {PartKind::kDense, PartKind::kEvents, PartKind::kSample})
    DeletePartsFrom(store, record.id, kind, index.dense_count);
  const int64_t index_key = PartKey(record.id, PartKind::kIndex, 0);
  const int64_t page_key = PartKey(record.id, PartKind::kPage, last);
  InsertPart(store, index_key, EncodeIndex(index, SaltOfPart(store, index_key)));
  InsertPart(store, page_key, EncodePage(last_page, SaltOfPart(store, page_key)));
  return header;
}

}  // namespace headcount::internal
