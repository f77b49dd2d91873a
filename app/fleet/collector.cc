#include "app/fleet/collector.h"

#include <fmt/format.h>

#include <set>

#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/console/stop_signal.h"
#include "app/console/summaries.h"
#include "app/fleet/stored_settings.h"
#include "core/checksum.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/gaps.h"
#include "ingest/store/log_rule.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_upkeep.h"
#include "util/host_name.h"
#include "util/text.h"

namespace headcount::app {

Collector::Collector(Broker& broker, std::string path, const std::vector<std::string>& patterns, bool accept_gap)
    : broker_(broker), path_(std::move(path)), filter_(patterns), accept_gap_(accept_gap) {
  for (const std::string& pattern : std::set(patterns.begin(), patterns.end())) selection_.append(",").append(pattern);
  if (internal::Store::Exists(path_)) OpenStore({});
}

void Collector::OpenStore(const internal::RequestedSettings& requested) {
  store_ = internal::Store::OpenOrCreate(path_, requested);
  tasks::Upgrade(*store_, Reporter().callbacks());
  compactor_.emplace(*store_);
  declared_ = false;
  adopts_coarse_ = store_->CurrentState().cursor == 0;
}

std::string Collector::Name() const {
  const std::string place =
      HostName() + " " + std::filesystem::absolute(path_).lexically_normal().string() + selection_;
  return fmt::format("collect-{:016x}", internal::Checksum(place));
}

Ledger Collector::OpenLedger() const {
  return {*store_, fmt::format("fleet-{:016x}", internal::Checksum(identity_ + selection_))};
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
  declared_ = false;
  may_write_notes_ = true;
  if (stream.identity != identity_) {
    identity_ = stream.identity;
    done_ = store_ ? static_cast<uint64_t>(internal::ReadBookmark(*store_, BookmarkName("collect"))) : 0;
    stamp_ = store_ ? internal::ReadBookmark(*store_, BookmarkName("stamp")) : 0;
  }
  const uint64_t before = done_;
  // A stream that has lost messages reuses their numbers, so our last message is recognized by its time as well.
  if (done_ > stream.last ||
      (stamp_ != 0 && broker_.MessageAt(done_).value_or(Broker::Stored{stamp_, ""}).stamp != stamp_)) {
    Warn("the broker has lost messages, which their edges send again; all that it still has is read again");
    done_ = std::min(done_, stream.first - 1);
    stamp_ = 0;
  }
  goal_ = stream.last;
  if (stream.first > done_ + 1) SkipTo(stream.first);
  if (done_ != before) Commit({});
  // Every store has a consumer of its own, since each needs every message.
  broker_.Consume(Name(), done_ + 1);
  fresh_ = true;
}

void Collector::SkipTo(uint64_t number) {
  Lose(number - done_ - 1,
       Counted(number - done_ - 1, "message") + " before number " + std::to_string(number) + " expired unread",
       Ledger::Remedy::kResend);
  done_ = number - 1;
  stamp_ = 0;
}

void Collector::Step() {
  TakeMessages();
  if (!caught_up()) return;
  adopts_coarse_ = adopts_coarse_ && buckets_ == 0;
  TellEdges();
  if (std::exchange(accept_gap_, false) && store_) AcceptGaps(*store_);
}

// A centre that the newest message does not fit may have been started by mistake, and must not shut the edges out.
bool Collector::ShouldDeclare(const Broker::StreamState& stream) {
  const std::optional<internal::Settings>& declared = stream.notes.settings;
  if (!store_) return declared && stream.notes.centre == Name();
  internal::Settings ours = CurrentSettings(*store_);
  if (declared && ours.DifferenceFrom(*declared).empty()) {
    return (ours.log_event != declared->log_event && (accept_gap_ || declared->log_event == LogEvent::kUndecided)) ||
           (ours.dimensions != declared->dimensions && (accept_gap_ || declared->dimensions.empty()));
  }
  if (accept_gap_) return true;
  const std::optional<internal::Settings> newest = SettingsOfMessage(broker_, stream, stream.last);
  if (newest && !Misfit(*newest, ours).empty()) return false;
  // Of several centres, one with frequency asks the most of the edges.
  ours.frequency = true;
  return !declared || !ours.DifferenceFrom(*declared).empty() || (newest && !newest->frequency);
}

void Collector::TellEdges() {
  const auto needs_resend = [](const Loss& loss) { return loss.remedy == Ledger::Remedy::kResend; };
  const bool ask =
      store_ ? OpenLedger().WantsResend() : !asked_without_store_ && std::ranges::any_of(losses_, needs_resend);
  if (!may_write_notes_ || (!ask && declared_)) return;
  const Broker::StreamState stream = broker_.Open();
  const bool declare = ShouldDeclare(stream);
  ChannelNotes notes = stream.notes;
  if (declare) notes = {notes.resend, store_ ? std::optional(CurrentSettings(*store_)) : std::nullopt, Name()};
  if (ask) ++notes.resend;
  try {
    if (ask || declare) broker_.WriteNotes(notes);
  } catch (const BrokerError& error) {
    may_write_notes_ = false;
    return Warn(error.what() + std::string(ask ? "; run publish --all on every edge"
                                               : "; the edges are not told which settings they need"));
  }
  declared_ = true;
  if (!ask) return;
  Say("the edges are asked to send their buckets again, which they do at their next publish");
  asked_without_store_ = !store_;
  if (!store_) return;
  internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kWrite);
  OpenLedger().NoteAsked();
  transaction.Commit();
}

