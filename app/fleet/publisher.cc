#include "app/fleet/publisher.h"

#include <fmt/core.h>

#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/fleet/message.h"
#include "ingest/store/bookmarks.h"
#include "tasks/common/store_upkeep.h"
#include "util/host_name.h"
#include "util/text.h"

namespace headcount::app {

Publisher::Publisher(Broker& broker, const std::string& path, bool all)
    : broker_(broker), store_(internal::Store::Open(path)), all_(all) {
  // Fail early unless the store is writable, since the bookmark is saved in it.
  internal::Store::OpenOrCreate(path, {});
  tasks::Upgrade(*store_, Reporter().callbacks());
}

bool Publisher::Step() {
  const std::string bookmark = std::string(internal::kPublishBookmark) + broker_.Open().identity;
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
    uint64_t buckets = 0;
    for (const std::string& message : Gather(position, buckets)) {
      broker_.Publish(message);
      ++messages_;
      bytes_ += message.size();
    }
    buckets_ += buckets;
    if (position.cursor != before) Remember(bookmark, position.cursor);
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
  internal::ForEachChange(*store_, state, position, [&](const internal::Change& change) {
    writer.Add(change.stream, change.bucket, change.body);
    ++buckets;
    return writer.bytes() < kEnoughBytes;
  });
  return writer.Finish();
}

void Publisher::Remember(const std::string& bookmark, int64_t cursor) {
  internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kWrite);
  internal::WriteBookmark(*store_, bookmark, std::max(cursor, internal::ReadBookmark(*store_, bookmark)));
  transaction.Commit();
}

}  // namespace headcount::app
