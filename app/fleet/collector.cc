#include "app/fleet/collector.h"

#include <fmt/format.h>

#include <set>

#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/console/stop_signal.h"
#include "app/console/summaries.h"
#include "core/checksum.h"
#include "ingest/store/bookmarks.h"
#include "tasks/common/store_upkeep.h"
#include "util/host_name.h"
#include "util/text.h"

namespace headcount::app {

Collector::Collector(Broker& broker, std::string path, const std::vector<std::string>& patterns)
    : broker_(broker), path_(std::move(path)), filter_(patterns) {
  for (const std::string& pattern : std::set(patterns.begin(), patterns.end())) selection_.append(",").append(pattern);
  if (internal::Store::Exists(path_)) OpenStore({});
}

void Collector::OpenStore(const internal::RequestedSettings& requested) {
  store_ = internal::Store::OpenOrCreate(path_, requested);
  tasks::Upgrade(*store_, Reporter().callbacks());
  compactor_.emplace(*store_);
}

void Collector::Compact() {
  if (!compactor_) return;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(1);
  try {
    while (compactor_->Step(false, [] { return stop_requested.load(); }) &&
           std::chrono::steady_clock::now() < deadline) {
    }
  } catch (const internal::StoreError& error) {
    Warn(std::string("compaction failed: ") + error.what());
  }
}

void Collector::Finish() {
  if (store_) tasks::CompactAfterCommit(*store_, Reporter().callbacks());
}

void Collector::Resume() {
  const Broker::StreamState stream = broker_.Open();
  connections_ = broker_.connections();
  if (stream.identity != identity_) {
    identity_ = stream.identity;
    done_ = store_ ? static_cast<uint64_t>(internal::ReadBookmark(*store_, BookmarkName("collect"))) : 0;
    stamp_ = store_ ? internal::ReadBookmark(*store_, BookmarkName("stamp")) : 0;
  }
  const uint64_t before = done_;
  // A stream that has lost messages reuses their numbers, so our last message is recognized by its time as well.
  if (done_ > stream.last || (stamp_ != 0 && broker_.StampOf(done_).value_or(stamp_) != stamp_)) {
    Warn("the broker has lost messages; run publish --all on every edge");
    done_ = 0;
    stamp_ = 0;
  }
  goal_ = stream.last;
  if (stream.first > done_ + 1) SkipTo(stream.first);
  if (done_ != before) Commit({});
  // Every store has a consumer of its own, since each needs every message.
  const std::string place =
      HostName() + " " + std::filesystem::absolute(path_).lexically_normal().string() + selection_;
  broker_.Consume(fmt::format("collect-{:016x}", internal::Checksum(place)), done_ + 1);
  fresh_ = true;
}

void Collector::SkipTo(uint64_t number) {
  Warn(Counted(number - done_ - 1, "message") +
       " expired unread, so counts may be too low; run publish --all on every edge");
  done_ = number - 1;
  stamp_ = 0;
}

void Collector::Step() {
  // `consuming_` stays false unless this step succeeds, so that after a failure the next step creates the consumer
  // again.
  if (!std::exchange(consuming_, false) || broker_.connections() != connections_) {
    Resume();
    consuming_ = caught_up();
    if (consuming_) return;
  }
  Compact();
  const std::vector<Broker::Delivery> deliveries = Await();
  if (deliveries.empty() || broker_.connections() != connections_) return;
  if (std::exchange(fresh_, false) && deliveries.front().first && deliveries.front().number > done_ + 1) {
    SkipTo(deliveries.front().number);
  }
  const uint64_t before = done_;
  if (!Commit(deliveries)) {
    if (done_ == before) broker_.FailToFetch();
    return;
  }
  broker_.Acknowledge();
  consuming_ = true;
}

// An empty fetch may also mean a lost delivery, a lost consumer or a new stream, so it is checked against the stream.
std::vector<Broker::Delivery> Collector::Await() {
  constexpr int kTries = 3;
  for (int tries = 1;; ++tries) {
    if (std::vector<Broker::Delivery> deliveries = broker_.Fetch(); !deliveries.empty()) return deliveries;
    const Broker::StreamState stream = broker_.Open();
    consuming_ = stream.identity == identity_ && stream.last == done_;
    if (stream.identity != identity_ || stream.last <= done_) return {};
    if (tries < kTries) continue;
    if (!fresh_ || !broker_.Drained()) broker_.FailToFetch();
    // If even a new consumer finds none of the messages, they were deleted.
    SkipTo(stream.last + 1);
    Commit({});
    return {};
  }
}

void Collector::Admit(const Message& message, const internal::StoreState& state) const {
  const internal::Settings& ours = store_->settings();
  internal::Settings theirs = message.settings();
  if (ours.frequency && !theirs.frequency) {
    throw Error("it is from a store on " + Excerpt(message.origin()) + " that has no frequency, unlike " + path_ +
                "; give that edge a new store with --frequency, or collect into a store without it");
  }
  theirs.frequency = ours.frequency;
  if (const std::string other = theirs.DifferenceFrom(ours); !other.empty()) {
    throw Error("it is from a store on " + Excerpt(message.origin()) + " with " + other);
  }
  if (!message.HasCoarse(filter_)) return;
  internal::BucketGrid grid = state.grid;
  for (const internal::CoarseSpan& span : message.coarse()) grid.Coarsen(span);
}

bool Collector::Commit(const std::vector<Broker::Delivery>& deliveries) {
  std::optional<internal::StoreWriter> writer;
  std::optional<internal::BulkMerge> bulk;
  std::string coarse_before;
  const auto begin = [&] {
    bulk.emplace(writer.emplace(*store_));
    coarse_before = tasks::CoarseText(writer->state());
  };
  if (store_) begin();
  bool in_turn = true;
  for (const auto& [number, stamp, first, bytes] : deliveries) {
    if (number <= done_) continue;
    in_turn = number == done_ + 1;
    if (!in_turn) break;
    done_ = number;
    stamp_ = stamp;
    std::optional<Message> message;
    const auto is_valid = [&, at = number](const auto& check) {
      try {
        check();
        return true;
      } catch (const Error& error) {
        Warn(fmt::format("message {} is set aside: {}", at, error.what()));
        ++set_aside_;
        return false;
      }
    };
    if (!is_valid([&, content = bytes] { message.emplace(content); })) continue;
    if (!store_) {
      OpenStore(message->settings().AsRequested());
      begin();
    }
    if (!is_valid([&] { Admit(*message, writer->state()); })) continue;
    if (message->settings().frequency && !store_->settings().frequency && !std::exchange(dropped_frequency_, true))
      Warn(tasks::DroppedFrequencyWarning(path_));
    if (message->HasCoarse(filter_)) {
      for (const internal::CoarseSpan& span : message->coarse()) writer->Coarsen(span);
    }
    message->ForEachBucket(filter_, [&](std::string_view stream, Time start, internal::CellUnion& cell) {
      bulk->Add(stream, writer->state().grid.NumberOf(start), cell);
    });
  }
  if (!writer) return in_turn;
  bulk->Drain();
  internal::WriteBookmark(*store_, BookmarkName("collect"), static_cast<int64_t>(done_));
  internal::WriteBookmark(*store_, BookmarkName("stamp"), stamp_);
  writer->Commit();
  buckets_ += bulk->added();
  refused_ += bulk->refused();
  if (const std::string coarse = tasks::CoarseText(writer->state()); coarse != coarse_before) {
    Warn("an edge is coarse, so " + path_ + " now has buckets of " + coarse);
  }
  return in_turn;
}

void Collector::Summarize() const {
  if (store_) {
    SummarizeBuckets({.read = buckets_, .too_old = refused_, .horizon = store_->CurrentState().pruned_before()});
  } else {
    Say("there was nothing to collect, so no store was created");
  }
  if (set_aside_ > 0)
    Say(Counted(set_aside_, "message") + " set aside; remove the cause, and run publish --all on that edge");
}

}  // namespace headcount::app
