#include "tasks/batch_ingest.h"

#include <unordered_set>

#include "ingest/readers/files/reader.h"
#include "ingest/store/database.h"
#include "tasks/sinks/event_key_sink.h"

namespace headcount::tasks {
namespace {

// A sink that accepts the same times as the real one, and keeps no event.
class DryRunSink final : public readers::EventSink {
 public:
  DryRunSink(EventSink& real, bool any_streams) : real_(real), any_streams_(any_streams) {}

  // So many streams in one batch most likely mean that it names the wrong field as its stream.
  StreamId Stream(std::string_view name) override {
    if (!any_streams_) names_.insert(std::hash<std::string_view>()(name));
    if (names_.size() > kMaxStreamsInBatch) {
      throw Error("it has over " + std::to_string(kMaxStreamsInBatch) +
                  " streams; check `stream`, or send it in parts");
    }
    return {};
  }
  void Add(const readers::EventBatch& /*batch*/) override {}
  internal::TimeRange Accepted() override { return real_.Accepted(); }

 private:
  static constexpr size_t kMaxStreamsInBatch = 50'000;

  EventSink& real_;
  bool any_streams_;
  std::unordered_set<size_t> names_;
};

}  // namespace

BatchIngest::BatchIngest(const BatchIngestOptions& options, const Callbacks& callbacks)
    : settings_(SettingsOfStore(options.store, options.settings, callbacks)),
      engine_(options.store, settings_, ThreadCount(options.threads), options.limits, callbacks) {
  engine_.get();
  for (size_t left = ThreadCount(options.threads); left > 0; --left) sinks_.emplace_back(engine_);
}

readers::Tally BatchIngest::Add(size_t thread, std::string_view bytes, readers::InputOptions options) {
  const Input input = PrepareInput({.threads = 1, .options = std::move(options)}, settings_);
  const auto read = [&](readers::EventSink* sink) {
    return readers::ReadEvents(readers::OpenMemory(bytes), "the body", input.options, {&sink, 1});
  };
  // An event cannot be taken back once it is counted, so a dry run first proves that the whole batch can be read.
  // Reading twice costs less than holding all the events in memory.
  DryRunSink dry_run(sinks_[thread], input.options.lenient);
  try {
    read(&dry_run);
  } catch (const Error& error) {
    if (!input.options.lenient) throw;
    readers::Tally tally = readers::SkipAllLines(readers::OpenMemory(bytes), "the body", input.options);
    tally.warnings.emplace_back(error.what());
    return tally;
  }
  sinks_[thread].set_stream_fields(input.options.streams);
  try {
    std::vector<std::string> warnings;
    EventKeySinks keyed(settings_.frequency, std::array<readers::EventSink*, 1>{&sinks_[thread]},
                        [&](const std::string& warning) { warnings.push_back(warning); });
    readers::Tally tally = read(keyed.sinks().front());
    keyed.Finish();
    tally.warnings.insert(tally.warnings.end(), warnings.begin(), warnings.end());
    return tally;
  } catch (const Error& error) {
    throw internal::StoreError(error.what());  // The batch passed the dry run, so the store is at fault.
  }
}

}  // namespace headcount::tasks
