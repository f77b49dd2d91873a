// Engine: distinct counts for any set of streams over any range of time, fed by many threads at once.
#pragma once

#include <headcount/error.h>
#include <headcount/id.h>
#include <headcount/query.h>
#include <headcount/sketch.h>
#include <headcount/time.h>
#include <headcount/values.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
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
  kRefuse,  // It returns 0 at once. This is for a server that would rather lose events than delay its requests.
  kWait,    // It waits for room. If the store cannot be written, it returns 0 instead, and Flush() throws.
};

struct EngineOptions {
  // `bucket`, `precision`, `seed`, `hash` and `frequency` are fixed when a store is created. An unset option takes the
  // existing store's value, or else its default.

  // The width of a bucket, from 1 ms to 366 days. Buckets count from 1970 UTC, and queries cover whole buckets.
  // Default: 1 minute.
  std::optional<std::chrono::milliseconds> bucket{};
  // These three mean the same as in SketchOptions.
  std::optional<int> precision{};
  std::optional<uint64_t> seed{};
  std::optional<Hash> hash{};

  // The path of the store, which is created if it is missing. Several engines and processes may share a store.
  // Default: no store, so everything stays in memory.
  std::filesystem::path path{};
  // The max number of threads that merge at once. It is capped at the number of cores, and 0 means one per core.
  int threads = 0;
  // Once a bucket ended this long ago by the system clock, it is dropped (from the store too) and its events are
  // refused. If the clock jumps ahead by more than the retention or a day, expiry ignores the jump for that long, and
  // Stats() shows it. The time since the store's last commit counts as a jump too. Default: keep everything.
  std::optional<std::chrono::milliseconds> retention{};
  // Events more than this far ahead of the system clock are refused. milliseconds::max() turns the check off.
  std::chrono::milliseconds max_future = std::chrono::days(1);
  // The max bytes of sketches to hold in memory, 1 MiB or more. An Add that starts below the limit is accepted in full,
  // and so may exceed the limit. Default: 256 MiB with a store, and no limit without.
  std::optional<uint64_t> max_memory{};
  // kWait requires a store or a retention, since nothing else frees memory. Default: Add waits with a store, and
  // refuses without one. Unless kRefuse is chosen here, Flush() and Close() throw after an event was refused for
  // memory.
  std::optional<WhenFull> when_full{};
  // How long events may wait before they are written to the store, from 1 ms to 1 day. A longer interval writes less.
  // Flush() and a full write buffer commit at once. Queries of this engine see the events before they are written.
  std::chrono::milliseconds commit_interval = std::chrono::seconds(1);
  // Also counts events, and keeps a sample of the IDs with their events, for SeriesRow::events and Engine::Frequency().
  // An event is its ID, its stream, its time and any Event, so one that is added twice counts once. It needs the
  // default hash, and Add may then allocate in any call. Default: false.
  std::optional<bool> frequency{};
  // The names of the parts of a stream's name, as --stream gives them. There may be up to 8. A store that has other
  // dimensions is refused, and one that has none takes these. Default: the store's, or else none.
  std::vector<std::string> dimensions{};
  // The same as --id-type. It applies to the IDs that are text, and is fixed when a store is created. Default: the
  // store's, or else kAuto.
  std::optional<IdType> id_type{};
};

// Identifies a stream of one engine. It is cheap to copy, and valid for the engine's lifetime. A default-constructed
// StreamId names no stream.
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
  // These five and `invalid_id` count the events given to writers. They include duplicates, and no query result depends
  // on them.
  uint64_t accepted = 0;
  uint64_t too_old = 0;  // Refused by `retention`, or because the store was pruned past their time.
  uint64_t too_new = 0;  // Refused by `max_future`.
  uint64_t unknown_stream =
      0;                   // Refused because the StreamId does not belong to this engine, or the values are too long.
  uint64_t no_memory = 0;  // Refused by `max_memory`.
  // Buckets that were dropped after their events were accepted, since another process had just pruned past them.
  uint64_t pruned_in_flight = 0;

  // These three describe what the engine holds. The allocator's overhead is not included.
  uint64_t buckets = 0;       // Summed over all streams. With a store: the buckets in the store at the last commit.
  uint64_t sealed_bytes = 0;  // The buckets and the unions over them. With a store: only the buckets not yet written.
  uint64_t writer_bytes = 0;  // The writers' buffers, and their private copies of busy buckets.

  // Why the last commit to the store failed, or empty if it succeeded. The events of a failed commit stay in memory,
  // and the commit is retried every second.
  std::string store_error{};

  // How far the system clock has jumped ahead, while `retention` does not trust it yet. Otherwise 0.
  std::chrono::milliseconds clock_jump{0};

  // How many open gaps the store has. Data was lost on its way there, so counts may be too low.
  uint64_t gaps = 0;

  uint64_t invalid_id = 0;  // Events that were refused because their text is not an ID of the `id_type`.
};

