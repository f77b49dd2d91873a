#include <headcount/engine.h>

#include <utility>

#include "core/id_hash.h"
#include "core/id_types.h"
#include "ingest/engine/writing/writer_state.h"
#include "util/text.h"

namespace headcount {
namespace {

using internal::IdSpan;
using internal::WriterState;

size_t AddBatch(WriterState* writer, const internal::Batch& batch) {
  return writer != nullptr ? writer->Add(batch) : 0;
}

// This is kept out of line, so that queueing an event need not save any register.
template <class T>
// NOLINTNEXTLINE(performance-unnecessary-value-param): a reference would force the caller's ID into memory.
[[gnu::noinline]] size_t AddAlone(WriterState* writer, StreamId stream, Time time, T id) {
  return AddBatch(writer, {.streams = {&stream, 1}, .times = {&time, 1}, .ids = {&id, 1}});
}

template <class T>
[[gnu::always_inline]] inline size_t QueueOrAdd(WriterState* writer, StreamId stream, Time time, const T& id) {
  if (writer == nullptr || !writer->MayQueue(stream, time)) [[unlikely]] {
    return AddAlone(writer, stream, time, id);
  }
  if (!writer->queue().holds_hashes()) {
    if constexpr (internal::IntegerId<T>) return writer->queue().Push(stream, time, static_cast<uint64_t>(id)) ? 1 : 0;
    return AddAlone(writer, stream, time, id);
  }
  return writer->queue().Push(stream, time, internal::HashOne(id, writer->scheme().seed)) ? 1 : 0;
}

[[gnu::noinline]] size_t AddTypedText(WriterState* writer, StreamId stream, Time time, std::string_view text) {
  return internal::ParseId(writer->id_type(), text, [&](const auto& id) {
    return id ? QueueOrAdd(writer, stream, time, *id) : AddAlone(writer, stream, time, text);
  });
}

void RequireSize(size_t size, const char* what, const IdSpan& ids) {
  if (size == ids.size) return;
  throw Error("Add got " + std::to_string(size) + " " + what + " and " + std::to_string(ids.size) +
              " IDs; give one of each per event");
}

void RequireDimensions(size_t given, const WriterState* writer) {
  if (writer == nullptr || (given == writer->dimensions() && given > 0)) return;
  throw Error("Add got values of " + Counted(given, "dimension") + ", and the engine has " +
              std::to_string(writer->dimensions()) + "; give one for each of the `dimensions` in its options");
}

}  // namespace

Writer::Writer(std::shared_ptr<internal::WriterState> state) : state_(std::move(state)) {}

Writer::Writer(Writer&& other) noexcept = default;

Writer& Writer::operator=(Writer&& other) noexcept {
  Writer replaced(std::move(other));
  state_.swap(replaced.state_);
  return *this;
}

Writer::~Writer() {
  if (state_) state_->Abandon();
}

[[gnu::flatten]] size_t Writer::AddOne(StreamId stream, Time time, uint64_t id) {
  return QueueOrAdd(state_.get(), stream, time, id);
}
[[gnu::flatten]] size_t Writer::AddOne(StreamId stream, Time time, int64_t id) {
  return QueueOrAdd(state_.get(), stream, time, id);
}
[[gnu::flatten]] size_t Writer::AddOne(StreamId stream, Time time, const Uuid& id) {
  return QueueOrAdd(state_.get(), stream, time, id);
}
[[gnu::flatten]] size_t Writer::AddOne(StreamId stream, Time time, const Ip& id) {
  return QueueOrAdd(state_.get(), stream, time, id);
}
[[gnu::flatten]] size_t Writer::AddOne(StreamId stream, Time time, const Bytes& id) {
  return QueueOrAdd(state_.get(), stream, time, id);
}

[[gnu::flatten]] size_t Writer::AddOne(StreamId stream, Time time, std::string_view id) {
  if (state_ && state_->id_type() != IdType::kAuto) return AddTypedText(state_.get(), stream, time, id);
  return QueueOrAdd(state_.get(), stream, time, id);
}

size_t Writer::AddRun(StreamId stream, Time time, const IdSpan& ids, const Values& event) {
  return AddBatch(state_.get(), {.streams = {&stream, 1}, .times = {&time, 1}, .ids = ids, .events = event});
}

size_t Writer::AddRow(const Values& values, Time time, const IdSpan& ids, const Value& event) {
  RequireDimensions(values.size(), state_.get());
  return AddBatch(state_.get(), {.row = values, .times = {&time, 1}, .ids = ids, .events = std::span(&event, 1)});
}

size_t Writer::AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids,
                        const Values& events) {
  if (streams.size() != ids.size || times.size() != ids.size) {
    throw Error("Add got " + std::to_string(streams.size()) + " streams, " + std::to_string(times.size()) +
                " times and " + std::to_string(ids.size) + " IDs; give one of each per event");
  }
  if (events.size() > 0) RequireSize(events.size(), "values of events", ids);
  return AddBatch(state_.get(), {.streams = streams, .times = times, .ids = ids, .events = events});
}

size_t Writer::AddColumns(std::span<const Values> columns, std::span<const Time> times, const IdSpan& ids,
                          const Values& events) {
  RequireDimensions(columns.size(), state_.get());
  for (const Values& column : columns) RequireSize(column.size(), "values of a dimension", ids);
  RequireSize(times.size(), "times", ids);
  if (events.size() > 0) RequireSize(events.size(), "values of events", ids);
  return AddBatch(state_.get(), {.columns = columns, .times = times, .ids = ids, .events = events});
}

}  // namespace headcount
