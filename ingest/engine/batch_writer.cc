#include "ingest/engine/batch_writer.h"

#include "ingest/engine/engine_access.h"
#include "ingest/engine/engine_state.h"
#include "ingest/engine/writing/writer_state.h"

namespace headcount::internal {

BatchWriter::BatchWriter(Engine& engine, Names names) : engine_(EngineAccess::StateOf(engine)), names_(names) {
  Start();
}

BatchWriter::~BatchWriter() { state_->Abandon(); }

void BatchWriter::Start() {
  EngineContext& context = *engine_.context;
  std::shared_ptr<WriterState> next =
      engine_.sealer.NewWriter(names_ == kEnginesNames ? context.names : context.TransientNames(), Caller::kReader);
  if (state_) state_->Abandon();
  state_ = std::move(next);
}

StreamId BatchWriter::Stream(std::string_view name) { return state_->names().Intern(name); }

bool BatchWriter::ForgetStreams() {
  if (names_ == kEnginesNames || !EngineContext::IsFull(state_->names())) return false;
  Start();
  return true;
}

std::optional<size_t> BatchWriter::Add(std::span<const StreamId> streams, std::span<const Time> times,
                                       const IdSpan& ids, std::span<const uint64_t> keys) {
  const uint64_t refused = state_->refused_for_memory();
  const size_t accepted = state_->Add({.streams = streams, .times = times, .ids = ids, .keys = keys});
  return state_->refused_for_memory() == refused ? std::optional(accepted) : std::nullopt;
}

TimeRange BatchWriter::Accepted() const {
  const Timeline& timeline = engine_.context->timeline;
  return {timeline.grid().StartOf(timeline.horizon()), timeline.Newest() + kTick};
}

}  // namespace headcount::internal