// Adds events to an engine. A writer may move between threads, but only one thread may use it at a time.
//
// Add takes no lock, and never waits for the sealer, a query, the disk or another writer, except at `max_memory`; see
// `when_full`. Add stops allocating for a StreamId and a bucket once this writer's sketch of it has become dense. The
// events of quiet streams go into buffers that are used again, so under a steady load they allocate nothing either.
//
// All events of one call become visible together, within a second, even if the writer then goes idle or is destroyed.
//
// Add returns how many events it accepted; Engine::Stats() says why it refused the others. It never throws because of
// an event's content. After std::bad_alloc, some of the events may have been added, and repeating the call is safe. A
// writer whose engine is closed or gone, or that was moved from, refuses everything.
class Writer {
 public:
  Writer(Writer&& other) noexcept;
  Writer& operator=(Writer&& other) noexcept;
  ~Writer();

  // Adds an event by the value of each of the engine's `dimensions`, as in Add({17, "DE"}, now, user). They give the
  // stream that --stream gives for the same values, and are forgotten once the event is sealed, so any number may come
  // and go. <headcount/id.h> says what an ID is. `id` may also be a contiguous range of IDs. Throws if the number of
  // values is wrong.
  template <class T>
    requires internal::Id<T> || internal::IdRange<T>
  size_t Add(const Values& values, Time time, const T& id, const Event& event = {}) {
    if constexpr (internal::TextId<T>) {
      const std::string_view text = internal::PlainForm(id);
      return AddRow(values, time, {&text, 1}, event.value);
    } else if constexpr (internal::Id<T>) {
      return AddRow(values, time, {&id, 1}, event.value);
    } else {
      return AddRow(values, time, internal::IdSpan(id), event.value);
    }
  }
  template <class T>
  size_t Add(std::initializer_list<Value> values, Time time, const T& id, const Event& event = {}) {
    return Add(Values(values), time, id, event);
  }

  // Adds a batch that has a column of values for each dimension: event i has the i-th element of every range. `events`
  // may have the value of each one's Event. Throws, adding nothing, if the sizes differ.
  template <internal::IdRange Range>
  size_t Add(std::span<const Values> columns, std::span<const Time> times, const Range& ids,
             const Values& events = {}) {
    return AddColumns(columns, times, internal::IdSpan(ids), events);
  }
  template <internal::IdRange Range>
  size_t Add(std::initializer_list<Values> columns, std::span<const Time> times, const Range& ids,
             const Values& events = {}) {
    return AddColumns(columns, times, internal::IdSpan(ids), events);
  }

  // The remaining forms take streams from Engine::Stream(), which is faster where there is a fixed set of them.

  // Adds one event.
  template <internal::Id T>
  size_t Add(StreamId stream, Time time, const T& id) {
    if constexpr (internal::IntegerId<T>) {
      return AddOne(stream, time, static_cast<std::conditional_t<std::is_signed_v<T>, int64_t, uint64_t>>(+id));
    } else {
      return AddOne(stream, time, internal::PlainForm(id));
    }
  }
  template <internal::Id T>
  size_t Add(StreamId stream, Time time, const T& id, const Event& event) {
    if constexpr (internal::TextId<T>) {
      const std::string_view text = internal::PlainForm(id);
      return AddRun(stream, time, {&text, 1}, std::span(&event.value, 1));
    } else {
      return AddRun(stream, time, {&id, 1}, std::span(&event.value, 1));
    }
  }

  // Adds a contiguous range of IDs, all in one stream at one time. This is the fastest form.
  template <internal::IdRange Range>
  size_t Add(StreamId stream, Time time, const Range& ids) {
    return AddRun(stream, time, internal::IdSpan(ids), {});
  }

  // Adds mixed events: event i is (streams[i], times[i], ids[i]). Throws, adding nothing, if the sizes differ.
  template <internal::IdRange Range>
  size_t Add(std::span<const StreamId> streams, std::span<const Time> times, const Range& ids,
             const Values& events = {}) {
    return AddMixed(streams, times, internal::IdSpan(ids), events);
  }

 private:
  friend class Engine;
  explicit Writer(std::shared_ptr<internal::WriterState> state);

  size_t AddOne(StreamId stream, Time time, uint64_t id);
  size_t AddOne(StreamId stream, Time time, int64_t id);
  size_t AddOne(StreamId stream, Time time, std::string_view id);
  size_t AddOne(StreamId stream, Time time, const Uuid& id);
  size_t AddOne(StreamId stream, Time time, const Ip& id);
  size_t AddOne(StreamId stream, Time time, const Bytes& id);
  size_t AddRun(StreamId stream, Time time, const internal::IdSpan& ids, const Values& event);
  size_t AddRow(const Values& values, Time time, const internal::IdSpan& ids, const Value& event);
  size_t AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const internal::IdSpan& ids,
                  const Values& events);
  size_t AddColumns(std::span<const Values> columns, std::span<const Time> times, const internal::IdSpan& ids,
                    const Values& events);

  std::shared_ptr<internal::WriterState> state_;
};

