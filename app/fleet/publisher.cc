#include "app/fleet/publisher.h"

#include <fmt/core.h>

#include "app/console/messages.h"
#include "app/fleet/message.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/store_snapshot.h"
#include "util/host_name.h"
#include "util/text.h"

namespace headcount::app {

Publisher::Publisher(Broker& broker, const std::string& path, bool all)
    : broker_(broker), store_(internal::Store::Open(path)), all_(all) {
  // Fail early unless the store is writable, since the bookmark is saved in it.
  internal::Store::OpenOrCreate(path, {});
}

bool Publisher::Step() {
  const std::string bookmark = std::string(internal::kPublishBookmark) + broker_.Open().identity;
  // A round that sends all buckets keeps its own cursor, because another publisher may be moving the store's bookmark.
  int64_t cursor = all_ ? all_cursors_[bookmark] : internal::ReadBookmark(*store_, bookmark);
  const int64_t latest = store_->CurrentState().cursor;
  if (!goal_) goal_ = latest;
  if (cursor < latest) {
    uint64_t buckets = 0;
    for (const std::string& message : Gather(cursor, buckets)) {
      broker_.Publish(message);
      ++messages_;
      bytes_ += message.size();
    }
    buckets_ += buckets;
    Remember(bookmark, cursor);
    if (all_) all_cursors_[bookmark] = cursor;
  }
  if (cursor < *goal_) return false;
  goal_.reset();
  all_ = false;
  return true;
}

void Publisher::Summarize() const {
  Say(fmt::format("{} published, in {} of {}", Counted(buckets_, "bucket"), Counted(messages_, "message"),
                  Counted(bytes_, "byte")));
}

std::vector<std::string> Publisher::Gather(int64_t& cursor, uint64_t& buckets) {
  constexpr size_t kEnoughBytes = size_t{2} << 20;
  internal::StoreSnapshot snapshot(*store_, internal::StreamFilter());
  MessageWriter writer(HostName(), store_->settings(), snapshot.state(), broker_.max_payload());
  snapshot.ForEachChange(std::exchange(cursor, snapshot.state().cursor),
                         [&](const internal::StoreSnapshot::Change& change) {
                           writer.Add(change.stream, change.bucket, change.body);
                           ++buckets;
                           if (writer.bytes() < kEnoughBytes) return true;
                           cursor = change.cursor;
                           return false;
                         });
  return writer.Finish();
}

void Publisher::Remember(const std::string& bookmark, int64_t cursor) {
  internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kWrite);
  internal::WriteBookmark(*store_, bookmark, std::max(cursor, internal::ReadBookmark(*store_, bookmark)));
  transaction.Commit();
}

}  // namespace headcount::app
