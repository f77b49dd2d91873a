#include "tasks/sinks/row_totals.h"

#include <algorithm>
#include <numeric>

#include "ingest/stream_names.h"

namespace headcount::tasks {

void RowTotals::Cells::Append(Key key, uint64_t rows, std::span<const readers::Amount> amounts) {
  if (keys.empty() || keys.back() != key) {
    keys.push_back(key);
    hits.push_back(rows);
    sums.insert(sums.end(), amounts.begin(), amounts.end());
    return;
  }
  hits.back() += rows;
  for (size_t i = 0; i < amounts.size(); ++i) sums[sums.size() - amounts.size() + i] += amounts[i];
}

void RowTotals::Add(const readers::EventBatch& batch) {
  for (size_t i = 0; i < batch.ids.size; ++i) {
    const StreamId stream = batch.streams[batch.streams.size() == 1 ? 0 : i];
    if (stream == StreamId()) continue;
    waiting_.Append({internal::StreamIdAccess::ValueOf(stream), batch.times[batch.times.size() == 1 ? 0 : i]}, 1,
                    batch.amounts.subspan(i * sums_, sums_));
  }
}

void RowTotals::Merge(const Cells& cells) {
  for (size_t i = 0; i < cells.keys.size(); ++i) {
    const auto amounts = std::span(cells.sums).subspan(i * sums_, sums_);
    const auto [found, is_new] = places_.try_emplace(cells.keys[i], cells_.keys.size());
    if (is_new) {
      cells_.Append(cells.keys[i], cells.hits[i], amounts);
      continue;
    }
    cells_.hits[found->second] += cells.hits[i];
    for (size_t sum = 0; sum < sums_; ++sum) cells_.sums[found->second * sums_ + sum] += amounts[sum];
  }
}

void RowTotals::EndPiece(bool comes_again) {
  if (!comes_again) Merge(waiting_);
  waiting_ = {};
}

void RowTotals::Add(const RowTotals& other) { Merge(other.cells_); }

void RowTotals::Finish() {
  places_ = {};
  std::vector<size_t> order(cells_.keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return cells_.keys[i]; });
  Cells running;
  std::vector<readers::Amount> sums(sums_);
  for (uint64_t hits = 0; const size_t i : order) {
    if (!running.keys.empty() && running.keys.back().first != cells_.keys[i].first) {
      hits = 0;
      sums.assign(sums_, {});
    }
    hits += cells_.hits[i];
    for (size_t sum = 0; sum < sums_; ++sum) sums[sum] += cells_.sums[i * sums_ + sum];
    running.Append(cells_.keys[i], hits, sums);
  }
  cells_ = std::move(running);
}

uint64_t RowTotals::Of(StreamId stream, internal::TimeRange range, std::span<readers::Amount> sums) const {
  const auto place_of = [&](Time time) {
    const Key key(internal::StreamIdAccess::ValueOf(stream), time);
    return static_cast<size_t>(std::ranges::lower_bound(cells_.keys, key) - cells_.keys.begin());
  };
  const size_t first = place_of(range.from);
  const size_t end = place_of(range.to);
  std::ranges::fill(sums, readers::Amount());
  if (first == end) return 0;
  const bool has_earlier = first > 0 && cells_.keys[first - 1].first == cells_.keys[first].first;
  for (size_t i = 0; i < sums_; ++i)
    sums[i] =
        cells_.sums[(end - 1) * sums_ + i] - (has_earlier ? cells_.sums[(first - 1) * sums_ + i] : readers::Amount());
  return cells_.hits[end - 1] - (has_earlier ? cells_.hits[first - 1] : 0);
}

}  // namespace headcount::tasks
