#include "app/serve/event_intake.h"

#include <fmt/format.h>

#include "app/console/safe_text.h"
#include "app/console/summaries.h"
#include "app/flags/flags.h"
#include "util/text.h"

namespace headcount::app {
namespace {

Response Acknowledgement(const readers::Tally& tally) {
  std::string notes;
  for (const std::string& note : NotesOn(tally)) notes.append(notes.empty() ? "" : ", ").append(ForJson(Trim(note)));
  return {.body =
              fmt::format("{{\"counted\": {}, \"skipped\": {}, {}\"notes\": [{}]}}\n", tally.counted, tally.skipped(),
                          tally.filtered > 0 ? fmt::format("\"filtered\": {}, ", tally.filtered) : "", notes)};
}

}  // namespace

EventIntake::EventIntake(tasks::BatchIngest& ingest, uint64_t max_bytes, Metrics& metrics)
    : ingest_(ingest), max_bytes_(max_bytes), metrics_(metrics), readers_(ingest.threads()) {}

readers::Tally EventIntake::Count(const Request& request, size_t thread) const {
  return ingest_.Add(thread, request.body, request.query, [&] {
    tasks::BatchIngest::Reading reading{{.max_bytes = max_bytes_}};
    FlagList list;
    AddFormatFlags(list, reading.options);
    list.Switch("--batch", reading.batch, true, "Skip bad rows, however many there are");
    list.Apply(ParseParameters(request.query));
    return reading;
  });
}

std::optional<Response> EventIntake::Screen(const Request& request) {
  if (!request.length && !request.chunked)
    return Refusal(411, "the body needs a Content-Length, or Transfer-Encoding: chunked");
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
      Waiting counted{reply, Count(request, thread)};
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
    ingest_.Flush();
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
    metrics_.lost += tally.lost();
    metrics_.doubts += tally.doubts.empty() ? 0U : 1U;
    health_.Record(tally, std::chrono::steady_clock::now());
    reply(Acknowledgement(tally));
  }
}

}  // namespace headcount::app
