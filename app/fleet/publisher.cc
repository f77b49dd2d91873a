#include "app/fleet/publisher.h"

#include <fmt/format.h>

#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/fleet/message.h"
#include "ingest/store/bookmarks.h"
#include "tasks/common/store_upkeep.h"
#include "util/host_name.h"
#include "util/text.h"

namespace headcount::app {
namespace {

std::string CursorBookmark(const std::string& identity) { return std::string(internal::kPublishBookmark) + identity; }
std::string NumberBookmark(const std::string& identity) { return "receipt " + identity; }
std::string StampBookmark(const std::string& identity) { return "receipt-stamp " + identity; }

}  // namespace

Publisher::Publisher(Broker& broker, const std::string& path, bool all)
    : broker_(broker), store_(internal::Store::Open(path)), all_(all) {
  // Fail early unless the store is writable, since the bookmark is saved in it.
  internal::Store::OpenOrCreate(path, {});
  tasks::Upgrade(*store_, Reporter().callbacks());
}

bool Publisher::HasLostMessages(const Broker::StreamState& stream) {
  const auto number = static_cast<uint64_t>(internal::ReadBookmark(*store_, NumberBookmark(stream.identity)));
  const int64_t stamp = internal::ReadBookmark(*store_, StampBookmark(stream.identity));
  if (number == 0 || number < stream.first) return false;
  if (stream.last <= number) return stream.last < number || stream.last_stamp > stamp;
  if (!may_read_ || checked_ == std::pair(broker_.connections(), stream.leader)) return false;
  may_read_ = broker_.MayReadMessages();
  if (may_read_) return broker_.StampOf(number).value_or(stamp) > stamp;
  Warn("a broker that loses messages may go unnoticed; allow this user to publish to $JS.API.STREAM.MSG.GET.>");
  return false;
}

std::optional<Publisher::Receipt> Publisher::Send(const Broker::StreamState& stream,
                                                  internal::ChangePosition& position) {
  uint64_t buckets = 0;
  Receipt receipt;
  for (const std::string& message : Gather(position, buckets)) {
    receipt.number = broker_.Publish(message);
    ++messages_;
    bytes_ += message.size();
  }
  if (receipt.number == 0) return std::nullopt;
  // A receipt vouches for all earlier messages only if the broker has kept running since they were checked.
  const Broker::StreamState after = broker_.Open();
  if (after.identity != stream.identity || checked_ != std::pair(broker_.connections(), after.leader))
    throw BrokerError("NATS restarted or changed its leader while messages were being sent");
  buckets_ += buckets;
  receipt.stamp = after.last_stamp;
  return receipt;
}

bool Publisher::Step() {
  const Broker::StreamState stream = broker_.Open();
  const std::pair epoch(broker_.connections(), stream.leader);
  const std::string bookmark = CursorBookmark(stream.identity);
  if (HasLostMessages(stream)) {
    Warn("the broker has lost messages that it had acknowledged, so every bucket is sent again");
    Remember(stream.identity, 0, Receipt());
    positions_.erase(bookmark);
  }
  checked_ = epoch;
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
    const std::optional<Receipt> receipt = Send(stream, position);
    if (receipt || position.cursor != before) Remember(stream.identity, position.cursor, receipt);
    positions_[bookmark] = position;
  }
  if (!internal::HasReadUpTo(*store_, position.cursor, *goal_)) return false;
  goal_.reset();
  all_ = false;
  return true;
}

void Publisher::Summarize() const {
  Say(fmt::format("{} published, in {} of {}", Counted(buckets_, "bucket"), Counted(messages_, "message"),
                  Counted(bytes_, "byte")));
}

std::vector<std::string> Publisher::Gather(internal::ChangePosition& position, uint64_t& buckets) {
  constexpr size_t kEnoughBytes = size_t{2} << 20;
  const internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kRead);
  const internal::StoreState state = store_->ReadState();
  MessageWriter writer(HostName(), store_->settings(), state, broker_.max_payload());
  internal::ForEachChange(
      *store_, state, position,
      [&](const internal::Change& change) {
        writer.Add(change.stream, change.bucket, change.cell);
        ++buckets;
        return writer.bytes() < kEnoughBytes;
      },
      [&](const internal::Loss& loss) {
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
  }
  transaction.Commit();
}

}  // namespace headcount::app
