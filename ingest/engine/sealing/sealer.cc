#include "ingest/engine/sealing/sealer.h"

#include <algorithm>
#include <exception>
#include <map>
#include <utility>

#include "ingest/engine/sealing/run_builder.h"

namespace headcount::internal {
namespace {

using std::chrono::microseconds;
using std::chrono::steady_clock;

// A writer sends no signal when it leaves Add, since that would slow every Add. A thread that waits for a writer
// therefore polls, with exponential backoff.
class Backoff {
 public:
  microseconds Next() { return std::exchange(pause_, std::min(pause_ * 2, microseconds(2000))); }

 private:
  microseconds pause_{20};
};

}  // namespace

Sealer::Sealer(std::shared_ptr<EngineContext> context, SealedState& sealed, int threads)
    : context_(std::move(context)), sealed_(sealed), epoch_(context_->tuning.epoch), arena_(threads), thread_([this] {
        Run();
      }) {}

Sealer::~Sealer() {
  {
    const std::lock_guard lock(mutex_);
    for (const auto& writer : writers_) {
      writer->Shut();
      writer->Close();
    }
  }
  context_->budget.Close();
  stopping_ = true;
  context_->budget.sealer_bell().Ring();
  thread_.join();
}

// A state takes several kilobytes, and stays until its events are sealed. So short-lived writers share a few states.
// The search is short, and goes on where the last one ended, so that abandoned states cannot pile up behind live ones.
std::shared_ptr<WriterState> Sealer::NewWriter(const std::shared_ptr<NameTable>& names, Caller caller) {
  constexpr size_t kMaxLooks = 64;
  const std::lock_guard lock(mutex_);
  if (closed_) return nullptr;
  for (size_t looks = std::min(writers_.size(), kMaxLooks); looks > 0; --looks, ++next_to_reuse_) {
    const std::shared_ptr<WriterState>& writer = writers_[next_to_reuse_ %= writers_.size()];
    if (writer->Reuse(*names, caller)) return writer;
  }
  return writers_.emplace_back(std::make_shared<WriterState>(context_, names, caller));
}

Sealer::Writers Sealer::CurrentWriters() const {
  const std::lock_guard lock(mutex_);
  return writers_;
}

void Sealer::Run() {
  Instant next_epoch = steady_clock::now() + epoch_;
  Instant next_look = next_epoch;
  Backoff backoff;
  ThreadArena alone(1);
  for (bool behind = false;;) {
    context_->budget.sealer_bell().WaitUntil(next_look);
    if (stopping_) return;
    bool done = true;
    try {
      const std::lock_guard role(role_);
      const Writers writers = CurrentWriters();
      if (const Instant now = steady_clock::now(); now >= next_epoch || context_->budget.wants_writers_freed()) {
        next_epoch = now + epoch_;
        const bool all = context_->budget.wants_writers_freed();
        for (const auto& writer : writers) {
          if (all || writer->IsWorthSealing()) writer->AdvanceIfResting();
        }
      }
      // More threads would take cores from the writers, so they help only once one thread is falling behind.
      const Instant start = steady_clock::now();
      done = SealDrained(writers, behind || context_->budget.wants_writers_freed() ? arena_ : alone) &&
             !context_->budget.wants_writers_freed();
      behind = steady_clock::now() - start > epoch_ / 4;
      context_->budget.set_sealing_fails(false);
    } catch (const std::exception&) {
      // We ran out of memory. The closed sides keep their events, and merging them twice is harmless, so the next epoch
      // tries again.
      context_->budget.set_sealing_fails(true);
      next_epoch = steady_clock::now() + epoch_;
    }
    if (done) backoff = {};
    next_look = done ? next_epoch : steady_clock::now() + backoff.Next();
  }
}

void Sealer::Flush() {
  const Writers writers = CurrentWriters();
  std::vector<WriterState::Position> returned;
  returned.reserve(writers.size());
  for (const auto& writer : writers) returned.push_back(writer->position());
  SealUpTo(writers, returned);
}

void Sealer::Close() {
  const Writers writers = [&] {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    return writers_;
  }();
  std::vector<WriterState::Position> entered;
  entered.reserve(writers.size());
  {
    const std::lock_guard role(role_);
    bool any_running = false;
    for (const auto& writer : writers) any_running = writer->Shut() || any_running;
    if (any_running) BarrierOnAllThreads();
    for (const auto& writer : writers) entered.push_back(writer->Close());
  }
  SealUpTo(writers, entered);
}

void Sealer::SealUpTo(const Writers& writers, std::span<const WriterState::Position> positions) {
  const auto behind = [&](size_t i) { return !writers[i]->HasSealed(positions[i]); };
  for (Backoff backoff;; std::this_thread::sleep_for(backoff.Next())) {
    // The thread that holds `role_` may be sealing our events too, so we poll instead of blocking on the lock.
    if (const std::unique_lock role(role_, std::try_to_lock); role) {
      for (size_t i = 0; i < writers.size(); ++i) {
        if (behind(i)) writers[i]->AdvanceIfResting();
      }
      SealDrained(writers, arena_);
    }
    bool done = true;
    for (size_t i = 0; i < writers.size(); ++i) done = done && !behind(i);
    if (done) return;
  }
}

// Events share a run as far as their streams can be numbered together.
std::vector<SharedRun> Sealer::BuildRuns(std::span<WriterState* const> drained, ThreadArena& arena) const {
  const RunBuilder fresh(context_->scheme.precision, context_->frequency, sealed_.wants_nodes());
  std::vector<SharedRun> runs;
  std::map<NameTable*, RunBuilder> of_table;
  RunBuilder of_joined = fresh;
  std::vector<std::string_view> names;
  const auto build_joined = [&] {
    std::exchange(of_joined, fresh).Build(NameOrder::Of(std::exchange(names, {})), arena, runs);
  };
  for (WriterState* writer : drained) {
    Side& side = writer->CompleteClosedSide();
    of_table.try_emplace(&writer->names(), fresh).first->second.Add(side.by_id(), 0);
    for (const std::unique_ptr<Side::ByValues>& joined : side.by_values()) {
      if (names.size() + joined->names.size() > Side::kMaxNames) build_joined();
      of_joined.Add(joined->router, static_cast<uint32_t>(names.size()));
      joined->names.AppendTo(names);
    }
  }
  build_joined();
  for (auto& [table, builder] : of_table) {
    if (!builder.empty()) builder.Build(table->UpdateOrder(), arena, runs);
  }
  return runs;
}

bool Sealer::SealDrained(const Writers& writers, ThreadArena& arena) {
  context_->timeline.MoveHorizon();

  const bool free_all = context_->budget.wants_writers_freed();
  std::vector<WriterState*> drained;
  for (const auto& writer : writers) {
    if (writer->gate().drained()) drained.push_back(writer.get());
  }
  sealed_.Add(BuildRuns(drained, arena));
  const Instant now = steady_clock::now();
  for (WriterState* writer : drained) writer->FinishEpoch(now, free_all);
  ForgetFinished();
  return std::ranges::all_of(writers, [](const auto& writer) { return writer->gate().resting(); });
}

void Sealer::ForgetFinished() {
  const std::lock_guard lock(mutex_);
  std::erase_if(writers_, [&](const auto& writer) {
    if (!writer->Finished()) return false;
    writer->AddStatsTo(of_finished_writers_);
    return true;
  });
  of_finished_writers_.writer_bytes = 0;
}

EngineStats Sealer::Stats() const {
  const std::lock_guard lock(mutex_);
  EngineStats stats = of_finished_writers_;
  for (const auto& writer : writers_) writer->AddStatsTo(stats);
  return stats;
}

}  // namespace headcount::internal
