#include "ingest/report/window_unions.h"

#include <algorithm>

namespace headcount::internal {
namespace {

std::vector<TimeRange> CutIntoPieces(std::span<const TimeRange> windows) {
  std::vector<std::pair<Time, int>> edges;
  edges.reserve(2 * windows.size());
  for (const auto [from, to] : windows) edges.insert(edges.end(), {{from, 1}, {to, -1}});
  std::ranges::sort(edges);
  std::vector<TimeRange> pieces;
  int open = 0;
  for (size_t i = 0; i + 1 < edges.size(); ++i) {
    open += edges[i].second;
    if (open > 0 && edges[i].first < edges[i + 1].first) pieces.push_back({edges[i].first, edges[i + 1].first});
  }
  return pieces;
}

}  // namespace

WindowUnions::WindowUnions(std::span<const TimeRange> windows, int precision, bool sampled, bool may_cut)
    : pieces_(CutIntoPieces(windows)),
      overlapping_(!std::ranges::equal(pieces_, windows)),
      unions_(pieces_.size() * (may_cut ? 2 : 1), precision, sampled),
      head_(precision),
      result_(precision) {
  if (!overlapping_) return;
  const auto piece_from = [&](Time time) {
    return static_cast<uint32_t>(std::ranges::lower_bound(pieces_, time, {}, &TimeRange::from) - pieces_.begin());
  };
  spans_.reserve(windows.size());
  for (const auto [from, to] : windows) spans_.push_back({piece_from(from), piece_from(to)});
}

void WindowUnions::IncludeCut() {
  for (size_t piece = 0; piece < pieces_.size(); ++piece) {
    if (const CellUnion& cut = unions_[pieces_.size() + piece]; !cut.empty()) unions_.Use(piece).Add(cut);
  }
}

CellUnion* WindowUnions::Slide(size_t window) {
  const std::span<const uint32_t> used = unions_.used();
  const auto position_of = [&](uint32_t piece) {
    return static_cast<size_t>(std::ranges::lower_bound(used, piece) - used.begin());
  };
  const size_t first = position_of(spans_[window].first_piece);
  const size_t end = position_of(spans_[window].end_piece);
  if (first == end) return nullptr;
  if (first < tails_first_ || first >= tails_end_) {
    while (tails_.size() < end - first) tails_.emplace_back(head_.precision());
    for (size_t i = end - first; i-- > 0;) {
      tails_[i].Clear();
      if (first + i + 1 < end) tails_[i].Add(tails_[i + 1]);
      tails_[i].Add(unions_[used[first + i]]);
    }
    tails_first_ = first;
    tails_end_ = head_end_ = end;
    head_.Clear();
  } else if (first == result_first_ && end == head_end_) {
    return &result_;
  }
  for (; head_end_ < end; ++head_end_) head_.Add(unions_[used[head_end_]]);
  result_.Clear();
  result_.Add(tails_[first - tails_first_]);
  result_.Add(head_);
  result_first_ = first;
  return &result_;
}

}  // namespace headcount::internal
