// headcount publish: sends the buckets that have changed to a JetStream stream.
#include <fmt/core.h>

#include <map>

#include "commands/commands.h"
#include "fleet/message.h"
#include "messages.h"
#include "stop_signal.h"
#include "store/bookmarks.h"
#include "store/store_snapshot.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

// Its cursor is a bookmark in the store, one per stream that it has published to. So a stream that is made anew gets
// all.
class Publisher {
 public:
  Publisher(Broker& broker, const std::string& path, bool all)
      : broker_(broker), store_(internal::Store::Open(path)), all_(all) {
    internal::Store::OpenOrCreate(path, {});  // It must be writable, for the cursor.
  }

  // Sends some of the changes. Returns whether it has sent all that there were when this round began.
  bool Step() {
    const std::string bookmark = std::string(internal::kPublishBookmark) + broker_.Open().identity;
    // Sending all has a cursor of its own, since another publisher may be moving the store's.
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

  void Summarize() const {
    Say(fmt::format("{} published, in {} of {}", Counted(buckets_, "bucket"), Counted(messages_, "message"),
                    Counted(bytes_, "byte")));
  }

 private:
  // Moves `cursor` past them. The store is not held while they are sent, since its log would grow for as long.
  std::vector<std::string> Gather(int64_t& cursor, uint64_t& buckets) {
    constexpr size_t kEnoughBytes = size_t{2} << 20;
    internal::StoreSnapshot snapshot(*store_, internal::StreamFilter());
    MessageWriter writer(HostName(), store_->settings(), snapshot.state(), broker_.most_payload());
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

  void Remember(const std::string& bookmark, int64_t cursor) {
    internal::Database::Transaction transaction(store_->database(), internal::Database::Transaction::kWrite);
    internal::WriteBookmark(*store_, bookmark, std::max(cursor, internal::ReadBookmark(*store_, bookmark)));
    transaction.Commit();
  }

  Broker& broker_;
  std::unique_ptr<internal::Store> store_;
  bool all_;
  std::map<std::string, int64_t> all_cursors_;
  std::optional<int64_t> goal_;
  uint64_t buckets_ = 0;
  uint64_t messages_ = 0;
  uint64_t bytes_ = 0;
};

}  // namespace

void RunPublish(const Arguments& arguments) {
  const std::chrono::milliseconds pause =
      AsUsage([&] { return internal::Periods(internal::ParseStep(arguments.query.every.value_or("1s"))).length(); });
  Broker broker(Check(arguments.fleet));
  if (arguments.follow && !internal::Store::Exists(arguments.store)) {
    StopOnSignals();
    Say("waiting for " + arguments.store + " to be created");
    while (!stop_requested && !internal::Store::Exists(arguments.store))
      SleepUnlessStopped(std::chrono::milliseconds(100));
    if (!internal::Store::Exists(arguments.store)) return;
  }
  Publisher publisher(broker, arguments.store, arguments.fleet.all);
  // After a signal there is one more round, for what was committed before it.
  bool last_round = !arguments.follow;
  KeepTrying(broker, arguments.follow, [&] {
    if (!publisher.Step()) return true;
    if (last_round) return false;
    SleepUnlessStopped(pause);
    last_round = stop_requested;
    return true;
  });
  publisher.Summarize();
}

}  // namespace headcount::app
