#include "ingest/engine/stored_forest.h"

#include <exception>
#include <optional>
#include <span>
#include <utility>

#include "ingest/engine/overlay_snapshot.h"
#include "ingest/store/store_writer.h"

namespace headcount::internal {
namespace {

constexpr std::chrono::seconds kCommitInterval(1);
// Deleting expired buckets visits every stream, so it is done at most this often.
constexpr std::chrono::minutes kExpiryInterval(1);
// Idle connections are limited because each keeps a page cache and a codec.
constexpr size_t kMaxIdleReaders = 8;

// Removes and returns the first few streams. Writing a large write buffer in several transactions frees memory as it
// goes, and keeps the log short.
std::span<WriteBuffer::Stream> TakeTransaction(std::span<WriteBuffer::Stream>& streams) {
  constexpr size_t kEnoughBytes = size_t{16} << 20;
  size_t count = 0;
  for (size_t bytes = 0; count < streams.size() && bytes < kEnoughBytes; ++count) {
    for (const BucketUpdate& update : streams[count].buckets) bytes += kOverheadPerSketch + update.body->heap_bytes();
  }
  return std::exchange(streams, streams.subspan(count)).first(count);
}

}  // namespace

StoredForest::StoredForest(EngineContext& context, int threads, std::unique_ptr<Store> store)
    : context_(context), write_buffer_(context, threads), store_(std::move(store)), arena_(threads) {
  idle_readers_.reserve(kMaxIdleReaders);
  Follow(store_->CurrentState());
  thread_ = std::thread([this] { Run(); });
}

StoredForest::~StoredForest() {
  stopping_ = true;
  bell_.Ring();
  thread_.join();
}

void StoredForest::Fold(const Cells& cells) {
  if (cells.size() > 0) write_buffer_.Fold(cells);
  if (context_.budget.wants_commit() && !failing_) bell_.Ring();
}

void StoredForest::Run() {
  while (true) {
    bell_.WaitUntil(std::chrono::steady_clock::now() + kCommitInterval);
    if (stopping_) return;
    try {
      const std::lock_guard turn(committing_);
      if (write_buffer_.version() > committed_version_ || ExpiryIsDue()) {
        Commit();
      } else {
        Follow(store_->CurrentState());  // Another process may have pruned the store.
      }
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): Stats() and the next Flush() report it.
    }
  }
}

void StoredForest::Sync() {
  const uint64_t version = write_buffer_.version();
  const std::lock_guard turn(committing_);
  // Threads that flush at once share a commit.
  if (committed_version_ < version || ExpiryIsDue()) Commit();
}

bool StoredForest::ExpiryIsDue() const {
  return context_.timeline.retained() > expired_before_ && std::chrono::steady_clock::now() >= next_expiry_;
}

void StoredForest::Commit() {
  const auto report = [&](const char* error) {
    failing_ = *error != '\0';
    context_.budget.set_stuck(failing_);
    const std::lock_guard lock(mutex_);
    error_ = error;
  };
  try {
    Write();
  } catch (const std::exception& error) {
    report(error.what());
    throw;
  }
  report("");
}

void StoredForest::Write() {
  // Take the store's write lock first, so that everything that arrives while we wait for it goes into this commit.
  std::optional<StoreWriter> writer(std::in_place, *store_);
  const uint64_t version = write_buffer_.version();
  std::vector<WriteBuffer::Stream> streams = write_buffer_.Copy(StreamFilter());
  const bool expire = ExpiryIsDue();
  const int64_t retained = context_.timeline.retained();
  for (std::span rest = streams;; writer.emplace(*store_)) {
    const std::span<WriteBuffer::Stream> part =
        context_.commits_in_parts ? TakeTransaction(rest) : std::exchange(rest, {});
    const size_t refused = writer->Merge(part, arena_);
    if (expire && rest.empty()) writer->ExpireBefore(context_.timeline.grid().StartOf(retained));
    writer->Commit();
    pruned_in_flight_ += refused;
    write_buffer_.Forget(part);
    Follow(writer->state());
    if (rest.empty()) break;
  }
  committed_version_ = version;
  if (expire) {
    expired_before_ = retained;
    next_expiry_ = std::chrono::steady_clock::now() + kExpiryInterval;
  }
}

void StoredForest::Follow(const StoreState& state) {
  context_.timeline.SetPruned(state.horizon);
  const std::lock_guard lock(mutex_);
  buckets_ = static_cast<uint64_t>(state.buckets);
}

std::unique_ptr<Snapshot> StoredForest::Open(const StreamFilter& filter) const {
  std::unique_ptr<Store> reader;
  if (const std::lock_guard lock(mutex_); !idle_readers_.empty()) {
    reader = std::move(idle_readers_.back());
    idle_readers_.pop_back();
  }
  if (!reader) reader = store_->AnotherConnection();
  const auto give_back = [this](Store* used) {
    std::unique_ptr<Store> owned(used);
    const std::lock_guard lock(mutex_);
    if (idle_readers_.size() < kMaxIdleReaders) idle_readers_.push_back(std::move(owned));
  };
  std::shared_ptr<Store> lent(reader.release(), give_back);
  return std::make_unique<OverlaySnapshot>(write_buffer_.Copy(filter), std::move(lent), filter,
                                           context_.timeline.retained());
}

void StoredForest::AddStatsTo(EngineStats& stats) const {
  stats.sealed_bytes = static_cast<uint64_t>(context_.budget.bytes(MemoryBudget::kSealed));
  stats.pruned_in_flight = pruned_in_flight_;
  const std::lock_guard lock(mutex_);
  stats.buckets = buckets_;
  stats.store_error = error_;
}

}  // namespace headcount::internal
