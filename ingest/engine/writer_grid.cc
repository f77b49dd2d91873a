// How a writer that counts a file adds events, with a CellGrid in front of its records and cells.
#include <algorithm>
#include <numeric>

#include "core/id_hash.h"
#include "ingest/engine/writer_state.h"

namespace headcount::internal {

size_t WriterState::AddThroughGrid(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids) {
  if (frequency_) return AddWithFrequency(streams, times, ids, {});
  if (ids.size == 0 || !Admit(ids.size)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  Open(pass);
  std::unique_ptr<CellGrid>& grid = grids_[pass.side()];
  if (!grid) grid = std::make_unique<CellGrid>(scheme_.precision, context_->budget);

  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  std::array<uint16_t, kHashBatch> others;
  std::array<StreamId, kHashBatch> other_streams;
  std::array<Time, kHashBatch> other_times;
  size_t accepted = 0;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    const std::span<const Time> own_times = times.size() == 1 ? times : times.subspan(first, size);
    TokensOf(ids, first, size, scheme_, tokens.data());
    size_t left = size;
    if (grid->pays()) {
      left = AddToGrid(*grid, streams.subspan(first, size), own_times, tokens.data(), others.data());
    } else {
      std::iota(others.begin(), others.begin() + size, uint16_t{0});
    }
    accepted_.Add(size - left);
    in_grid_.Add(size - left);
    for (size_t i = 0; i < left; ++i) {
      other_streams[i] = streams[first + others[i]];
      other_times[i] = own_times[own_times.size() == 1 ? 0 : others[i]];
      tokens[i] = tokens[others[i]];
    }
    accepted += size - left;
    if (left > 0) accepted += AddEvents(pass, {other_streams.data(), other_times.data(), tokens.data(), left});
  }
  return accepted;
}

size_t WriterState::AddToGrid(CellGrid& grid, std::span<const StreamId> streams, std::span<const Time> times,
                              const uint32_t* tokens, uint16_t* others) {
  std::array<uint32_t, kHashBatch> numbers;
  std::array<int64_t, kHashBatch> buckets;
  std::ranges::transform(streams, numbers.begin(), [first = names_->first_value()](StreamId stream) {
    return StreamIdAccess::ValueOf(stream) - first;
  });
  if (const BucketGrid& widths = context_->timeline.grid(); widths.width() == kTick) {
    std::ranges::transform(times, buckets.begin(), [](Time time) { return Milliseconds(time); });
  } else {
    std::ranges::transform(times, buckets.begin(), [&](Time time) { return widths.NumberOf(time); });
  }
  const size_t left =
      grid.Add({std::span(numbers).first(streams.size()), std::span(buckets).first(times.size()), tokens}, others);
  for (const size_t i : std::span(others, left)) {
    if (!grid.has_room()) break;
    if (names_->Knows(streams[i])) grid.Open(numbers[i], buckets[times.size() == 1 ? 0 : i]);
  }
  return left;
}

// Sealing keeps records and cells from piling up. A grid is compact already, and sealing it would only add work.
bool WriterState::IsWorthSealing() {
  constexpr int64_t kEventsWorthSealing = 1 << 19;
  // The two counters may be a batch apart, so the difference may fall a little.
  const auto outside_grid = static_cast<int64_t>(accepted_.value() - in_grid_.value());
  if (outside_grid - outside_grid_at_sealing_ < kEventsWorthSealing) return false;
  outside_grid_at_sealing_ = outside_grid;
  return true;
}

}  // namespace headcount::internal