// Keeps one sketch per stream and bucket of time, in memory or in a store. Time is event time: events may come late
// and in any order. Any thread may call any function at any moment. The engine runs threads of its own, so create it
// after fork().
class Engine {
 public:
  Engine() : Engine(EngineOptions{}) {}
  // Throws if a setting is out of range or differs from the store's, or if `path` cannot be opened as a store.
  explicit Engine(const EngineOptions& options);
  // An engine cannot be copied. With `const Engine&` here, `Engine engine({})` would be ambiguous.
  Engine(const volatile Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  // Closes an engine that has a store. It cannot throw, so if events are lost, it says how many on standard error.
  ~Engine();

  // These take whatever Writer::Add() takes, from any thread. Each thread gets a writer at its first call.
  template <class... Rest>
  size_t Add(std::initializer_list<Value> values, Time time, const Rest&... rest) {
    return Add(Values(values), time, rest...);
  }
  template <class Range>
  size_t Add(std::initializer_list<Values> columns, std::span<const Time> times, const Range& ids,
             const Values& events = {}) {
    return Add(std::span(columns), times, ids, events);
  }
  template <class... Arguments>
  size_t Add(const Arguments&... arguments) {
    Writer* const writer = WriterOfThisThread();
    return writer != nullptr ? writer->Add(arguments...) : NewWriter().Add(arguments...);
  }

  // Returns the stream with this name, creating it if needed. A name may contain any bytes. The call takes a short
  // lock, so look a stream up once and keep the result.
  // Throws beyond these limits: 16,384 bytes in a name, 4,194,304 streams, or 512 MiB of names in total.
  [[nodiscard]] StreamId Stream(std::string_view name);

  // It takes a short lock. A writer may be as short-lived as one request, because the next one reuses its buffers.
  [[nodiscard]] Writer NewWriter();

  // Merges a sketch from elsewhere into the bucket that holds `time`. Queries see the result at once. A sketch of
  // higher precision is folded down to the engine's. Returns false where Add would refuse an event: the time is too old
  // or too new, or memory is full. Throws, changing nothing, for an unknown stream, a lower precision, or a sketch that
  // Sketch::Merge would refuse. It also throws if the engine keeps frequency, which a sketch lacks.
  bool Merge(StreamId stream, Time time, const Sketch& sketch);

  // Returns once every Add and Merge that returned before this call is visible and, with a store, would survive a kill
  // or a power cut. Throws if the store cannot be written. Nothing is lost in that case, and Flush() may be called
  // again. After its commit it also throws if events were refused for memory since it last did so; see `when_full`.
  void Flush();

  // Makes Add and Merge refuse everything from now on, flushes, finishes the compaction that is due, and lets go of the
  // store. Throws if the store cannot be written, and may then be called again. It also throws if any event was ever
  // refused for memory; see `when_full`. Queries and Stats() still work afterwards.
  void Close();

  // A query sees each Add call completely or not at all, and sees one writer's calls in the order they were made. With
  // a store, it also sees what other engines have committed. A query throws if a pattern has a stray `\`, a range runs
  // backwards, the zone is unknown, `hours` would split a bucket, or the store is damaged.
  [[nodiscard]] Answer Estimate(const Query& query = {}) const;
  // Returns exactly the sketch that adding the query's events to one Sketch would have made.
  [[nodiscard]] Sketch Union(const Query& query = {}) const;
  // Returns many answers from one consistent state, sorted by time and then stream. The rows run from the first period
  // with events to the last. Empty periods in between get a row of 0, unless the rows are by stream. If the query has
  // an end, a rolling series continues towards that end for as long as its windows hold events.
  // Besides the errors of any query, it throws if there would be over 10 million rows, or if a period or a window would
  // split a bucket. In that case the message names a step and zone that work.
  [[nodiscard]] std::vector<SeriesRow> Series(const Query& query, const SeriesOptions& options) const;
  // Returns 16 counts, of which element i is the number of IDs that have at least i + 1 events. They are exact up to
  // 4,096 IDs in all. Besides the errors of any query, it throws unless the engine keeps frequency.
  [[nodiscard]] std::vector<Count> Frequency(const Query& query = {}) const;

  // Returns the streams that have data, sorted by name.
  [[nodiscard]] std::vector<StreamInfo> Streams() const;
  [[nodiscard]] EngineStats Stats() const;
  // Returns the options as given, with the store's settings and the defaults filled in.
  [[nodiscard]] const EngineOptions& options() const;

 private:
  friend struct internal::EngineAccess;
  // The unused argument keeps `Engine engine({})` from matching this constructor.
  Engine(std::unique_ptr<internal::EngineState> state, int /*unused*/);
  // Returns null if the thread is ending.
  Writer* WriterOfThisThread();

  std::unique_ptr<internal::EngineState> state_;
};

}  // namespace headcount
