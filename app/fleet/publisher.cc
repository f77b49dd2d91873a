#include "app/fleet/publisher.h"

#include <fmt/format.h>

#include <random>

#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/fleet/message.h"
#include "app/fleet/stored_settings.h"
#include "core/checksum.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/log_rule.h"
#include "ingest/store/store_check.h"
#include "tasks/common/store_upkeep.h"
#include "util/host_name.h"
#include "util/text.h"

namespace headcount::app {
namespace {

std::string CursorBookmark(const std::string& identity) { return std::string(internal::kPublishBookmark) + identity; }
std::string NumberBookmark(const std::string& identity) { return "receipt " + identity; }
std::string StampBookmark(const std::string& identity) { return "receipt-stamp " + identity; }
std::string SerialBookmark(const std::string& identity) { return "serial " + identity; }
// It holds the last of the centre's requests to send everything again that was met.
std::string ResentBookmark(const std::string& identity) { return "resent " + identity; }

constexpr std::string_view kEdgeBookmark = "edge";
// It is 1 if a publisher has passed over damaged buckets.
constexpr std::string_view kSkippedDamageBookmark = "skipped-damage";

template <class Change>
void ChangeBookmarks(internal::Store& store, const Change& change) {
  internal::Database::Transaction transaction(store.database(), internal::Database::Transaction::kWrite);
  change();
  transaction.Commit();
}

}  // namespace

Publisher::Publisher(Broker& broker, const std::string& path, bool all)
    : broker_(broker), store_(internal::Store::Open(path)), all_(all) {
  // Fail early unless the store is writable, since the bookmark is saved in it.
  internal::Store::OpenOrCreate(path, {});
  tasks::Upgrade(*store_, Reporter().callbacks());
  damaged_ = ReadBookmark(*store_, kSkippedDamageBookmark) != 0;
  const bool repaired = damaged_ && CheckStore(*store_).faults == 0;
  damaged_ = damaged_ && !repaired;
  all_ = all_ || repaired;
  edge_ = ReadBookmark(*store_, kEdgeBookmark);
  if (edge_ != 0) return;
  std::random_device random;
  edge_ = std::uniform_int_distribution<int64_t>(1)(random);
  ChangeBookmarks(*store_, [&] { WriteBookmark(*store_, kEdgeBookmark, edge_); });
}

bool Publisher::MayRead() {
  if (!may_read_) may_read_ = broker_.MayReadMessages();
  return *may_read_;
}

// Until a centre has named its settings, those of the first message hold, since a new centre would take them.
void Publisher::RequireFittingSettings(const Broker::StreamState& stream) {
  std::optional<internal::Settings> wanted = stream.notes.settings;
  if (!wanted && !fits_ && stream.first <= stream.last && MayRead())
    wanted = SettingsOfMessage(broker_, stream, stream.first);
  if (const std::string misfit = wanted ? Misfit(CurrentSettings(*store_), *wanted) : ""; !misfit.empty()) {
    throw Error(
        store_->name() + " has " + misfit + ", unlike the " + (stream.notes.settings ? "centre" : "other edges") +
        " of this channel, so nothing is published; ingest into a new store with the same settings, choose "
        "another --channel, or change this one's settings by running collect --accept-gap on a centre that has them");
  }
  fits_ = true;
}

void Publisher::ForgetReplacedStreams(const std::string& identity) {
  const std::string prefix = fmt::format("destination {:016x} ", internal::Checksum(broker_.destination()));
  ChangeBookmarks(*store_, [&] {
    for (const internal::Bookmark& each : BookmarksStartingWith(*store_, prefix)) {
      const std::string old = each.name.substr(prefix.size());
      if (old == identity) continue;
      DeleteBookmark(*store_, CursorBookmark(old));
      DeleteBookmark(*store_, each.name);
    }
    // An earlier release takes each change of the notes for a new stream.
    DeleteBookmarksStartingWith(*store_, CursorBookmark(identity) + " [");
    WriteBookmark(*store_, prefix + identity, 1);
  });
}

bool Publisher::HasLostMessages(const Broker::StreamState& stream) {
  const auto number = static_cast<uint64_t>(internal::ReadBookmark(*store_, NumberBookmark(stream.identity)));
  const int64_t stamp = internal::ReadBookmark(*store_, StampBookmark(stream.identity));
  if (number == 0 || number < stream.first) return false;
  if (stream.last <= number) return stream.last < number || stream.last_stamp > stamp;
  if (checked_ == std::pair(broker_.connections(), stream.leader)) return false;
  if (MayRead()) return broker_.MessageAt(number).value_or(Broker::Stored{stamp, ""}).stamp > stamp;
  Warn("a broker that loses messages may go unnoticed; allow this user to publish to $JS.API.STREAM.MSG.GET.>");
  return false;
}

Publisher::Receipt Publisher::Send(const Broker::StreamState& stream, const std::vector<std::string>& messages,
                                   EdgeLabel label) {
  Receipt receipt{.serial = ReadBookmark(*store_, SerialBookmark(stream.identity))};
  const int64_t cursor = label.cursor;
  label.edge = edge_;
  for (const std::string& message : messages) {
    label.serial = ++receipt.serial;
    label.cursor = &message == &messages.back() ? cursor : 0;
    receipt.number = broker_.Publish(message, label.Text());
  }
  // A receipt vouches for all earlier messages only if the broker has kept running since they were checked.
  const Broker::StreamState after = broker_.Open();
  if (after.identity != stream.identity || checked_ != std::pair(broker_.connections(), after.leader))
    throw BrokerError("NATS restarted or changed its leader while messages were being sent");
  receipt.stamp = after.last_stamp;
  return receipt;
}

std::optional<Publisher::Receipt> Publisher::SendChanges(const Broker::StreamState& stream,
                                                         internal::ChangePosition& position) {
  uint64_t buckets = 0;
  const std::vector<std::string> messages = Gather(position, buckets);
  if (messages.empty()) return std::nullopt;
  const Receipt receipt = Send(stream, messages, {.cursor = position.cursor});
  buckets_ += buckets;
  messages_ += messages.size();
  for (const std::string& message : messages) bytes_ += message.size();
  return receipt;
}

void Publisher::EndResend(const Broker::StreamState& stream, int64_t cursor) {
  MessageWriter empty(HostName(), CurrentSettings(*store_), store_->CurrentState(), broker_.max_payload());
  const EdgeLabel label{
      .cursor = cursor, .resent_from = resent_from_, .last_lacking = damaged_ ? INT64_MAX : LastPrunedChange(*store_)};
  Remember(stream.identity, cursor, Send(stream, empty.Finish(true), label));
  ChangeBookmarks(*store_, [&] {
    WriteBookmark(*store_, ResentBookmark(stream.identity), request_);
    if (!damaged_) DeleteBookmark(*store_, kSkippedDamageBookmark);
  });
  resent_from_ = 0;
}

bool Publisher::Step() {
  const Broker::StreamState stream = broker_.Open();
  const std::pair epoch(broker_.connections(), stream.leader);
  const std::string bookmark = CursorBookmark(stream.identity);
  const bool is_new = stream.identity != identity_;
  if (is_new) fits_ = false;
  RequireFittingSettings(stream);
  if (is_new) {
    ForgetReplacedStreams(stream.identity);
    identity_ = stream.identity;
    request_ = ReadBookmark(*store_, ResentBookmark(identity_));
    resent_from_ = 0;
  }
  if (HasLostMessages(stream)) {
    Warn("the broker has lost messages that it had acknowledged, so every bucket is sent again");
    Remember(stream.identity, 0, Receipt());
    positions_.erase(bookmark);
    resent_from_ = 0;
  }
  checked_ = epoch;
  const bool asked = std::exchange(request_, stream.notes.resend) != stream.notes.resend;
  if (asked && ReadBookmark(*store_, bookmark) != 0) Say("a centre has lost messages, so every bucket is sent again");
  if (asked || (all_ && resent_from_ == 0)) {
    all_ = true;
    resent_from_ = ReadBookmark(*store_, SerialBookmark(identity_)) + 1;
    positions_.erase(bookmark);
    goal_.reset();
  }
  // The position is copied, so that it moves only once the messages have been sent.
  internal::ChangePosition position = positions_[bookmark];
  // A round that sends all buckets ignores the store's bookmark, which another publisher may be moving.
  if (const int64_t saved = internal::ReadBookmark(*store_, bookmark); !all_ && saved != position.cursor) {
    position = {.cursor = saved};
  }
  const int64_t latest = store_->CurrentState().cursor;
  if (!goal_) goal_ = latest;
  if (position.cursor < latest) {
    const int64_t before = position.cursor;
    const std::optional<Receipt> receipt = SendChanges(stream, position);
    if (receipt || position.cursor != before) Remember(stream.identity, position.cursor, receipt);
    positions_[bookmark] = position;
  }
  if (!internal::HasReadUpTo(*store_, position.cursor, *goal_)) return false;
  if (all_) EndResend(stream, position.cursor);
  goal_.reset();
  all_ = false;
  return true;
}

void Publisher::Summarize() const {
  Say(fmt::format("{} published, in {} of {}", Counted(buckets_, "bucket"), Counted(messages_, "message"),
                  Counted(bytes_, "byte")));
  if (!damaged_) return;
  throw Error(store_->name() +
              " is damaged, so some of its buckets were never published; run headcount check, and restore it from a "
              "backup or rescue the rest with headcount merge --salvage");
}

std::vector<std::string> Publisher::Gather(internal::ChangePosition& position, uint64_t& buckets) {
  constexpr size_t kEnoughBytes = size_t{2} << 20;
  const internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kRead);
  const internal::StoreState state = store_->ReadState();
  MessageWriter writer(HostName(), CurrentSettings(*store_), state, broker_.max_payload());
  internal::ForEachChange(
      *store_, state, position,
      [&](const internal::Change& change) {
        writer.Add(change.stream, change.bucket, change.cell);
        ++buckets;
        return writer.bytes() < kEnoughBytes;
      },
      [&](const internal::Loss& loss) {
        damaged_ = true;
        Warn(store_->name() + " is damaged, so this is not published: " + loss.Describe());
      });
  return writer.Finish();
}

void Publisher::Remember(const std::string& identity, int64_t cursor, std::optional<Receipt> receipt) {
  internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kWrite);
  if (!receipt || receipt->number != 0)
    cursor = std::max(cursor, internal::ReadBookmark(*store_, CursorBookmark(identity)));
  internal::WriteBookmark(*store_, CursorBookmark(identity), cursor);
  if (receipt) {
    internal::WriteBookmark(*store_, NumberBookmark(identity), static_cast<int64_t>(receipt->number));
    internal::WriteBookmark(*store_, StampBookmark(identity), receipt->stamp);
    if (receipt->number != 0) WriteBookmark(*store_, SerialBookmark(identity), receipt->serial);
  }
  if (damaged_) WriteBookmark(*store_, kSkippedDamageBookmark, 1);
  transaction.Commit();
}

}  // namespace headcount::app
