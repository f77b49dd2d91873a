// An oracle for frequency, which follows the definition and takes no short cut.
#pragma once

#include <map>
#include <set>

#include "core/frequency/frequency_image.h"
#include "core/runs/cell_union.h"
#include "core/sketch_format.h"
#include "tests/support/support.h"
#include "util/bytes.h"

namespace headcount::test {

// The bytes that `export` gives for a union.
inline std::string ImageOf(internal::CellUnion& cell) {
  const internal::SharedFrequency frequency = cell.ShareFrequency();
  return internal::ImageWithFrequency(internal::SketchAccess::Make(cell.ToBody(), {}), *frequency);
}

// The bytes that it should give for these events.
inline std::string ExpectedImage(std::span<const internal::HashedEvent> all, int precision) {
  internal::SketchBody ids(precision);
  const auto events = std::make_shared<internal::SketchBody>(precision);
  std::map<uint64_t, std::set<uint64_t>> by_id;
  for (const auto [id, event] : all) {
    ids.AddToken(simd::TokenOf(id));
    events->AddToken(simd::TokenOf(event));
    by_id[id].insert(event);
    if (by_id.size() > 4097) by_id.erase(std::prev(by_id.end()));
  }
  const uint64_t limit = by_id.size() > 4096 ? by_id.extract(std::prev(by_id.end())).key() - 1 : UINT64_MAX;
  std::string sampled;
  std::string counts;
  std::string hashes;
  for (auto& [id, of_id] : by_id) {
    while (of_id.size() > 16) of_id.erase(std::prev(of_id.end()));
    AppendBytes(sampled, id);
    counts += static_cast<char>(of_id.size());
    for (const uint64_t event : of_id) AppendBytes(hashes, event);
  }
  std::string rest = internal::SketchAccess::Make(*events, {}).Serialize();
  AppendBytes(rest, limit);
  AppendBytes(rest, static_cast<uint32_t>(by_id.size()));
  return internal::SerializeWithFrequency(internal::SketchAccess::Make(ids, {}), rest + sampled + counts + hashes);
}

}  // namespace headcount::test
