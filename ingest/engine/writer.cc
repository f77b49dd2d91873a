#include <headcount/engine.h>

#include <utility>

#include "core/id_hash.h"
#include "ingest/engine/engine_access.h"
#include "ingest/engine/writer_state.h"

namespace headcount {
namespace {

template <class T>
[[gnu::always_inline]] inline size_t HashAndAdd(internal::WriterState* writer, StreamId stream, Time time,
                                                const T& id) {
  if (writer == nullptr) return 0;
  if (writer->scheme().hash != Hash::kXxh3) [[unlikely]] {
    return writer->AddRun(stream, time, {&id, 1});
  }
  return writer->AddHash(stream, time, internal::HashOne(id, writer->scheme().seed));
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

size_t internal::EngineAccess::Add(Writer& writer, std::span<const StreamId> streams, std::span<const Time> times,
                                   const IdSpan& ids, std::span<const uint64_t> keys) {
  if (!keys.empty()) return writer.state_->AddWithFrequency(streams, times, ids, keys);
  if (streams.size() == 1 && times.size() == 1) return writer.AddRun(streams.front(), times.front(), ids);
  if (writer.state_->for_one_report()) return writer.state_->AddThroughGrid(streams, times, ids);
  return writer.AddMixed(streams, times, ids);
}

StreamId internal::EngineAccess::TransientStream(Writer& writer, std::string_view name) {
  return writer.state_->names().Intern(name);
}

bool internal::EngineAccess::HasTooManyNames(const Writer& writer) {
  return EngineContext::IsFull(writer.state_->names());
}

uint64_t internal::EngineAccess::RefusedForMemory(const Writer& writer) { return writer.state_->refused_for_memory(); }

size_t Writer::AddInteger(StreamId stream, Time time, uint64_t id, bool is_signed) {
  if (!state_) return 0;
  const internal::Scheme& scheme = state_->scheme();
  if (scheme.hash == Hash::kXxh3) [[likely]] {
    return state_->AddHash(stream, time, simd::HashInteger(id, scheme.seed));
  }
  return state_->AddForeignInteger(stream, time, id, is_signed);
}

size_t Writer::AddOne(StreamId stream, Time time, std::string_view id) {
  return HashAndAdd(state_.get(), stream, time, id);
}
size_t Writer::AddOne(StreamId stream, Time time, const Uuid& id) { return HashAndAdd(state_.get(), stream, time, id); }
size_t Writer::AddOne(StreamId stream, Time time, const Ip& id) { return HashAndAdd(state_.get(), stream, time, id); }
size_t Writer::AddOne(StreamId stream, Time time, const Bytes& id) {
  return HashAndAdd(state_.get(), stream, time, id);
}

size_t Writer::AddRun(StreamId stream, Time time, const internal::IdSpan& ids) {
  return state_ ? state_->AddRun(stream, time, ids) : 0;
}

size_t Writer::AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const internal::IdSpan& ids) {
  return state_ ? state_->AddMixed(streams, times, ids) : 0;
}

}  // namespace headcount
