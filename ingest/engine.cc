#include <headcount/engine.h>

#include <algorithm>
#include <utility>

#include "active_kernels.h"
#include "engine_access.h"
#include "forest.h"
#include "sealer.h"

namespace headcount {
namespace internal {

struct EngineState {
  EngineState(const EngineOptions& options, Clock clock)
      : context(std::make_shared<EngineContext>(options, clock)),
        forest(*context, options.threads),
        sealer(context->timeline, forest) {}

  std::shared_ptr<EngineContext> context;
  Forest forest;
  Sealer sealer;
};

namespace {

std::unique_ptr<EngineState> NewState(const EngineOptions& options, Clock clock) {
  CheckPrecision(options.precision);
  if (options.threads < 0) {
    throw Error("threads " + std::to_string(options.threads) +
                " is out of range; choose 1 or more, or 0 for all cores");
  }
  ActiveKernels();  // A bad HEADCOUNT_SIMD fails here, and not in some writer's Add.
  return std::make_unique<EngineState>(options, clock);
}

Forest::Selection Select(const EngineState& state, const Query& query) {
  if (query.from > query.to) {
    throw Error("the range from " + std::to_string(Milliseconds(query.from)) + " to " +
                std::to_string(Milliseconds(query.to)) +
                " ms since 1970 runs backwards; put the earlier time in `from`");
  }
  const Timeline& timeline = state.context->timeline;
  BucketRange range{.first = 1, .last = 0};
  if (query.from < query.to) {
    range = {timeline.BucketOf(query.from), timeline.BucketOf(query.to - std::chrono::milliseconds(1))};
  }
  return state.forest.Select(query.streams, range);
}

}  // namespace

Engine EngineAccess::WithClock(const EngineOptions& options, Clock clock) { return Engine(NewState(options, clock)); }

std::vector<Time> EngineAccess::Buckets(const Engine& engine, std::string_view stream) {
  std::vector<Time> starts;
  for (const int64_t bucket : engine.state_->forest.Buckets(stream)) {
    starts.push_back(engine.state_->context->timeline.StartOf(bucket));
  }
  return starts;
}

}  // namespace internal

Engine::Engine(const EngineOptions& options) : Engine(internal::NewState(options, internal::SystemTime)) {}

Engine::Engine(std::unique_ptr<internal::EngineState> state) : state_(std::move(state)) {}

Engine::~Engine() = default;

StreamId Engine::Stream(std::string_view name) { return state_->context->names.Intern(name); }

Writer Engine::NewWriter() {
  auto writer = std::make_shared<internal::WriterState>(state_->context);
  state_->sealer.Register(writer);
  return Writer(std::move(writer));
}

bool Engine::Merge(StreamId stream, Time time, const Sketch& sketch) {
  const internal::EngineContext& context = *state_->context;
  if (!context.names.Knows(stream)) throw Error("the stream is not one of this engine; get it from Engine::Stream()");
  internal::CheckSameSeed(context.seed, sketch.seed());
  if (sketch.precision() < context.precision) {
    throw Error("cannot merge a sketch of precision " + std::to_string(sketch.precision()) +
                " into an engine of precision " + std::to_string(context.precision) +
                "; count at the engine's precision or higher");
  }
  const int64_t bucket = context.timeline.BucketOf(time);
  if (time > context.timeline.Newest() || bucket < context.timeline.horizon()) return false;
  if (const internal::SketchBody* body = internal::SketchAccess::BodyOf(sketch)) {
    state_->forest.Fold({{.stream = stream, .bucket = bucket, .body = body}});
  }
  return true;
}

void Engine::Flush() { state_->sealer.Flush(); }

Answer Engine::Estimate(const Query& query) const {
  const internal::Forest::Selection selection = internal::Select(*state_, query);
  const internal::Timeline& timeline = state_->context->timeline;
  std::optional<Time> from;
  std::optional<Time> to;
  if (query.from != Time::min() || query.to == query.from) from = timeline.StartOf(timeline.BucketOf(query.from));
  if (query.to == query.from) {
    to = from;
  } else if (query.to != Time::max()) {
    to = timeline.EndOf(timeline.BucketOf(query.to - std::chrono::milliseconds(1)));
  }
  // An open end goes to the end of the data. Where there is none on its side, the range is empty.
  if (selection.span) {
    if (!from) from = std::min(timeline.StartOf(selection.span->first), to.value_or(Time::max()));
    if (!to) to = std::max(timeline.EndOf(selection.span->last), *from);
  }
  const Time start = from.value_or(to.value_or(Time()));
  return {selection.body.Estimate(), start, to.value_or(start)};
}

Sketch Engine::Union(const Query& query) const {
  return internal::SketchAccess::Make(internal::Select(*state_, query).body, state_->context->seed);
}

std::vector<StreamInfo> Engine::Streams() const { return state_->forest.Streams(); }

EngineStats Engine::Stats() const {
  EngineStats stats = state_->sealer.Stats();
  state_->forest.AddStatsTo(stats);
  return stats;
}

}  // namespace headcount