void Collector::TakeMessages() {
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

void Collector::Lose(uint64_t messages, std::string cause, Ledger::Remedy remedy) {
  if (!losses_.empty() && losses_.back().cause == cause) {
    losses_.back().messages += messages;
    return;
  }
  Warn(cause);
  losses_.push_back({messages, std::move(cause), remedy});
}

void Collector::RecordLosses() {
  for (const auto& [messages, cause, remedy] : std::exchange(losses_, {})) OpenLedger().Lose(messages, cause, remedy);
}

std::optional<Message> Collector::Decode(const Broker::Delivery& delivery) try {
  return Message(delivery.bytes);
} catch (const Error& error) {
  ++set_aside_;
  const std::string cause = fmt::format("message {} is set aside: {}", delivery.number, error.what());
  if (delivery.label.empty() && !Message::IsOurs(delivery.bytes)) {
    Warn(cause);
  } else {
    const bool damaged = dynamic_cast<const DamagedMessage*>(&error) != nullptr;
    Lose(1, cause, damaged ? Ledger::Remedy::kResend : Ledger::Remedy::kNone);
  }
  return std::nullopt;
}

bool Collector::Merge(const Message& message, internal::BulkMerge& bulk) {
  const auto set_aside = [&](const std::string& what, Ledger::Remedy remedy) {
    ++set_aside_;
    Lose(1, "a store on " + Excerpt(message.origin()) + " has " + what, remedy);
    return false;
  };
  const internal::Settings ours = CurrentSettings(*store_);
  if (const std::string misfit = Misfit(message.settings(), ours); !misfit.empty())
    return set_aside(misfit + ", unlike " + path_ + "; give that edge a new store with the same settings",
                     Ledger::Remedy::kNone);
  if (ours.frequency && ours.log_event == LogEvent::kUndecided && message.settings().log_event != ours.log_event) {
    AdoptLogEvent(*store_, message.settings().log_event);
    declared_ = false;
  }
  if (ours.dimensions.empty() && !message.settings().dimensions.empty()) {
    RememberStreamFields(*store_, message.settings().dimensions);
    declared_ = false;
  }
  if (message.settings().frequency && !store_->settings().frequency && !std::exchange(dropped_frequency_, true))
    Warn(tasks::DroppedFrequencyWarning(path_));
  for (const internal::CoarseSpan& span : message.grid().coarse()) {
    if (adopts_coarse_) bulk.AdoptIfUnused(span);
  }
  bool all_fit = true;
  message.ForEachBucket(filter_, [&](std::string_view stream, internal::TimeRange bucket, internal::CellUnion& cell) {
    all_fit = bulk.Add(stream, bucket, cell) && all_fit;
  });
  if (all_fit) return true;
  bulk.Drain();
  std::optional<internal::TimeRange> lost;
  message.ForEachBucket(filter_, [&](std::string_view stream, internal::TimeRange bucket, internal::CellUnion& cell) {
    if (!lost && bulk.WouldLose(stream, bucket, cell)) lost = bucket;
  });
  return !lost || set_aside(bulk.DescribeLoss(message.grid(), *lost, path_), Ledger::Remedy::kResendAfterCoarsening);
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
  bool filled = false;
  for (const Broker::Delivery& delivery : deliveries) {
    if (delivery.number <= done_) continue;
    in_turn = delivery.number == done_ + 1;
    if (!in_turn) break;
    done_ = delivery.number;
    stamp_ = delivery.stamp;
    const std::optional<Message> message = Decode(delivery);
    if (!message) continue;
    if (!store_) {
      OpenStore(message->settings().AsRequested());
      begin();
    }
    if (!Merge(*message, *bulk)) continue;
    RecordLosses();
    if (const std::optional<EdgeLabel> label = EdgeLabel::Parse(delivery.label))
      filled = OpenLedger().Receive(*label) || filled;
  }
  if (!writer) return in_turn;
  bulk->Drain();
  RecordLosses();
  internal::WriteBookmark(*store_, BookmarkName("collect"), static_cast<int64_t>(done_));
  internal::WriteBookmark(*store_, BookmarkName("stamp"), stamp_);
  writer->Commit();
  buckets_ += bulk->added();
  refused_ += bulk->refused();
  if (filled) Say("the edges have sent all that was lost, so the gap is filled");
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
  if (set_aside_ > 0) Say(Counted(set_aside_, "message") + " set aside");
  if (!store_ && !losses_.empty())
    throw Error(internal::GapAlarm("the channel", losses_.front().cause) +
                "; collect again once the edges have published");
  const std::string gaps = store_ ? DescribeGaps(ReadGaps(*store_), internal::Gap::State::kOpen) : "";
  if (gaps.empty()) return;
  throw Error(
      internal::GapAlarm(path_, gaps) +
      "; collect again once the edges have published, or give --accept-gap if they cannot send what is missing");
}

}  // namespace headcount::app
