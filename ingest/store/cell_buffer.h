// Gathers sketches for any streams and buckets, in any order, and sorts them into runs.
#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/runs/run.h"

namespace headcount::internal {

class CellBuffer {
 public:
  explicit CellBuffer(int precision) : precision_(precision) {}

  // A sketch must not be empty, and has the buffer's precision or a higher one. A bucket may come more than once.
  // Either all have frequency or none does.
  void Add(std::string_view stream, int64_t bucket, SketchBody body);
  void Add(std::string_view stream, int64_t bucket, CellUnion& cell);

  // Whether it holds enough that the caller should take its runs.
  [[nodiscard]] bool full() const { return bytes_ >= size_t{32} << 20; }
  // Empties the buffer into one run of level 0 for each block. The runs have no nodes.
  std::vector<SharedRun> TakeRuns();

 private:
  struct Cell {
    int64_t bucket;
    uint32_t stream;  // Its position in `names_`.
    uint32_t tokens;  // It is 0 for a dense cell.
    size_t first;     // Its position in `tokens_` or `dense_`.
  };

  void AddPacked(std::string_view stream, int64_t bucket, PackedCell cell);
  uint32_t NumberOf(std::string_view stream);
  // Sorts `names_`, and then `cells_` by block and name.
  void Sort();
  [[nodiscard]] SharedRun MakeRun(std::span<const Cell> cells, CellUnions& unions) const;

  int precision_;
  std::unordered_map<std::string, uint32_t> numbers_;
  std::vector<std::string_view> names_;  // These point at the keys of `numbers_`.
  std::vector<Cell> cells_;
  std::vector<uint32_t> tokens_;
  std::vector<PackedCell> dense_;
  bool has_frequency_ = false;
  size_t bytes_ = 0;
};

}  // namespace headcount::internal
