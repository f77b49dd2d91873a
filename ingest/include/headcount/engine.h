// Engine: distinct counts for any set of streams over any range of time, fed by many threads at once.
#pragma once

#include <headcount/error.h>
#include <headcount/id.h>
#include <headcount/sketch.h>
#include <headcount/time.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace headcount {

namespace internal {
struct EngineAccess;
struct EngineState;
class WriterState;
}  // namespace internal

struct EngineOptions {
  // The width of a bucket, from 1 ms to 366 days. Buckets count from 1970 UTC, and queries cover whole ones.
  std::chrono::milliseconds bucket = std::chrono::minutes(1);
  // As in SketchOptions.
  int precision = 14;
  uint64_t seed = 0;
  // The most threads that merge at once. There are never more than there are cores, and 0 sets no other limit.
  int threads = 0;
  // A bucket is dropped, and its events are refused, once it ended this long ago by the system clock. Default: never.
  std::optional<std::chrono::milliseconds> retention{};
  // Events further ahead of the system clock are refused. milliseconds::max() accepts them all.
  std::chrono::milliseconds max_future = std::chrono::days(1);
};

// A stream of one engine, cheap to copy and good for the engine's life. A default one names no stream.
class StreamId {
 public:
  constexpr StreamId() = default;
  friend constexpr bool operator==(StreamId, StreamId) = default;

 private:
  friend struct internal::EngineAccess;
  uint32_t value_ = 0;
};

struct Query {
  // Patterns, of which a stream must match one; none means every stream. `*` matches any run of characters, `/`
  // included, and `\` escapes `*`, `,` and `\`.
  std::vector<std::string> streams{};
  // [from, to), widened to whole buckets.
  Time from = Time::min();
  Time to = Time::max();
};

// A count, and the range [from, to) that it covers. An end that the query left open is that of the streams' data.
struct Answer : Count {
  Time from;
  Time to;

  friend bool operator==(const Answer&, const Answer&) = default;
};

// A stream that has data, and the range [from, to) from its first bucket to its last.
struct StreamInfo {
  std::string name;
  Time from;
  Time to;
};

struct EngineStats {
  // Events given to writers. Duplicates count, so no answer depends on these.
  uint64_t accepted = 0;
  uint64_t too_old = 0;         // Refused by `retention`.
  uint64_t too_new = 0;         // Refused by `max_future`.
  uint64_t unknown_stream = 0;  // Refused because the StreamId is not one of this engine.

  // What is held, as of the last epoch. The allocator's overhead is not included.
  uint64_t buckets = 0;       // Summed over the streams.
  uint64_t sealed_bytes = 0;  // The buckets and their merge trees.
  uint64_t writer_bytes = 0;  // The writers' own copies of the buckets that they are in.
};

// One thread's way into an engine. It may move between threads, but only one may use it at a time.
//
// Add takes no lock, and never waits for the sealer, a query or another writer. It allocates only while this writer's
// copy of the (stream, bucket) is new or sparse. All events of one call become visible together, within a second,
// even if the writer then goes idle or is destroyed. Only a query that itself merges for that long can delay them.
//
// Add returns how many events it accepted; Engine::Stats() says why it refused the others. It never throws over an
// event's content. After std::bad_alloc some of the events may be in, and repeating the call is safe. A writer that
// has outlived its engine, or was moved from, refuses everything.
class Writer {
 public:
  Writer(Writer&& other) noexcept;
  Writer& operator=(Writer&& other) noexcept;
  ~Writer();

  // One event. <headcount/id.h> says what an ID is.
  template <internal::Id T>
  size_t Add(StreamId stream, Time time, const T& id) {
    if constexpr (internal::IntegerId<T>) {
      return AddInteger(stream, time, static_cast<uint64_t>(+id));
    } else {
      return AddRun(stream, time, {&id, 1});
    }
  }

  // A contiguous range of IDs, all in one stream at one time. This is the fastest form.
  template <internal::IdRange Range>
  size_t Add(StreamId stream, Time time, const Range& ids) {
    return AddRun(stream, time, internal::IdSpan(ids));
  }

  // Event i is (streams[i], times[i], ids[i]). Throws, adding nothing, if the three sizes differ.
  template <internal::IdRange Range>
  size_t Add(std::span<const StreamId> streams, std::span<const Time> times, const Range& ids) {
    return AddMixed(streams, times, internal::IdSpan(ids));
  }

 private:
  friend class Engine;
  friend struct internal::EngineAccess;
  explicit Writer(std::shared_ptr<internal::WriterState> state);

  size_t AddInteger(StreamId stream, Time time, uint64_t id);
  size_t AddRun(StreamId stream, Time time, const internal::IdSpan& ids);
  size_t AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const internal::IdSpan& ids);

  std::shared_ptr<internal::WriterState> state_;
};

// Keeps one sketch per stream and bucket of time, in memory. Time is event time: events may come late and in any order.
// Any thread may call any function at any moment. The engine runs a thread of its own, so create it after fork().
class Engine {
 public:
  Engine() : Engine(EngineOptions{}) {}
  // Throws if a setting is out of range.
  explicit Engine(const EngineOptions& options);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  // The stream of this name, which is any bytes. It takes a short lock, so look a stream up once and keep the result.
  // Throws past 16,384 bytes in a name, 4,194,304 streams, or 512 MiB of names in all.
  [[nodiscard]] StreamId Stream(std::string_view name);

  [[nodiscard]] Writer NewWriter();

  // Unites a sketch from elsewhere with the bucket that holds `time`, visibly at once. A higher precision is folded to
  // the engine's. Returns false if `retention` or `max_future` refuses the time. Throws, changing nothing, for a lower
  // precision, another seed or an unknown stream.
  bool Merge(StreamId stream, Time time, const Sketch& sketch);

  // Returns once every Add that returned before this call is visible.
  void Flush();

  // Queries see whole Add calls, and each writer's in the order it made them. They throw if a pattern has a stray `\`,
  // or if `from` is after `to`.
  [[nodiscard]] Answer Estimate(const Query& query = {}) const;
  // The very sketch that the query's events would have made.
  [[nodiscard]] Sketch Union(const Query& query = {}) const;

  // Sorted by name.
  [[nodiscard]] std::vector<StreamInfo> Streams() const;
  [[nodiscard]] EngineStats Stats() const;

 private:
  friend struct internal::EngineAccess;
  explicit Engine(std::unique_ptr<internal::EngineState> state);

  std::unique_ptr<internal::EngineState> state_;
};

}  // namespace headcount
