#include "ingest/readers/columns/id_screen.h"

#include <algorithm>
#include <cstring>

#include "ingest/readers/values/addresses.h"
#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

// A port, the last address of a list, an exponent and a zero fraction all leave a mark among a text's last eight bytes.
// An IPv4 address alone has at most 15 bytes, and so its dots are no such mark.
[[gnu::always_inline]] inline bool IsPlain(std::string_view text) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  if (text.size() < 8) return text.size() < 5 || (text[text.size() - 3] != '+' && text[text.size() - 2] != '+');
  uint64_t last = 0;
  std::memcpy(&last, text.data() + text.size() - 8, sizeof(last));
  // A letter has bit 6, and a digit has bit 4 both before and after 6 is added to it. No mark does.
  if ((((last + 6 * kOnes) & last) | last >> 2 | ~(kOnes << 4)) == UINT64_MAX) [[likely]] {
    return true;
  }
  // Neither end is a letter beyond the hexadecimal ones, unless a list starts with "unknown".
  const auto is_late_letter = [](char c) { return static_cast<uint8_t>((c | 32) - 'g') <= 'z' - 'g'; };
  if (is_late_letter(text.back()) || (is_late_letter(text.front()) && !text.starts_with("unknown"))) return true;
  const auto places_of = [last](uint64_t byte) { return ((last ^ kOnes * byte) - kOnes) & ~(last ^ kOnes * byte); };
  const uint64_t dots = text.size() > 15 ? places_of('.') : 0;
  return ((places_of(':') | places_of(',') | places_of('+') | dots) & kOnes << 7) == 0;
}

}  // namespace

IdScreen::IdScreen(const Formulas& formulas, const InputOptions& options, const Nulls& nulls, TextArena& scratch)
    : formulas_(formulas), trusts_text_(options.trust != Trust::kNone), takes_ports_(options.id_type == IdType::kIp) {
  const auto add = [&](const auto& self, const Term& term) -> void {
    for (const Source& source : term) {
      any_raw_ = any_raw_ || source.alternative.raw;
      if (source.alternative.raw || options.trust == Trust::kAll) continue;
      if (source.group.empty() || !source.alternative.steps.empty()) {
        parts_.push_back({&source, {{source}, nulls, scratch}});
      } else {
        for (const Term& inner : source.group) self(self, inner);
      }
    }
  };
  for (const Term& term : formulas.id) add(add, term);
}

void IdScreen::Reject(const Part& part, Finding finding, std::string_view value, size_t place, Survivors& rows) const {
  rows.Note(place, finding, value);
  if (rows.result.tally.count(finding) > 1) return;
  const auto with = [&](const std::string& steps) {
    std::string id = formulas_.id_text;
    const std::string& text = part.source->alternative.text;
    id.insert(std::min(id.find(text), id.size() - text.size()) + text.size(), steps);
    return (formulas_.is_list ? "--format lines --id " : "--id ") + ShellWord(id);
  };
  const std::string mended =
      finding == Finding::kRoundedId ? "export them as text, or as integers such as pandas' Int64"
      : finding == Finding::kIdWithPort
          ? "count the addresses with " + with(":noport")
          : "count the first of each with " + with(HasPort(FirstOfList(value)) ? ":first:noport" : ":first");
  rows.result.tally.SetRemedy(finding, mended + ", or count them as they are with " + with(":raw"));
}

bool IdScreen::Rejects(std::string_view id, size_t place, Survivors& rows) const {
  if (trusts_text_ || any_raw_ || parts_.empty() || !IsRoundedNumber(id)) return false;
  Reject(parts_.front(), Finding::kRoundedId, id, place, rows);
  return true;
}

void IdScreen::Look(const Part& part, std::span<const std::string_view> values, Survivors& rows) const {
  for (size_t i = 0; i < values.size(); ++i) {
    const std::string_view value = values[i];
    if (IsPlain(value)) [[likely]] {
      continue;
    }
    // Only brackets or an IPv4 address can show for certain that the last number is a port.
    const bool may_have_port = !takes_ports_ && (value.front() == '[' || value.find('.') != std::string_view::npos);
    if (IsListOfAddresses(value)) {
      Reject(part, Finding::kIdIsList, value, i, rows);
    } else if (may_have_port && HasPort(value)) {
      Reject(part, Finding::kIdWithPort, value, i, rows);
    } else if (IsRoundedNumber(value)) {
      Reject(part, Finding::kRoundedId, value, i, rows);
    }
  }
}

Rows IdScreen::Select(const Block& block, Rows rows, PieceResult& result) {
  for (auto part = parts_.begin(); part != parts_.end() && !rows.empty(); ++part) {
    skipped_.clear();
    rounded_.clear();
    Survivors survivors(block, rows, result, skipped_);
    if (part->source->slot != kNoSlot) block.FindRounded(part->source->slot, rows, rounded_);
    for (const size_t place : rounded_)
      Reject(*part, Finding::kRoundedId, part->reader.Read(block, rows.subspan(place, 1)).text(0), place, survivors);
    if (!trusts_text_ && (part->source->slot == kNoSlot || block.HoldsText(part->source->slot)))
      Look(*part, part->reader.Read(block, rows).texts().values, survivors);
    if (skipped_.empty()) continue;
    uint16_t* const passed = RoomIn(passed_, block.size());
    size_t count = 0;
    for (size_t place = 0, next = 0; place < rows.size(); ++place) {
      const bool skips = next < skipped_.size() && skipped_[next] == place;
      if (skips) ++next;
      if (!skips) passed[count++] = rows[place];
    }
    rows = {passed, count};
  }
  return rows;
}

}  // namespace headcount::readers
