#include "fleet/collector.h"

#include <fmt/core.h>

#include <set>

#include "fleet/link.h"
#include "hash.h"
#include "messages.h"
#include "store/bookmarks.h"
#include "store_text.h"
#include "text.h"

namespace headcount::app {

Collector::Collector(Broker& broker, std::string path, const std::vector<std::string>& patterns)
    : broker_(broker), path_(std::move(path)), filter_(patterns) {
  for (const std::string& pattern : std::set(patterns.begin(), patterns.end())) selection_.append(",").append(pattern);
  if (internal::Store::Exists(path_)) store_ = internal::Store::OpenOrCreate(path_, {});
}

void Collector::Resume() {
  const Broker::StreamState stream = broker_.Open();
  if (stream.identity != identity_) {
    identity_ = stream.identity;
    done_ = store_ ? static_cast<uint64_t>(internal::ReadBookmark(*store_, "collect " + identity_ + selection_)) : 0;
    goal_.reset();
  }
  if (done_ > stream.last) {
    Say("warning: the broker has lost messages; run publish --all on every edge");
    done_ = 0;
    goal_.reset();
  }
  if (!goal_) goal_ = stream.last;
  if (stream.first > done_ + 1) {
    SkipTo(stream.first);
    Commit({});
  }
  // Every store has a consumer of its own, since each needs every message.
  const std::string place =
      HostName() + " " + std::filesystem::absolute(path_).lexically_normal().string() + selection_;
  broker_.Consume(fmt::format("collect-{:016x}", simd::HashBytes(place, 0)), done_ + 1);
  fresh_ = true;
  idle_steps_ = 0;
}

void Collector::SkipTo(uint64_t number) {
  Say("warning: " + Counted(number - done_ - 1, "message") +
      " expired unread, so counts may be too low; run publish --all on every edge");
  done_ = number - 1;
}

void Collector::Step() {
  if (!std::exchange(consuming_, false)) {
    Resume();
    consuming_ = true;
    return;
  }
  const std::vector<Broker::Delivery> deliveries = broker_.Fetch();
  if (deliveries.empty()) {
    // Silence is also what a lost delivery, a lost consumer or a new stream sounds like.
    const Broker::StreamState stream = broker_.Open();
    idle_steps_ = stream.last == done_ ? 0 : idle_steps_ + 1;
    // What a new consumer never delivers was deleted, though it is in the stream's range.
    if (fresh_ && idle_steps_ > 2 && stream.identity == identity_ && broker_.Drained() && stream.last > done_) {
      SkipTo(stream.last + 1);
      Commit({});
    }
    consuming_ = stream.identity == identity_ && idle_steps_ <= 2;
    return;
  }
  if (std::exchange(fresh_, false) && deliveries.front().number > done_ + 1) {
    if (!deliveries.front().first) return;
    SkipTo(deliveries.front().number);
  }
  idle_steps_ = 0;
  if (!Commit(deliveries)) return;
  broker_.Acknowledge();
  consuming_ = true;
}

void Collector::Admit(const Message& message, const internal::StoreState& state) const {
  const internal::Settings& ours = store_->settings();
  if (const std::string other = message.settings().DifferenceFrom(ours); !other.empty()) {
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
    coarse_before = CoarseText(writer->state(), {});
  };
  if (store_) begin();
  bool in_turn = true;
  for (const auto& [number, first, bytes] : deliveries) {
    if (number <= done_) continue;
    in_turn = number == done_ + 1;
    if (!in_turn) break;
    done_ = number;
    std::optional<Message> message;
    const auto sound = [&, at = number](const auto& check) {
      try {
        check();
        return true;
      } catch (const Error& error) {
        Say(fmt::format("warning: message {} is set aside: {}", at, error.what()));
        ++set_aside_;
        return false;
      }
    };
    if (!sound([&, content = bytes] { message.emplace(content); })) continue;
    if (!store_) {
      store_ = internal::Store::OpenOrCreate(path_, message->settings().AllWanted());
      begin();
    }
    if (!sound([&] { Admit(*message, writer->state()); })) continue;
    if (message->HasCoarse(filter_)) {
      for (const internal::CoarseSpan& span : message->coarse()) writer->Coarsen(span);
    }
    message->ForEachBucket(filter_, [&](std::string_view stream, Time start, internal::SketchBody body) {
      bulk->Add(stream, writer->state().grid.NumberOf(start), std::move(body));
    });
  }
  if (!writer) return in_turn;
  bulk->Drain();
  internal::WriteBookmark(*store_, "collect " + identity_ + selection_, static_cast<int64_t>(done_));
  writer->Commit();
  buckets_ += bulk->added();
  refused_ += bulk->refused();
  if (const std::string coarse = CoarseText(writer->state(), {}); coarse != coarse_before) {
    Say("warning: an edge is coarse, so " + path_ + " now has buckets of " + coarse);
  }
  return in_turn;
}

void Collector::Summarize() const {
  if (store_) {
    SummarizeBuckets(buckets_, refused_, 0, store_->CurrentState());
  } else {
    Say("there was nothing to collect, so no store was created");
  }
  if (set_aside_ > 0)
    Say(Counted(set_aside_, "message") + " set aside; remove the cause, and run publish --all on that edge");
}

}  // namespace headcount::app
