// Works out the unions of windows that may overlap, reading each bucket only once.
#pragma once

#include <span>
#include <vector>

#include "core/runs/cell_union.h"
#include "ingest/calendar/time_range.h"

namespace headcount::internal {

// The windows are cut into pieces at every start and end. The caller fills one union for each piece, and each window is
// then the union of some neighbouring pieces.
class WindowUnions {
 public:
  // The windows are not empty, and their ends rise. `sampled` is as for CellUnions. With `may_cut`, each piece has a
  // second union for its cut buckets, numbered as FilteredSnapshot does.
  WindowUnions(std::span<const TimeRange> windows, int precision, bool sampled, bool may_cut);

  [[nodiscard]] const std::vector<TimeRange>& pieces() const { return pieces_; }
  CellUnions& unions() { return unions_; }

  // Whether a cut bucket has data. ForEach() leaves those out until IncludeCut() has been called.
  bool AnyCut() {
    return unions_.size() > pieces_.size() && !unions_.used().empty() && unions_.used().back() >= pieces_.size();
  }
  void IncludeCut();

  // Calls `visit(window, its_union)` for each window before `end` whose union is not empty, in order.
  template <class Visit>
  void ForEach(size_t end, const Visit& visit) {
    if (overlapping_) {
      tails_end_ = 0;
      for (size_t window = 0; window < end && !unions_.used().empty(); ++window) {
        if (CellUnion* const united = Slide(window)) visit(window, *united);
      }
    } else {
      for (const uint32_t piece : unions_.used()) {
        if (piece < end) visit(piece, unions_[piece]);
      }
    }
  }

 private:
  struct Span {
    uint32_t first_piece;
    uint32_t end_piece;
  };

  // Returns the union of a window, or null if it is empty.
  CellUnion* Slide(size_t window);

  std::vector<TimeRange> pieces_;
  std::vector<Span> spans_;
  bool overlapping_;
  CellUnions unions_;

  // A union cannot forget, so a sliding window is kept in two parts (the two-stack queue). The numbers are positions
  // among the pieces that have data. `tails_` has the union from each of `tails_first_` on up to `tails_end_`, and
  // `head_` the union from there up to `head_end_`. A window then costs a few merges, however many pieces it has.
  std::vector<CellUnion> tails_;
  size_t tails_first_ = 0;
  size_t tails_end_ = 0;
  CellUnion head_;
  size_t head_end_ = 0;
  CellUnion result_;
  size_t result_first_ = 0;
};

}  // namespace headcount::internal
