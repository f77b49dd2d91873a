#include "core/runs/run_reader.h"

#include <algorithm>
#include <ranges>
#include <utility>

namespace headcount::internal {

SlotMap SlotMap::Identity(const SlotSet& slots) {
  SlotMap map;
  map.wanted_ = slots;
  slots.ForEach([&](size_t slot) { map.targets_[slot] = static_cast<uint32_t>(slot); });
  return map;
}

RunReader::RunReader(SharedRun run, const SlotMap& map)
    : run_(std::move(run)), has_frequency_(run_->header().has_frequency), map_(map) {
  const SlotSet& present = run_->header().slots;
  map_.wanted_ = map_.wanted_ & present;
  if (run_->header().cells < 4) return;  // No node would save anything.
  for (size_t node = kSlots; node < kNodes; ++node) {
    const SlotSet under = SlotSet::Under(node) & present;
    if (under.empty() || !(under - map_.wanted_).empty()) continue;
    const uint32_t target = map_.targets_[node] = map_.targets_[under.first()];
    uint32_t differences = 0;
    under.ForEach([&](size_t slot) { differences |= map_.targets_[slot] ^ target; });
    if (differences == 0) fitting_nodes_ |= uint32_t{1} << (node - kSlots);
  }
}

SlotSet RunReader::WantedIn(size_t page) const {
  for (const Remainder& remainder : remainders_ | std::views::reverse) {
    if (remainder.first_page <= page && page < remainder.end_page) return remainder.slots;
  }
  return map_.wanted_;
}

bool RunReader::Next() {
  if (page_ && decoder_.Next()) [[likely]] {
    return true;
  }
  if (!start_.empty()) return Seek(std::exchange(start_, {}));
  page_.reset();
  for (const std::vector<RunIndex::PageInfo>& pages = run_->index().pages; next_page_ < pages.size();) {
    const size_t number = next_page_++;
    wanted_in_page_ = WantedIn(number) & SlotSet::Between(pages[number].first_slot, pages[number].last_slot);
    if (wanted_in_page_.empty()) continue;
    page_ = run_->ReadPage(number);
    decoder_ = PageDecoder(*page_);
    return decoder_.Next();
  }
  return false;
}

bool RunReader::Seek(std::string_view name) {
  if (page_ && decoder_.name() >= name) return true;
  const std::span<const RunIndex::PageInfo> ahead = std::span(run_->index().pages).subspan(next_page_);
  if (!ahead.empty() && ahead.front().first_name <= name) {
    const auto after =
        std::ranges::upper_bound(ahead, name, {}, [](const auto& page) -> std::string_view { return page.first_name; });
    next_page_ += static_cast<size_t>(after - ahead.begin()) - 1;
    page_.reset();
  }
  while (Next()) {
    if (decoder_.name() >= name) return true;
  }
  return false;
}

void RunReader::AddNode(size_t node, uint32_t dense, SlotSet& slots, CellUnions& unions) const {
  if (!Fits(node) || (slots & SlotSet::Under(node)).empty()) return;
  unions.Use(map_.targets_[node]).Add(run_->ReadCell({}, dense, unions.sampled()));
  slots = slots - SlotSet::Under(node);
}

void RunReader::AddGroupTo(const RunIndex::Group& group, CellUnions& unions) {
  SlotSet slots = WantedIn(group.first_page);
  for (const auto [node, dense] : group.nodes) AddNode(node, dense, slots, unions);
  remainders_.push_back({group.first_page, group.end_page, slots});
}

void RunReader::AddTo(CellUnions& unions) {
  SlotSet slots = wanted_in_page_;
  for (uint32_t bits = entry().node_bits & fitting_nodes_; bits != 0; bits -= std::bit_floor(bits)) {
    const size_t node = kSlots + static_cast<size_t>(std::bit_width(bits)) - 1;
    AddNode(node, entry().DenseOfNode(node), slots, unions);
  }
  if (slots.empty()) return;
  entry().ForEachCell([&](size_t slot, std::span<const uint32_t> tokens, uint32_t dense) {
    if (!slots.Contains(slot)) return;
    CellUnion& target = unions.Use(map_.targets_[slot]);
    if (tokens.empty() || has_frequency_) {
      target.Add(run_->ReadCell(tokens, dense, unions.sampled()), unions.sampled());
    } else {
      target.AddDistinct(tokens);
    }
  });
}

SlotSet RunReader::Slots() const {
  SlotSet slots;
  entry().ForEachCell(
      [&](size_t slot, std::span<const uint32_t> /*tokens*/, uint32_t /*dense*/) { slots.Insert(slot); });
  return slots & wanted_in_page_;
}

}  // namespace headcount::internal
