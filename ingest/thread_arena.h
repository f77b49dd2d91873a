// Runs the engine's parallel loops and merges on oneTBB.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>

#include "core/sketch_body.h"

namespace headcount::internal {

inline constexpr size_t kBucketsPerTask = 16;

// Runs work in a private oneTBB arena, so that it neither limits the host program's use of oneTBB nor runs its tasks.
class ThreadArena {
 public:
  // Uses at most `threads` threads, including the caller. 0 means one per core.
  explicit ThreadArena(int threads);
  ~ThreadArena();

  // Calls work(i) for each i in [0, size), with about `grain` calls per task. `work` must be safe to repeat, because
  // the whole loop runs again serially if oneTBB cannot start a thread. If `work` throws, the loop ends early and
  // passes the first exception on.
  void For(size_t size, size_t grain, const std::function<void(size_t)>& work);
  // Works like the For() above, but the calling thread runs `first` before it joins the loop. `first` runs exactly
  // once, and may throw.
  void For(size_t size, const std::function<void(size_t)>& work, const std::function<void()>& first);

  // Returns the union of `bodies`, computed by a parallel max-merge.
  SketchBody Reduce(std::span<const SketchBody* const> bodies, int precision);

 private:
  struct Arena;
  std::unique_ptr<Arena> arena_;  // Null if only one thread is used.
};

}  // namespace headcount::internal
