#include "ingest/engine/sealed/stored_state.h"

#include <algorithm>

#include "ingest/engine/sealed/overlay_snapshot.h"
#include "ingest/engine/sealed/stored_clock.h"
#include "ingest/store/gaps.h"
#include "ingest/store/store_writer.h"
#include "ingest/store/stream_fields.h"
#include "ingest/store/upgrade.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

// How often the committing thread retries a commit that failed, and looks whether another process has pruned the store.
constexpr std::chrono::milliseconds kLookInterval(1000);
constexpr std::chrono::minutes kExpiryInterval(1);
// Each connection keeps a page cache and a codec.
constexpr size_t kMaxIdleReaders = 8;
// The sealer merges runs of the write buffer up to this size, so that they cannot pile up while commits are rare.
constexpr uint64_t kMaxBufferMergeBytes = uint64_t{16} << 20;

}  // namespace

StoredState::StoredState(EngineContext& context, const EngineOptions& options, std::unique_ptr<Store> store)
    : context_(context),
      commit_interval_(options.commit_interval),
      path_(store->database().path()),
      name_(store->name()),
      buffer_(context.scheme.precision, false, context.budget),
      store_(std::move(store)),
      arena_(options.threads),
      compactor_connection_(Store::OpenAgain(path_, name_)),
      compactor_(std::in_place, *compactor_connection_) {
  idle_readers_.reserve(kMaxIdleReaders);
  std::optional<ClockState> clock = ReadClockState(*store_);
  if (!clock && options.retention) clock = GuessClockState(*BorrowReader(), context_.timeline.Now());
  if (clock) context_.timeline.ResumeClock(*clock);
  LookAtHorizon();
  // Compaction that fails loses nothing, and is tried again after the next commit. So it does not wait long for another
  // process, which would hold up the engine's destructor.
  compactor_connection_->database().set_longest_lock_wait(std::chrono::seconds(5));
  compacting_thread_.Start(std::chrono::seconds(10), [this] {
    const auto stopping = [this] { return compacting_thread_.stopping(); };
    const std::lock_guard turn(compacting_);
    NotingFailure([&] {
      while (has_committed_ && !stopping() && compactor_->Step(false, stopping)) {
      }
    });
  });
  // The thread looks a whole number of times in each commit interval.
  const int64_t looks = (commit_interval_ - kTick) / kLookInterval + 1;
  committing_thread_.Start(commit_interval_ / looks, [this] { CommitIfDue(); });
}

void StoredState::Add(std::span<const SharedRun> runs) {
  buffer_.Add(runs, kMaxBufferMergeBytes);
  if (context_.budget.half_sealed()) buffer_.Compact(true);  // Commits are failing, or are waiting for the lock.
  if (context_.budget.wants_commit() && !failing_) committing_thread_.Wake();
}

void StoredState::CommitIfDue() {
  const std::lock_guard turn(committing_);
  // It commits early rather than late: if the interval would be over before the next look, it is due.
  const auto waited = std::chrono::ceil<std::chrono::milliseconds>(std::chrono::steady_clock::now() - last_commit_);
  const bool due = waited > commit_interval_ - kLookInterval / 2 || commit_interval_ <= kLookInterval || failing_ ||
                   horizon_is_ahead_ || context_.budget.wants_commit();
  if ((due && buffer_.version() > committed_version_) || ExpiryIsDue()) {
    Commit();
  } else {
    LookAtHorizon();  // Another process may have pruned the store.
  }
}

void StoredState::Sync() {
  const uint64_t version = buffer_.version();
  const std::lock_guard turn(committing_);
  // Threads that flush at the same time share a commit.
  if (store_ && (committed_version_ < version || ExpiryIsDue())) Commit();
}

void StoredState::Settle() {
  if (!has_committed_) return;  // An engine that only reads writes nothing.
  const std::lock_guard turn(compacting_);
  if (compactor_) NotingFailure([&] { compactor_->Finish(); });
}

void StoredState::Release() {
  committing_thread_.Stop();
  compacting_thread_.Stop();
  const std::scoped_lock lock(committing_, compacting_, mutex_);
  released_ = true;
  idle_readers_.clear();
  compactor_.reset();
  compactor_connection_.reset();
  store_.reset();
}

std::string StoredState::DescribeUnsynced() const {
  const std::unique_ptr<Snapshot> snapshot = buffer_.Open(context_.timeline.grid(), context_.scheme);
  const TimeRange span = snapshot->DataSpan(StreamFilter());
  const Piece all{kAllBuckets, 0};
  CellUnions ids(1, context_.scheme.precision, false);
  snapshot->Unite(StreamFilter(), {&all, 1}, ids);
  const std::string times = !span.empty() && InCalendar(span.from) && InCalendar(span.to)
                                ? " from " + Zone().Format(span.from) + " to " + Zone().Format(span.to)
                                : "";
  return Counted(buffer_.CountBuckets(), "bucket") + times + " with about " +
         Counted(ids[0].Estimate().value, "distinct ID");
}

std::vector<std::string> StoredState::StoredDimensions() const {
  return ReadStreamFields(*Store::OpenAgain(path_, name_));
}

