// The engine's use of oneTBB.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>

#include "core/sketch_body.h"

namespace headcount::internal {

inline constexpr size_t kBucketsPerTask = 16;

// Runs work in an arena of its own, so that it neither limits the host's use of oneTBB nor runs the host's tasks.
class ThreadArena {
 public:
  // At most `threads`, the caller included; 0 for one per core.
  explicit ThreadArena(int threads);
  ~ThreadArena();

  // Calls `work` for 0 to size - 1, about `grain` to a task. It must do no harm to call it twice.
  void For(size_t size, size_t grain, const std::function<void(size_t)>& work);
  // The same, but the caller does `first` before it joins in. That runs once, and may throw.
  void For(size_t size, const std::function<void(size_t)>& work, const std::function<void()>& first);

  // The union of `bodies`, by a parallel max-merge.
  SketchBody Reduce(std::span<const SketchBody* const> bodies, int precision);

 private:
  struct Arena;
  std::unique_ptr<Arena> arena_;  // Null for one thread.
};

}  // namespace headcount::internal
