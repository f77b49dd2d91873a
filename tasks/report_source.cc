#include "tasks/report_source.h"

#include <filesystem>

#include "ingest/store/upgrade.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {
namespace {

// A missing or empty file passes for a store, unless flags say how to read it.
bool IsReadAsEvents(const std::string& path, const EventFiles& files) {
  if (files.input.table || !files.input.files.empty() || path == "-") return true;
  std::error_code ignored;
  if (std::filesystem::exists(path, ignored) && !std::filesystem::is_regular_file(path, ignored)) return true;
  return internal::Store::Exists(path) ? !internal::Store::MayBeOne(path) : !files.input.options.id.empty();
}

}  // namespace

ReportSource::ReportSource(const std::string& path, const EventFiles& files, const Needs& needs,
                           const Callbacks& callbacks) {
  using enum Needs::Detail;
  if (files.may_be_read && IsReadAsEvents(path, files)) {
    CountOptions options{files.input, files.settings, needs.spec};
    if (!options.input.table && options.input.files.empty()) options.input.files = {path};
    options.settings.frequency = needs.detail != kSketch;
    // Whether an ID was there does not depend on which rows are one event.
    if (needs.detail != kEvents) options.input.options.event = "none";
    is_selected_ = needs.detail == kEvents || needs.spec.is_series();
    events_.emplace(options, callbacks, needs.cuts).Read();
    return;
  }
  for (size_t i = 0; i < files.given.size(); i += 2) {
    if (files.given[i] != "--where")
      throw UsageError(files.given[i] + " is for reading events, and " + path + " is a store");
  }
  conditions_ = files.input.options.where;
  store_ = needs.detail == kSketch ? internal::OpenToRead(path) : internal::Store::Open(path);
  if (needs.detail != kSketch && !store_->settings().frequency) {
    throw UsageError(path +
                     " was created without --frequency, which cannot be added later; ingest the events into a new "
                     "store with --frequency");
  }
  one_moment_.emplace(store_->database(), internal::Database::Transaction::kRead);
}

std::unique_ptr<StoreQuery> ReportSource::Open(QuerySpec spec, const Callbacks& callbacks,
                                               std::optional<RangeSyntax> syntax) {
  Query& query = spec.query;
  if (!events_) {
    query.where.insert(query.where.end(), conditions_.begin(), conditions_.end());
    return std::make_unique<StoreQuery>(*store_, spec, callbacks, syntax);
  }
  query.hours.reset();
  if (is_selected_) {
    const bool keeps_range = events_->spec().is_series();
    query = {.from = keeps_range ? query.from : Time::min(),
             .to = keeps_range ? query.to : Time::max(),
             .zone = query.zone,
             .week_start = query.week_start};
    spec = {query, {.every = spec.series.every, .by_stream = spec.by_stream(), .top = spec.series.top}};
  }
  return std::make_unique<StoreQuery>(events_->Open(), spec, callbacks);
}

internal::BucketGrid ReportSource::grid() const { return events_ ? events_->Open()->grid() : store_->ReadState().grid; }

internal::Scheme ReportSource::scheme() const { return (events_ ? events_->settings() : store_->settings()).sketch(); }

Time ReportSource::DataEnd(StoreQuery& query) const {
  if (!events_) return query.snapshot().DataSpan(internal::StreamFilter()).to;
  return events_->span().empty() ? Time::min()
                                 : internal::BucketGrid(internal::Settings().bucket).BucketAt(events_->span().last).to;
}

void AddCutsOf(const Query& query, std::vector<Time>& cuts) {
  if (query.from != Time::min()) cuts.push_back(query.from);
  if (query.to != Time::max()) cuts.push_back(query.to);
}

}  // namespace headcount::tasks
