#include "serve/event_intake.h"

#include <fmt/core.h>

#include <unordered_set>

#include "command_table.h"
#include "read_input.h"
#include "reader.h"
#include "safe_text.h"
#include "store/database.h"
#include "text.h"

namespace headcount::app {
namespace {

// Takes the times that another sink would, and keeps nothing.
class Rehearsal final : public readers::EventSink {
 public:
  explicit Rehearsal(EventSink& real) : real_(real) {}

  // An engine keeps every name, so one request with the wrong `stream` must not fill it.
  StreamId Stream(std::string_view name) override {
    names_.insert(std::hash<std::string_view>()(name));
    if (names_.size() > kMostStreams)
      throw Error("it has over " + std::to_string(kMostStreams) + " streams; check `stream`, or send it in parts");
    return {};
  }
  void Add(const readers::EventBatch& /*batch*/) override {}
  internal::TimeRange Accepted() override { return real_.Accepted(); }

 private:
  static constexpr size_t kMostStreams = 50'000;

  EventSink& real_;
  std::unordered_set<size_t> names_;
};

Response Acknowledgement(const readers::Tally& tally) {
  std::string notes;
  for (const std::string& note : NotesOn(tally)) notes.append(notes.empty() ? "" : ", ").append(ForJson(Trim(note)));
  return {.body = fmt::format("{{\"counted\": {}, \"skipped\": {}, \"notes\": [{}]}}\n", tally.counted, tally.skipped(),
                              notes)};
}

}  // namespace

EventIntake::EventIntake(LazyEngine& engine, readers::IdType id_type, uint64_t most_bytes, size_t threads,
                         Metrics& metrics)
    : engine_(engine.get()), id_type_(id_type), most_bytes_(most_bytes), metrics_(metrics), readers_(threads) {
  for (size_t i = 0; i < threads; ++i) sinks_.emplace_back(engine);
}

readers::Tally EventIntake::Count(const Request& request, IngestSink& sink) const {
  InputFlags flags;
  FlagList list;
  AddInputFlags(list, flags);
  list.Apply(ParseParameters(request.query));
  readers::InputOptions options = Check(flags).options;
  options.id_type = id_type_;
  options.most_bytes = most_bytes_;
  const auto read = [&](readers::EventSink* into) {
    return readers::ReadEvents(readers::OpenMemory(request.body), "the body", options, {&into, 1});
  };
  // An event cannot be taken back, and reading twice costs less than holding them all.
  Rehearsal rehearsal(sink);
  read(&rehearsal);
  try {
    return read(&sink);
  } catch (const Error& error) {
    throw internal::StoreError(error.what());  // The body has proved sound.
  }
}

std::optional<Response> EventIntake::Screen(const Request& request) {
  if (!request.length && !request.chunked) return Refusal(411, "the body needs a Content-Length, or chunks");
  if (SameLetters(request.content_type.substr(0, 10), "multipart/")) {
    return Refusal(415, "the body is a form; send the file itself, as curl --data-binary @FILE does");
  }
  for (const std::string_view known : {"", "identity", "gzip", "x-gzip", "zstd"}) {
    if (SameLetters(request.content_encoding, known)) return std::nullopt;
  }
  return Refusal(415, "the Content-Encoding " + Excerpt(request.content_encoding) + " is not gzip or zstd");
}

bool EventIntake::stalled() const {
  return std::chrono::steady_clock::now() - std::chrono::seconds(10) > committing_since_.load();
}

void EventIntake::Post(Request request, Reply reply) {
  readers_.Push([this, request = std::move(request), reply = std::move(reply)](size_t thread) {
    try {
      Waiting counted{reply, Count(request, sinks_[thread])};
      const std::lock_guard lock(mutex_);
      if (waiting_.empty()) committer_.Push([this](size_t /*thread*/) { Commit(); });
      waiting_.push_back(std::move(counted));
    } catch (const std::exception&) {
      reply(RefusalOfException(request));
    }
  });
}

void EventIntake::Commit() {
  std::vector<Waiting> requests;
  {
    const std::lock_guard lock(mutex_);
    requests.swap(waiting_);
  }
  std::optional<Response> refusal;
  committing_since_ = std::chrono::steady_clock::now();
  try {
    engine_.Flush();
  } catch (const std::exception& error) {
    refusal = Refusal(503, error.what());
  }
  committing_since_ = Instant::max();
  if (refusal) {
    for (const Waiting& request : requests) request.reply(*refusal);
    return;
  }
  ++metrics_.commits;
  for (const auto& [reply, tally] : requests) {
    metrics_.counted += tally.counted;
    metrics_.skipped += tally.skipped();
    reply(Acknowledgement(tally));
  }
}

}  // namespace headcount::app
