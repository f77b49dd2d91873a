#include "ingest/store/run_codec.h"

#include <utility>

#include "core/checksum.h"
#include "core/runs/page.h"
#include "util/bytes.h"

namespace headcount::internal {
namespace {

void RequireInBlob(bool valid, const char* otherwise) {
  if (!valid) throw InvalidSketch(otherwise);
}

std::string_view WithoutChecksum(std::string_view blob, uint64_t salt) {
  RequireInBlob(blob.size() >= sizeof(uint64_t), "it is cut short");
  const std::string_view checked = blob.substr(0, blob.size() - sizeof(uint64_t));
  RequireInBlob(LoadBytes<uint64_t>(blob, checked.size()) == Checksum(checked, salt), "it fails its checksum");
  return checked;
}

void AppendName(std::string& bytes, std::string_view name) {
  AppendVarint(bytes, name.size());
  bytes += name;
}

std::string TakeName(std::span<const uint8_t>& rest) {
  const size_t size = TakeVarint(rest);
  RequireInBlob(size <= rest.size(), "a name runs past its end");
  return std::string(ViewOf(std::exchange(rest, rest.subspan(size)).first(size)));
}

RunIndex::PageInfo TakePageInfo(std::span<const uint8_t>& rest) {
  std::string name = TakeName(rest);
  const uint32_t first = TakeVarint(rest);
  const uint32_t last = TakeVarint(rest);
  RequireInBlob(first <= last && last < kSlots, "a page's slots are out of range");
  return {std::move(name), static_cast<uint8_t>(first), static_cast<uint8_t>(last)};
}

RunIndex::Group TakeGroup(std::span<const uint8_t>& rest, const RunIndex& index) {
  RunIndex::Group group{TakeVarint(rest), TakeVarint(rest), TakeName(rest), {}};
  RequireInBlob(group.first_page < group.end_page && group.end_page <= index.pages.size(),
                "a group has pages that do not exist");
  RequireInBlob(index.pages[group.end_page - 1].first_name <= group.last_name, "a group ends before its last page");
  for (uint32_t left = TakeVarint(rest); left > 0; --left) {
    const uint32_t node = TakeVarint(rest);
    const uint32_t dense = TakeVarint(rest);
    RequireInBlob(node < (group.nodes.empty() ? kNodes : group.nodes.back().node), "a group's nodes are out of order");
    RequireInBlob(dense < index.dense_count, "a group names a sketch that does not exist");
    group.nodes.push_back({static_cast<uint16_t>(node), dense});
  }
  return group;
}

}  // namespace

std::string EncodeIndex(const RunIndex& index, uint64_t salt) {
  std::string blob;
  AppendVarint(blob, index.dense_count);
  AppendVarint(blob, index.pages.size());
  for (const RunIndex::PageInfo& page : index.pages) {
    AppendName(blob, page.first_name);
    AppendVarint(blob, page.first_slot);
    AppendVarint(blob, page.last_slot);
  }
  AppendVarint(blob, index.groups.size());
  for (const RunIndex::Group& group : index.groups) {
    AppendVarint(blob, group.first_page);
    AppendVarint(blob, group.end_page);
    AppendName(blob, group.last_name);
    AppendVarint(blob, group.nodes.size());
    for (const auto [node, dense] : group.nodes) {
      AppendVarint(blob, node);
      AppendVarint(blob, dense);
    }
  }
  AppendBytes(blob, Checksum(blob, salt));
  return blob;
}

RunIndex DecodeIndex(std::string_view blob, uint64_t salt) {
  std::span<const uint8_t> rest = AsUnsigned(WithoutChecksum(blob, salt));
  RunIndex index;
  index.dense_count = TakeVarint(rest);
  for (uint32_t left = TakeVarint(rest); left > 0; --left) {
    RunIndex::PageInfo page = TakePageInfo(rest);
    RequireInBlob(index.pages.empty() || index.pages.back().first_name < page.first_name,
                  "its names are not in rising order");
    index.pages.push_back(std::move(page));
  }
  RequireInBlob(!index.pages.empty(), "it lists no pages");
  uint32_t next_page = 0;
  for (uint32_t left = TakeVarint(rest); left > 0; --left) {
    const RunIndex::Group& group = index.groups.emplace_back(TakeGroup(rest, index));
    RequireInBlob(group.first_page >= next_page, "its groups overlap");
    const bool covers_the_others =
        index.groups.size() == 1 && group.first_page == 0 && group.end_page == index.pages.size();
    if (!covers_the_others) next_page = group.end_page;
  }
  RequireInBlob(rest.empty(), "it has bytes after its end");
  return index;
}

std::string EncodePage(const Page& page, uint64_t salt) {
  const std::string_view bytes = ViewOf(std::as_bytes(std::span(page)));
  std::string blob;
  blob.reserve(bytes.size() + sizeof(uint64_t));
  AppendBytes(blob.append(bytes), Checksum(bytes, salt));
  return blob;
}

Page DecodePage(std::string_view blob, uint64_t salt) {
  const std::string_view bytes = WithoutChecksum(blob, salt);
  RequireInBlob(bytes.size() % sizeof(uint32_t) == 0, "it ends in the middle of a word");
  return LoadArray<uint32_t>(bytes);
}

std::string EncodeSample(const EventSample& sample, uint64_t salt) {
  std::string blob;
  blob.reserve(sample.events().size_bytes() + kSampledIds + 32);
  sample.AppendTo(blob);
  AppendBytes(blob, Checksum(blob, salt));
  return blob;
}

EventSample DecodeSample(std::string_view blob, uint64_t salt) {
  return EventSample::Parse(WithoutChecksum(blob, salt));
}

}  // namespace headcount::internal
