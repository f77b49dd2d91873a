#include <headcount/engine.h>

#include <cstdio>
#include <shared_mutex>
#include <utility>

#include "core/active_kernels.h"
#include "core/id_types.h"
#include "core/runs/run_writer.h"
#include "ingest/engine/engine_access.h"
#include "ingest/engine/engine_state.h"
#include "ingest/report/breakdown.h"
#include "ingest/report/report.h"
#include "ingest/store/store_writer.h"
#include "ingest/store/stream_fields.h"
#include "ingest/stream_parts.h"
#include "util/text.h"

namespace headcount {
namespace internal {

namespace {

constexpr uint64_t kMinMemory = uint64_t{1} << 20;
constexpr uint64_t kDefaultMemoryWithStore = uint64_t{256} << 20;

void CheckLimits(const EngineOptions& options) {
  const auto require = [](bool valid, const std::string& setting, const std::string& remedy) {
    if (!valid) throw Error(setting + " is out of range; " + remedy);
  };
  const auto in_ms = [](std::chrono::milliseconds value) { return std::to_string(value.count()) + " ms"; };
  require(options.threads >= 0, "threads " + std::to_string(options.threads), "choose 1 or more, or 0 for all cores");
  require(options.max_future.count() >= 0, "max_future " + in_ms(options.max_future), "choose 0 or more");
  require(options.commit_interval >= kTick && options.commit_interval <= std::chrono::days(1),
          "commit_interval " + in_ms(options.commit_interval), "choose 1 ms to 1 day");
  require(options.dimensions.size() <= kMaxDimensions, "the number of dimensions", "choose at most 8");
  for (const std::string& name : options.dimensions) {
    if (name.empty() || std::ranges::count(options.dimensions, name) > 1)
      throw Error("the dimension " + Excerpt(name) + " has no name of its own; give each a different one");
  }
  if (options.retention) {
    require(options.retention->count() > 0, "retention " + in_ms(*options.retention),
            "choose a positive one, or leave it unset to keep everything");
  }
  if (!options.max_memory) return;
  require(*options.max_memory >= kMinMemory, "max_memory " + std::to_string(*options.max_memory),
          "it is in bytes, so choose " + std::to_string(kMinMemory) + " or more");
  if (options.when_full == WhenFull::kWait && options.path.empty() && !options.retention) {
    throw Error("when_full would wait for ever, since nothing frees memory; set a path or a retention, or use kRefuse");
  }
}

std::unique_ptr<EngineState> NewState(EngineOptions options, Clock clock) {
  CheckLimits(options);
  ActiveKernels();  // Makes a bad HEADCOUNT_SIMD setting fail here, instead of in a writer's Add.
  RequestedSettings requested{
      .bucket = options.bucket, .precision = options.precision, .seed = options.seed, .frequency = options.frequency};
  if (options.id_type) requested.id_type = kIdTypeNames.at(static_cast<size_t>(*options.id_type));
  if (options.hash) requested.SetHash(*options.hash);
  std::unique_ptr<Store> store = options.path.empty() ? nullptr : Store::OpenOrCreate(options.path, requested);
  const Settings settings = store ? store->settings() : requested.Complete();
  options.bucket = settings.bucket;
  options.precision = settings.precision;
  options.seed = settings.seed;
  options.hash = settings.hash;
  options.frequency = settings.frequency;
  options.id_type = IdTypeNamed(settings.id_type);
  if (store) options.dimensions = SettleDimensions(*store, options.dimensions, "the engine");
  if (store && !options.max_memory) options.max_memory = kDefaultMemoryWithStore;
  if (store && !options.when_full) options.when_full = WhenFull::kWait;
  return std::make_unique<EngineState>(std::move(options), clock, std::move(store));
}

// Another process may have given the store its dimensions since the engine started.
std::vector<std::string> DimensionsOf(const EngineState& state) {
  return state.options.dimensions.empty() ? state.sealed->StoredDimensions() : state.options.dimensions;
}

void RunReport(const EngineState& state, const Query& query, const SeriesOptions& options, RowDetail detail,
               const RowSink& sink) {
  const Selection selection(query, query.where.empty() ? std::vector<std::string>() : DimensionsOf(state));
  Report(*state.sealed->Open(), selection).Rows(options, detail, sink);
}

std::string DescribeRefusals(uint64_t events, const EngineOptions& options) {
  return Counted(events, "event") + " could not be counted, because the engine was at its max_memory and " +
         (options.path.empty() ? "has no store" : "could not commit to " + options.path.string()) +
         "; all that it accepted is kept, so add those again";
}

void ThrowIfLost(uint64_t events, const EngineOptions& options) {
  if (events > 0) throw Error(DescribeRefusals(events, options));
}

// Closes an engine that is being destroyed, and returns what was lost, if anything.
std::string CloseAndDescribeLoss(EngineState& state) {
  std::vector<std::string> losses;
  try {
    state.Close();
  } catch (const Error& error) {
    losses.push_back("lost " + state.sealed->DescribeUnsynced() + ", which could not be committed: " + error.what());
  }
  if (const uint64_t events = state.TakeNewlyLost(); events > 0)
    losses.push_back("lost " + Counted(events, "event") + " that the engine had refused at its max_memory");
  return state.caller_reports_losses ? "" : Joined(losses, "; it also ");
}

EngineStats StatsOf(const EngineState& state, bool of_content) {
  EngineStats stats = state.sealer.Stats();
  state.sealed->AddStatsTo(stats, of_content);
  stats.clock_jump = state.context->timeline.clock_jump();
  return stats;
}

Answer AnswerOf(const ReportRow& row) { return {row.count, row.range.from, row.range.to}; }

}  // namespace

Engine EngineAccess::WithClock(const EngineOptions& options, Clock clock) { return {NewState(options, clock), 0}; }

std::unique_ptr<Engine> EngineAccess::ReportingOwnLosses(const EngineOptions& options) {
  std::unique_ptr<EngineState> state = NewState(options, SystemTime);
  state->caller_reports_losses = true;
  return std::unique_ptr<Engine>(new Engine(std::move(state), 0));
}

std::unique_ptr<Snapshot> EngineAccess::Open(const Engine& engine) { return engine.state_->sealed->Open(); }

Engine EngineAccess::ForOneReport(const EngineOptions& options, bool overlapping_rows) {
  ActiveKernels();
  using enum MemoryState::Purpose;
  return {std::make_unique<EngineState>(options, SystemTime, nullptr, overlapping_rows ? kOverlappingRows : kOneReport),
          0};
}

std::string EngineAccess::CompactNow(Engine& engine) {
  engine.state_->sealed->Settle();
  return engine.state_->sealed->compaction_error();
}

void EngineAccess::NameStreamFields(Engine& engine, std::span<const std::string> fields) {
  engine.state_->sealed->NameStreamFields(fields);
}

uint64_t EngineAccess::MemoryLimit(const Engine& engine) {
  return static_cast<uint64_t>(engine.state_->context->budget.limit());
}

EngineStats EngineAccess::QuickStats(const Engine& engine) { return StatsOf(*engine.state_, false); }

}  // namespace internal

Engine::Engine(const EngineOptions& options) : Engine(internal::NewState(options, internal::SystemTime), 0) {}

Engine::Engine(std::unique_ptr<internal::EngineState> state, int /*unused*/) : state_(std::move(state)) {}

Engine::~Engine() {
  if (state_->options.path.empty()) return;
  try {
    if (const std::string loss = internal::CloseAndDescribeLoss(*state_); !loss.empty())
      std::fputs(("headcount: " + loss + "\n").c_str(), stderr);
  } catch (const std::exception&) {
    std::fputs("headcount: lost the events since the last commit, because memory ran out\n", stderr);
  }
}

StreamId Engine::Stream(std::string_view name) { return state_->context->names->Intern(name); }

Writer Engine::NewWriter() {
  return Writer(state_->sealer.NewWriter(state_->context->names, internal::Caller::kHandler));
}

Writer* Engine::WriterOfThisThread() { return state_->thread_writers->Find(*this); }

bool Engine::Merge(StreamId stream, Time time, const Sketch& sketch) {
  internal::EngineContext& context = *state_->context;
  if (!context.names->Knows(stream)) {
    throw Error("the stream belongs to another engine, or to none; get it from Engine::Stream()");
  }
  if (context.frequency)
    throw Error("a sketch has no frequency, so it cannot be merged into an engine that keeps that");
  internal::CheckMergeable(context.scheme, internal::SketchAccess::SchemeOf(sketch));
  if (sketch.precision() < context.scheme.precision) {
    throw Error("cannot merge a sketch of precision " + std::to_string(sketch.precision()) +
                " into an engine of precision " + std::to_string(context.scheme.precision) +
                "; count at the engine's precision or higher");
  }
  const int64_t bucket = context.timeline.grid().NumberOf(time);
  if (state_->closing || time > context.timeline.Newest() || bucket < context.timeline.horizon()) return false;
  if (!context.budget.Admit()) {
    ++state_->lost_sketches;
    return false;
  }
  const std::shared_lock lock(state_->merging);
  if (state_->closing) return false;
  if (const internal::SketchBody* body = internal::SketchAccess::BodyOf(sketch)) {
    const auto run = std::make_shared<internal::MemoryRun>();
    internal::RunWriter writer(0, internal::BlockOf(bucket), context.scheme.precision, 0, *run);
    internal::CellUnion cell(context.scheme.precision);
    cell.Add(*body);
    writer.AddCell(internal::SlotOf(bucket), cell);
    writer.EndStream(context.names->NameOf(stream));
    writer.Finish();
    state_->sealed->Add(std::array<internal::SharedRun, 1>{run});
  }
  return true;
}

void Engine::Flush() {
  state_->sealer.Flush();
  state_->sealed->Sync();
  internal::ThrowIfLost(state_->TakeNewlyLost(), state_->options);
}

void Engine::Close() {
  state_->Close();
  state_->TakeNewlyLost();
  internal::ThrowIfLost(state_->lost(), state_->options);
}

Answer Engine::Estimate(const Query& query) const {
  Answer answer;
  internal::RunReport(*state_, query, {}, internal::RowDetail::kCount,
                      [&](const internal::ReportRow& row) { answer = internal::AnswerOf(row); });
  return answer;
}

Sketch Engine::Union(const Query& query) const {
  Sketch sketch;
  internal::RunReport(*state_, query, {}, internal::RowDetail::kSketch, [&](const internal::ReportRow& row) {
    sketch = internal::SketchAccess::Make(*row.body, state_->context->scheme);
  });
  return sketch;
}

std::vector<SeriesRow> Engine::Series(const Query& query, const SeriesOptions& options) const {
  std::vector<SeriesRow> rows;
  SeriesOptions resolved = options;
  const internal::Breakdown by =
      options.by.empty() ? internal::Breakdown() : internal::ResolveBy(resolved, internal::DimensionsOf(*state_));
  std::string room;
  internal::RunReport(*state_, query, resolved, internal::RowDetail::kCount, [&](const internal::ReportRow& row) {
    if (std::ssize(rows) == internal::kMaxRows) {
      throw Error("the series has over 10 million rows; ask for fewer streams, a narrower range or a longer step");
    }
    std::vector<std::string> values(by.names.size());
    for (size_t i = 0; i < values.size(); ++i) values[i] = by.ValueAt(i, row.stream, room);
    rows.push_back({internal::AnswerOf(row), std::string(row.stream), row.new_ids.value, row.exclusive,
                    row.events.value, std::move(values), row.new_ids.low, row.new_ids.high, row.events.low,
                    row.events.high});
  });
  return rows;
}

std::vector<Count> Engine::Frequency(const Query& query) const {
  if (!state_->context->frequency)
    throw Error("the engine keeps no frequency; create it, and a new store if it has one, with `frequency` set");
  std::vector<Count> reach;
  internal::RunReport(*state_, query, {}, internal::RowDetail::kReach,
                      [&](const internal::ReportRow& row) { reach.assign(row.reach->begin(), row.reach->end()); });
  return reach;
}

std::vector<StreamInfo> Engine::Streams() const {
  const std::unique_ptr<internal::Snapshot> snapshot = state_->sealed->Open();
  std::vector<StreamInfo> streams;
  snapshot->ForEachStream(internal::kAllBuckets, [&](std::string_view name, internal::BucketRange span) {
    const internal::TimeRange data = snapshot->grid().TimesOf(span);
    streams.push_back({std::string(name), data.from, data.to});
  });
  return streams;
}

EngineStats Engine::Stats() const { return internal::StatsOf(*state_, true); }

const EngineOptions& Engine::options() const { return state_->options; }

}  // namespace headcount
