// Engine: distinct counts for any set of streams over any range of time, fed by many threads at once.
#pragma once

#include <headcount/error.h>
#include <headcount/id.h>
#include <headcount/query.h>
#include <headcount/sketch.h>
#include <headcount/time.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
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
struct StreamIdAccess;
class WriterState;
}  // namespace internal

// What Add does while the engine is at its `max_memory`.
enum class WhenFull : uint8_t {
  kRefuse,  // It returns 0 at once.
  kWait,    // It waits for room, unless the store cannot be written: then it returns 0, and Flush() says why.
};

struct EngineOptions {
  // These four are fixed when a store is created. One that is left unset is the store's, or else the default.

  // The width of a bucket, from 1 ms to 366 days. Buckets count from 1970 UTC, and queries cover whole ones.
  // Default: 1 minute.
  std::optional<std::chrono::milliseconds> bucket{};
  // As in SketchOptions.
  std::optional<int> precision{};
  std::optional<uint64_t> seed{};
  std::optional<Hash> hash{};

  // The store, which is created if it is missing. Several engines and processes may share one. Default: memory only.
  std::filesystem::path path{};
  // The most threads that merge at once. There are never more than there are cores, and 0 sets no other limit.
  int threads = 0;
  // A bucket is dropped, from the store too, and its events are refused, once it ended this long ago by the system
  // clock. Default: never.
  std::optional<std::chrono::milliseconds> retention{};
  // Events further ahead of the system clock are refused. milliseconds::max() accepts them all.
  std::chrono::milliseconds max_future = std::chrono::days(1);
  // The bytes of sketches to hold in memory, 1 MiB or more. An Add that starts below the limit is taken whole, and so
  // may pass it. Default: 256 MiB with a store, and no limit without.
  std::optional<uint64_t> max_memory{};
  // Waiting needs something that makes room: a store or a retention.
  WhenFull when_full = WhenFull::kRefuse;
};

// A stream of one engine, cheap to copy and good for the engine's life. A default one names no stream.
class StreamId {
 public:
  constexpr StreamId() = default;
  friend constexpr bool operator==(StreamId, StreamId) = default;

 private:
  friend struct internal::StreamIdAccess;
  uint32_t value_ = 0;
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
  uint64_t too_old = 0;         // Refused by `retention`, or because the store was pruned past their time.
  uint64_t too_new = 0;         // Refused by `max_future`.
  uint64_t unknown_stream = 0;  // Refused because the StreamId is not one of this engine.
  uint64_t no_memory = 0;       // Refused by `max_memory`.
  // Buckets that were dropped after their events were accepted, since another process had just pruned past them.
  uint64_t pruned_in_flight = 0;

  // What is held. The allocator's overhead is not included.
  uint64_t buckets = 0;       // Summed over the streams. With a store: those in it, as of the last commit.
  uint64_t sealed_bytes = 0;  // The buckets and their merge trees. With a store: only what is still to be written.
  uint64_t writer_bytes = 0;  // The writers' own copies of the buckets that they are in.

  // Why the last commit to the store failed, or empty. Its events stay in memory, and are tried again every second.
  std::string store_error{};
};

// One thread's way into an engine. It may move between threads, but only one may use it at a time.
//
// Add takes no lock, and never waits for the sealer, a query, the disk or another writer, unless `when_full` tells it
// to. It allocates only until it has found this writer's copy of the (stream, bucket) dense.
//
// All events of one call become visible together, within a second, even if the writer then goes idle or is destroyed.
// Only a query that itself merges for that long, in an engine without a store, can delay them.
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
      return AddInteger(stream, time, static_cast<uint64_t>(+id), std::is_signed_v<T>);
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

  size_t AddInteger(StreamId stream, Time time, uint64_t id, bool is_signed);
  size_t AddRun(StreamId stream, Time time, const internal::IdSpan& ids);
  size_t AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const internal::IdSpan& ids);

  std::shared_ptr<internal::WriterState> state_;
};

// Keeps one sketch per stream and bucket of time, in memory or in a store. Time is event time: events may come late
// and in any order. Any thread may call any function at any moment. The engine runs threads of its own, so create it
// after fork().
class Engine {
 public:
  Engine() : Engine(EngineOptions{}) {}
  // Throws if a setting is out of range or not the store's, or if `path` cannot be opened as a store.
  explicit Engine(const EngineOptions& options);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  // Flushes to the store, but cannot report a failure: call Flush() first to hear of one.
  ~Engine();

  // The stream of this name, which is any bytes. It takes a short lock, so look a stream up once and keep the result.
  // Throws past 16,384 bytes in a name, 4,194,304 streams, or 512 MiB of names in all.
  [[nodiscard]] StreamId Stream(std::string_view name);

  [[nodiscard]] Writer NewWriter();

  // Unites a sketch from elsewhere with the bucket that holds `time`, visibly at once. A higher precision is folded to
  // the engine's. Returns false where Add would refuse an event: it is too old or too new, or memory is full. Throws,
  // changing nothing, for an unknown stream, a lower precision, or a sketch that Sketch::Merge would refuse.
  bool Merge(StreamId stream, Time time, const Sketch& sketch);

  // Returns once every Add that returned before this call is visible and, with a store, survives a kill or a
  // power cut. Merge counts as an Add. Throws if the store cannot be written; nothing is lost, and it may be called
  // again.
  void Flush();

  // Queries see whole Add calls, and each writer's in the order it made them. With a store they also see what
  // others have committed. They throw if a pattern has a stray `\`, a range runs backwards, the zone is unknown,
  // `hours` would split a bucket, or the store is damaged.
  [[nodiscard]] Answer Estimate(const Query& query = {}) const;
  // The very sketch that the query's events would have made.
  [[nodiscard]] Sketch Union(const Query& query = {}) const;
  // Many answers from one consistent state, sorted by time and then stream. They run from the first period with events
  // to the last. Rows of 0 between those are included, except by stream. A rolling series goes on, towards an end that
  // the query names, while its windows hold events.
  // Also throws if a period or a window would
  // split a bucket, naming a step and zone that do not, and past 10 million rows.
  [[nodiscard]] std::vector<SeriesRow> Series(const Query& query, const SeriesOptions& options) const;

  // Sorted by name.
  [[nodiscard]] std::vector<StreamInfo> Streams() const;
  [[nodiscard]] EngineStats Stats() const;
  // As given, with the store's settings and the defaults filled in.
  [[nodiscard]] const EngineOptions& options() const;

 private:
  friend struct internal::EngineAccess;
  explicit Engine(std::unique_ptr<internal::EngineState> state);

  std::unique_ptr<internal::EngineState> state_;
};

}  // namespace headcount