void StoredState::NameStreamFields(std::span<const std::string> fields) {
  const std::lock_guard lock(mutex_);
  if (stream_fields_.empty()) stream_fields_.assign(fields.begin(), fields.end());
}

void StoredState::NotingFailure(const std::function<void()>& compact) {
  try {
    compact();
  } catch (const StoreError& error) {
    const std::lock_guard lock(mutex_);
    compaction_error_ = error.what();
  }
}

std::string StoredState::compaction_error() const {
  const std::lock_guard lock(mutex_);
  return compaction_error_;
}

void StoredState::LookAtHorizon() {
  const int64_t stored = store_->CurrentState().horizon;
  horizon_is_ahead_ = context_.timeline.SetPruned(stored, IsPrunedByHand(*store_, stored)) < stored;
}

bool StoredState::ExpiryIsDue() const {
  return context_.timeline.retained() > expired_before_ && std::chrono::steady_clock::now() >= next_expiry_;
}

void StoredState::Commit() {
  const auto report = [&](const char* error) {
    failing_ = *error != '\0';
    context_.budget.set_stuck(failing_);
    const std::lock_guard lock(mutex_);
    error_ = error;
  };
  try {
    try {
      Write();
    } catch (const DamageError& error) {
      throw DamageError(store_->name(), std::string(error.cause()) + ", so new events must go to another store");
    }
  } catch (const std::exception& error) {
    buffer_.Thaw();
    report(error.what());
    throw;
  }
  report("");
  has_committed_ = true;
  compacting_thread_.Wake();
}

void StoredState::Write() {
  // The store's lock is taken first, so that all that arrives while we wait for it goes into this commit.
  StoreWriter writer(*store_);
  const uint64_t version = buffer_.version();
  const bool expire = ExpiryIsDue();
  const int64_t retained = context_.timeline.retained();
  const bool by_hand = IsPrunedByHand(*store_, writer.state().horizon);
  writer.LowerHorizon(context_.timeline.SetPruned(writer.state().horizon, by_hand));
  SaveClockState(*store_, context_.timeline.clock_state());
  const size_t refused = writer.Append(buffer_.Freeze(), arena_);
  const std::vector<std::string> fields = [&] {
    const std::lock_guard lock(mutex_);
    return stream_fields_;
  }();
  RememberStreamFields(*store_, fields);
  if (expire) writer.ExpireBefore(context_.timeline.grid().StartOf(retained));
  writer.Commit();
  pruned_in_flight_ += refused;
  buffer_.Forget();
  if (!fields.empty()) {
    // If all streams are dropped, the store forgets the list, and a later commit must not bring it back.
    const std::lock_guard lock(mutex_);
    stream_fields_.clear();
  }
  context_.timeline.SetPruned(writer.state().horizon, by_hand);
  horizon_is_ahead_ = false;
  committed_version_ = version;
  last_commit_ = std::chrono::steady_clock::now();
  if (expire) {
    expired_before_ = retained;
    next_expiry_ = last_commit_ + kExpiryInterval;
  }
}

std::shared_ptr<Store> StoredState::BorrowReader() const {
  std::unique_ptr<Store> reader;
  if (const std::lock_guard lock(mutex_); !idle_readers_.empty()) {
    reader = std::move(idle_readers_.back());
    idle_readers_.pop_back();
  }
  // The copy of a store of format 1 is good until the store itself is upgraded, since nothing writes to it before.
  if (reader && reader->database().is_temporary_copy() && Store::OpenAgain(path_, name_)->ReadFormat() != 1)
    reader.reset();
  if (!reader) {
    reader = Store::OpenAgain(path_, name_);
    MakeReadable(*reader);
  }
  const auto give_back = [this](Store* used) {
    std::unique_ptr<Store> owned(used);
    const std::lock_guard lock(mutex_);
    if (!released_ && idle_readers_.size() < kMaxIdleReaders) idle_readers_.push_back(std::move(owned));
  };
  return {reader.release(), give_back};
}

std::unique_ptr<Snapshot> StoredState::Open() const {
  std::unique_ptr<Snapshot> buffered = buffer_.Open(context_.timeline.grid(), context_.scheme);
  return std::make_unique<OverlaySnapshot>(std::move(buffered), BorrowReader(), context_.timeline.retained());
}

void StoredState::AddStatsTo(EngineStats& stats, bool of_content) const {
  stats.sealed_bytes = buffer_.bytes();
  stats.pruned_in_flight = pruned_in_flight_;
  {
    const std::lock_guard lock(mutex_);
    stats.store_error = error_;
  }
  if (!of_content) return;
  const std::lock_guard lock(counting_);
  try {
    const std::shared_ptr<Store> reader = BorrowReader();
    gaps_ = static_cast<uint64_t>(std::ranges::count(ReadGaps(*reader), Gap::State::kOpen, &Gap::state));
    buckets_ = counter_.Count(*reader);
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch)
    // Stats() must work on a failing store, so the last counts stand.
  }
  stats.buckets = buckets_;
  stats.gaps = gaps_;
}

}  // namespace headcount::internal
