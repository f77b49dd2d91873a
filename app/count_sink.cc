#include "count_sink.h"

#include <algorithm>

#include "engine_access.h"

namespace headcount::app {

CountSink::CountSink(Engine& engine, const Question& question)
    : engine_(engine),
      question_(question),
      patterns_(question.patterns.begin(), question.patterns.end()),
      writer_(engine.NewWriter()) {}

// A default StreamId stands for "not wanted": the writer passes over its events.
StreamId CountSink::Stream(std::string_view name) {
  const auto matches = [&](const internal::StreamPattern& pattern) { return pattern.Matches(name); };
  if (!patterns_.empty() && std::ranges::none_of(patterns_, matches)) return {};
  matched_ = true;
  return engine_.Stream(question_.by_stream ? name : "");
}

Time CountSink::PeriodOf(Time time) {
  if (question_.periods && (time < period_start_ || time >= period_end_)) {
    period_start_ = question_.periods->StartOf(time);
    period_end_ = question_.periods->EndOf(time);
  }
  return period_start_;
}

void CountSink::Add(const readers::EventBatch& batch) {
  const bool one_stream = std::ranges::count(batch.streams, batch.streams.front()) == std::ssize(batch.streams);
  if (one_stream && batch.streams.front() == StreamId()) return;
  if (one_stream) {
    TimeSpan span;
    for (const Time time : batch.times) span.Include({time, time});
    const bool one_period = span.empty() || PeriodOf(span.first) == PeriodOf(span.last);
    if (one_period && span.first >= question_.from && span.last < question_.to) {
      seen_.Include(span);
      counted_.Include(span);
      internal::EngineAccess::AddRun(writer_, batch.streams.front(), period_start_, batch.ids);
      return;
    }
  }
  streams_.resize(batch.ids.size);
  periods_.resize(batch.ids.size);
  for (size_t i = 0; i < batch.ids.size; ++i) {
    streams_[i] = batch.streams[one_stream ? 0 : i];
    periods_[i] = period_start_;
    if (batch.times.empty() || streams_[i] == StreamId()) continue;
    const Time time = batch.times[i];
    seen_.Include({time, time});
    if (time < question_.from || time >= question_.to) {
      streams_[i] = {};
    } else {
      counted_.Include({time, time});
      periods_[i] = PeriodOf(time);
    }
  }
  internal::EngineAccess::AddMixed(writer_, streams_, periods_, batch.ids);
}

}  // namespace headcount::app
