#include "ingest/thread_arena.h"

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_reduce.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <stdexcept>
#include <thread>
#include <utility>

namespace headcount::internal {
namespace {

using Range = tbb::blocked_range<size_t>;

// A dense merge takes under a microsecond, so a task with fewer merges than this is not worth its overhead.
constexpr size_t kMergesPerTask = 16;

// Keeps the first exception of our own work. Any exception that then leaves oneTBB is oneTBB's own.
class FirstFailure {
 public:
  // Does nothing once some work has failed.
  template <class Work>
  void Try(const Work& work) noexcept {
    try {
      if (!failed_) work();
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
  }
  // Call this once no work is running.
  void Rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::atomic<bool> failed_{false};
  std::exception_ptr failure_;
};

struct Reducer {
  Reducer(std::span<const SketchBody* const> all, int precision) : bodies(all), result(precision) {}
  Reducer(const Reducer& other, tbb::split /*unused*/) : Reducer(other.bodies, other.result.precision()) {}

  void operator()(const Range& range) { result.MergeAll(bodies.subspan(range.begin(), range.size())); }
  void join(const Reducer& other) { result.Merge(other.result); }

  std::span<const SketchBody* const> bodies;
  SketchBody result;
};

int Concurrency(int threads) {
  const int cores = tbb::info::default_concurrency();
  return threads == 0 ? cores : std::min(threads, cores);
}

#ifdef HEADCOUNT_PLAIN_THREADS
// oneTBB is not instrumented for ThreadSanitizer, which would report its task hand-overs as races. So that build splits
// a range once, and gives the second half to a thread of its own.
template <class First, class Second>
void InHalves(Range range, const First& first, const Second& second) {
  const Range rest(range, tbb::split());
  std::future<void> other = std::async(std::launch::async, [&] { second(rest); });
  first(range);
  other.get();
}

template <class Body>
void ParallelFor(const Range& range, const Body& body, tbb::task_group_context& /*context*/) {
  InHalves(range, body, body);
}

void ParallelReduce(const Range& range, Reducer& reducer, tbb::task_group_context& /*context*/) {
  Reducer other(reducer, tbb::split());
  InHalves(range, std::ref(reducer), std::ref(other));
  reducer.join(other);
}
#else
template <class Body>
void ParallelFor(const Range& range, const Body& body, tbb::task_group_context& context) {
  tbb::parallel_for(range, body, context);
}

void ParallelReduce(const Range& range, Reducer& reducer, tbb::task_group_context& context) {
  tbb::parallel_reduce(range, reducer, context);
}
#endif

}  // namespace

struct ThreadArena::Arena : tbb::task_arena {
  using task_arena::task_arena;

  // Returns false if oneTBB could not start a thread, as under a limit on processes. The work may be partly done.
  // oneTBB reports that as a runtime_error, so `work` must not throw one.
  template <class Work>
  bool Run(const Work& work) {
    if (failed) return false;
    // Use an isolated context. Otherwise, if a host program's task called Flush and was cancelled, our work would be
    // skipped silently.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    try {
#ifdef HEADCOUNT_PLAIN_THREADS
      work(context);
#else
      execute([&] { work(context); });
#endif
      return true;
    } catch (const std::runtime_error&) {
      failed = true;
      return false;
    }
  }

  // Set once a run has failed, since oneTBB does not promise that the arena is usable afterwards.
  std::atomic<bool> failed{false};
};

ThreadArena::ThreadArena(int threads) {
  if (const int concurrency = Concurrency(threads); concurrency > 1) arena_ = std::make_unique<Arena>(concurrency);
}

ThreadArena::~ThreadArena() = default;

void ThreadArena::For(size_t size, size_t grain, const std::function<void(size_t)>& work) {
  FirstFailure failure;
  const auto run = [&](const Range& range) {
    failure.Try([&] {
      for (size_t i = range.begin(); i < range.end(); ++i) work(i);
    });
  };
  const auto in_parallel = [&](tbb::task_group_context& context) { ParallelFor(Range(0, size, grain), run, context); };
  if (!arena_ || size <= grain || !arena_->Run(in_parallel)) run(Range(0, size));
  failure.Rethrow();
}

void ThreadArena::For(size_t size, const std::function<void(size_t)>& work, const std::function<void()>& first) {
  const std::thread::id caller = std::this_thread::get_id();
  bool began = false;
  const auto run_first = [&] {
    if (std::this_thread::get_id() == caller && !std::exchange(began, true)) first();
  };
  // Index 0 stands for `first`. The caller starts there, and other threads steal the rest. A single item of work is not
  // worth a thread, so a grain of 2 keeps that case serial.
  For(size + 1, size > 1 ? 1 : 2, [&](size_t i) { i == 0 ? run_first() : work(i - 1); });
  run_first();
}

SketchBody ThreadArena::Reduce(std::span<const SketchBody* const> bodies, int precision) {
  Reducer reducer(bodies, precision);
  const auto in_parallel = [&](tbb::task_group_context& context) {
    ParallelReduce(Range(0, bodies.size(), kMergesPerTask), reducer, context);
  };
  if (!arena_ || bodies.size() <= kMergesPerTask || !arena_->Run(in_parallel)) reducer.result.MergeAll(bodies);
  return std::move(reducer.result);
}

}  // namespace headcount::internal
