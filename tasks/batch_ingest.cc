#include "tasks/batch_ingest.h"

#include <optional>
#include <unordered_set>

#include "ingest/readers/files/reader.h"
#include "ingest/store/database.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_upkeep.h"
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

constexpr const char* kBody = "the body";

readers::Tally Read(std::string_view bytes, const readers::InputOptions& options, readers::EventSink* sink) {
  return readers::ReadEvents(readers::OpenMemory(bytes), kBody, options, {&sink, 1});
}

// A bad row can make JSON lines look like one long record. If a lenient reading has left rows unread, and more can be
// read line by line, this returns the bytes to read in that way.
std::optional<std::string> BetterAsJsonLines(std::string_view bytes, readers::InputOptions options,
                                             const readers::Tally& tally, DryRunSink& dry_run) try {
  const bool detected = options.format == readers::kAutoFormat && !options.delimiter && options.pattern.empty() &&
                        options.log_format.empty();
  if (!options.lenient || tally.unreadable() == 0 || options.id.empty() || (options.format != "json" && !detected))
    return std::nullopt;
  options.format = "json";
  std::string lines = readers::AsJsonLines(readers::OpenMemory(bytes), kBody, options);
  const readers::Tally by_line = Read(lines, options, &dry_run);
  if (by_line.counted + by_line.filtered <= tally.counted + tally.filtered) return std::nullopt;
  return lines;
} catch (const Error&) {
  return std::nullopt;
}

}  // namespace

BatchIngest::BatchIngest(const BatchIngestOptions& options, const Callbacks& callbacks)
    : settings_(SettingsOfStore(options.store, options.settings)),
      engine_(options.store, settings_, ThreadCount(options.threads), options.limits, callbacks) {
  engine_.get();
  reader_ = internal::Store::Open(options.store);
  for (size_t left = ThreadCount(options.threads); left > 0; --left) sinks_.emplace_back(engine_);
}

std::string BatchIngest::WarningOfFields(const std::vector<std::string>& fields) {
  if (fields.empty()) return {};
  const std::lock_guard lock(reading_);
  return OtherFieldsWarning("the store", ReadStreamFields(*reader_), fields);
}

readers::Tally BatchIngest::Add(size_t thread, std::string_view bytes, readers::InputOptions options) {
  options = PrepareInput({.threads = 1, .options = std::move(options)}, settings_).options;
  // An event cannot be taken back once it is counted, so a dry run first proves that the whole batch can be read.
  // Reading twice costs less than holding all the events in memory.
  DryRunSink dry_run(sinks_[thread], options.lenient);
  readers::Tally trial;
  bool readable = true;
  try {
    trial = Read(bytes, options, &dry_run);
  } catch (const Error& error) {
    if (!options.lenient) throw;
    trial = readers::SkipAllLines(readers::OpenMemory(bytes), kBody, options);
    trial.warnings.emplace_back(error.what());
    readable = false;
  }
  const std::optional<std::string> lines = BetterAsJsonLines(bytes, options, trial, dry_run);
  if (!lines && !readable) return trial;
  if (lines) options.format = "json";
  sinks_[thread].set_stream_fields(options.streams);
  try {
    std::vector<std::string> warnings;
    if (std::string warning = WarningOfFields(options.streams); !warning.empty())
      warnings.push_back(std::move(warning));
    EventKeySinks keyed(settings_.frequency, std::array<readers::EventSink*, 1>{&sinks_[thread]},
                        [&](const std::string& warning) { warnings.push_back(warning); });
    readers::Tally tally = Read(lines ? *lines : bytes, options, keyed.sinks().front());
    keyed.Finish();
    tally.warnings.insert(tally.warnings.end(), warnings.begin(), warnings.end());
    return tally;
  } catch (const Error& error) {
    throw internal::StoreError(error.what());  // The batch passed the dry run, so the store is at fault.
  }
}

}  // namespace headcount::tasks
