#include "tasks/sinks/count_sink.h"

#include <algorithm>
#include <bit>
#include <new>
#include <numeric>

#include "ingest/report/auto_step.h"
#include "ingest/report/stream_groups.h"
#include "ingest/store/settings.h"
#include "ingest/stream_names.h"

namespace headcount::tasks {

using internal::StreamIdAccess;
using internal::TimeRange;

// Any query can use 1 ms. But each period is then a run of its own, which is wasteful if there are very many.
std::chrono::milliseconds BucketWidthFor(const QuerySpec& spec, const internal::Selection& selection) {
  const SeriesOptions& series = spec.series;
  if (!series.every || internal::Periods(*series.every).length() >= std::chrono::hours(1)) return internal::kTick;
  int64_t width = internal::Periods(*series.every).grain().count();
  if (series.rolling) width = std::gcd(width, internal::Periods(*series.rolling).length().count());
  // Every zone's offset is a whole number of seconds.
  if (selection.zone().rules() != cctz::utc_time_zone()) width = std::gcd(width, 1000);
  for (const Time end : {spec.query.from, spec.query.to, selection.range().from, selection.range().to}) {
    if (end != Time::min() && end != Time::max()) width = std::gcd(width, internal::Milliseconds(end));
  }
  return std::chrono::milliseconds(width);
}

Step AutoStepFor(const QuerySpec& spec, TimeSpan events) {
  const internal::BucketGrid grid(internal::Settings().bucket);
  const TimeRange data = events.empty() ? internal::kNever : TimeRange{events.first, events.last + internal::kTick};
  return RoundStepFor(grid.Widen(WithEndsOf(data, {spec.query.from, spec.query.to})), spec.series.rolling,
                      grid.width());
}

CountSink::CountSink(Engine& engine, const CountPlan& plan, const internal::Selection& selection, CounterCells* cells)
    : engine_(engine),
      cells_(cells),
      plan_(plan),
      selection_(selection),
      by_stream_(spec_.by_stream()),
      routed_(!spec_.query.segments.empty()),
      patterns_(spec_.PatternsAndExcept()),
      matched_(patterns_.patterns().size()),
      writer_(engine, internal::BatchWriter::kEnginesNames) {
  if (plan.sums) totals_.emplace(*plan.sums);
  if (spec_.series.every) SetStep(*spec_.series.every);
  if (!spec_.series.auto_every) return;
  SetStep(AutoStepFor(spec_, {}));
  if (spec_.series.rolling)
    daily_windows_.emplace(std::chrono::days(1), spec_.series.rolling, selection.zone(), selection.range());
}

std::string_view CountSink::OwnName(std::string_view name) {
  if (!plan_.own_parts || matched_.empty()) return name;
  if (*plan_.own_parts <= 1)
    return *plan_.own_parts == 0 ? std::string_view(plan_.only_name) : internal::ValueOf(name, 1, own_name_);
  const std::string_view last = internal::PartOf(name, *plan_.own_parts);
  return {name.data(), last.data() + last.size()};
}

void CountSink::SetStep(Step every) {
  windows_.emplace(every, spec_.series.rolling, selection_.zone(), selection_.range());
  // A period spans 16 to 32 entries, so few of them hold the end of one slot and the start of another.
  known_slots_shift_ =
      std::max(static_cast<int>(std::bit_width(static_cast<uint64_t>(windows_->periods().length().count()))) - 5, 0);
  slot_ = {};
  std::ranges::fill(known_slots_, Slot());
  stretches_.clear();
}

// Returns a default StreamId for a stream that the query does not select. The writer skips the events of that StreamId.
StreamId CountSink::Stream(std::string_view name) {
  const std::string_view own = OwnName(name);
  const bool selected = selection_.streams().Matches(own);
  if (selected || !spec_.query.except.empty()) patterns_.MarkMatches(own, matched_);
  if (!selected) return {};
  const bool grouped = !spec_.series.group_by.empty();
  if (grouped) internal::GroupOf(name, spec_.series.group_by, group_);
  const StreamId stream = engine_.Stream(grouped ? group_ : by_stream_ ? name : "");
  if (!routed_) return stream;
  Route route{stream, selection_.RangesOf(own)};
  std::vector<int64_t> ends;
  for (const auto [from, to] : route.ranges)
    ends.insert(ends.end(), {internal::Milliseconds(from), internal::Milliseconds(to)});
  const auto [found, added] =
      route_ids_.try_emplace({StreamIdAccess::ValueOf(stream), std::move(ends)},
                             StreamIdAccess::StreamOf(static_cast<uint32_t>(routes_.size() + 1)));
  if (added) routes_.push_back(std::move(route));
  return found->second;
}

StreamId CountSink::Routed(StreamId stream, Time time) const {
  const Route& route = routes_[StreamIdAccess::ValueOf(stream) - 1];
  const auto range = std::ranges::upper_bound(route.ranges, time, {}, &TimeRange::to);
  return range != route.ranges.end() && range->Contains(time) ? route.stream : StreamId();
}

bool CountSink::FindKnownSlots(std::span<const Time> times) {
  if (known_slots_.empty()) return false;
  if (stretches_.empty()) {
    tried_stretches_.assign(kKnownSlots, INT64_MIN);
    stretches_.resize(kKnownSlots);
  }
  const Stretch* const stretches = stretches_.data();
  const int shift = known_slots_shift_ + 3;
  Time* const stored = stored_times_.data();
  for (size_t i = 0; i < times.size(); ++i) {
    const Time time = times[i];
    const int64_t number = internal::Milliseconds(time) >> shift;
    const size_t entry = static_cast<uint64_t>(number) % kKnownSlots;
    if (const Stretch& stretch = stretches[entry]; stretch.number == number) [[likely]] {
      stored[i] = stretch.stored_times[time >= stretch.cut ? 1 : 0];
      continue;
    }
    MoveTo(time);
    if (!slot_.kept) return false;
    stored[i] = slot_.stored_time;
    if (std::exchange(tried_stretches_[entry], number) != number) LearnStretch(number, shift);
  }
  return true;
}

[[gnu::noinline]] void CountSink::LearnStretch(int64_t number, int shift) {
  const Time start = internal::TimeAt(number << shift);
  const Time end = internal::TimeAt((number + 1) << shift);
  const Slot first = slot_.range.Contains(start) ? slot_ : SlotOf(start);
  const Time cut = first.range.to;
  const Slot second = cut >= end ? first : slot_.range.Contains(cut) ? slot_ : SlotOf(cut);
  if (!first.kept || !second.kept || second.range.to < end) return;
  stretches_[static_cast<uint64_t>(number) % kKnownSlots] = {number, cut, {first.stored_time, second.stored_time}};
}

inline void CountSink::MoveTo(Time time) {
  if (known_slots_.empty()) [[unlikely]] {
    slot_ = SlotOf(time);
    if (++slots_computed_ == 1000) known_slots_.resize(kKnownSlots);
    return;
  }
  Slot& known = known_slots_[static_cast<uint64_t>(internal::Milliseconds(time) >> known_slots_shift_) % kKnownSlots];
  if (!known.range.Contains(time)) known = SlotOf(time);
  slot_ = known;
}

CountSink::Slot CountSink::SlotOf(Time time) const {
  const TimeRange range = selection_.range();
  TimeRange reach = windows_ ? windows_->reach() : range;
  if (daily_windows_) reach = BoundingRange(reach, daily_windows_->reach());
  if (!reach.Contains(time))
    return {.range = time < reach.from ? TimeRange{.to = reach.from} : TimeRange{.from = reach.to}, .kept = false};
  Slot slot{.range = reach};
  for (const std::optional<internal::Windows>* each : {&windows_, &daily_windows_}) {
    if (!each->has_value()) continue;
    const TimeRange own = (*each)->reach();
    slot.range = Intersect(slot.range, own.Contains(time) ? (*each)->SlotOf(time) : TimeRange{.to = own.from});
  }
  if (windows_) slot.stored_time = slot.range.from;
  if (const std::vector<Time>& cuts = plan_.cuts; !cuts.empty()) {
    const auto next = std::ranges::upper_bound(cuts, time);
    slot.range = Intersect(slot.range,
                           {next == cuts.begin() ? Time::min() : next[-1], next == cuts.end() ? Time::max() : *next});
    slot.stored_time = next == cuts.begin() ? Time(*next - internal::kTick) : next[-1];
  }
  if (const auto& hours = selection_.hours()) {
    // Start the slot at the start of the minute if possible, so that events that are slightly out of order fall in the
    // same slot.
    const Time minute = std::chrono::floor<std::chrono::minutes>(time);
    const Time from = hours->From(minute).to > time ? minute : time;
    const internal::DayPart::Stretch stretch = hours->From(from);
    slot.range = Intersect(slot.range, {from, stretch.to});
    slot.kept = stretch.inside;
  }
  return slot;
}

// With an automatic step, how far the windows reach is not known yet.
bool CountSink::PassesOver(TimeSpan span) {
  const TimeRange reach = windows_ ? windows_->reach() : selection_.range();
  const bool unwanted = !spec_.series.auto_every && (span.last < reach.from || span.first >= reach.to);
  if (unwanted) seen_.Include(span);
  timed_ = timed_ || unwanted;
  passed_over_ = passed_over_ || unwanted;
  return unwanted;
}

void CountSink::Add(const readers::EventBatch& batch) {
  // The final step can only be longer than that for this sink's events so far. Up to a day, it is made of whole slots.
  if (spec_.series.auto_every && windows_ && !windows_->periods().in_whole_days()) {
    const internal::Periods periods(AutoStepFor(spec_, counted_));
    if (periods.step() != windows_->periods().step())
      SetStep(periods.in_whole_days() ? std::chrono::days(1) : periods.step());
  }
  timed_ = timed_ || !batch.times.empty();
  const bool one_stream = batch.has_one_stream();
  if (one_stream && batch.streams.front() == StreamId()) return;
  TimeSpan span;
  if (!routed_ && (matched_.empty() || std::ranges::count(batch.streams, StreamId()) == 0)) {
    span = TimeSpan::Of(batch.times);
    if (!span.empty() && !slot_.range.Contains(span.first)) MoveTo(span.first);
    if (span.empty() || slot_.range.Contains(span.last)) {
      seen_.Include(span);
      if (!slot_.kept) return;
      counted_.Include(span);
      const std::span<const StreamId> streams = one_stream ? batch.streams.first(1) : batch.streams;
      return Write({batch.ids, {&slot_.stored_time, 1}, streams, {}, batch.keys, {}, batch.amounts});
    }
  }
  streams_.resize(batch.ids.size);
  stored_times_.resize(batch.ids.size);
  if (!routed_ && matched_.empty() && FindKnownSlots(batch.times)) {
    seen_.Include(span);
    counted_.Include(span);
    return Write({batch.ids,
                  stored_times_,
                  one_stream ? batch.streams.first(1) : batch.streams,
                  {},
                  batch.keys,
                  {},
                  batch.amounts});
  }
  for (size_t i = 0; i < batch.ids.size; ++i) {
    StreamId& stream = streams_[i] = batch.streams[one_stream ? 0 : i];
    if (!batch.times.empty() && stream != StreamId()) {
      const Time time = batch.times[i];
      seen_.Include({time, time});
      if (!slot_.range.Contains(time)) MoveTo(time);
      if (routed_) stream = Routed(stream, time);
      if (!slot_.kept) stream = {};
      if (stream != StreamId()) counted_.Include({time, time});
    }
    stored_times_[i] = slot_.stored_time;
  }
  Write({batch.ids, stored_times_, streams_, {}, batch.keys, {}, batch.amounts});
}

void CountSink::Write(const readers::EventBatch& batch) {
  // The writer waits for room, so it refuses events only if the system has run out of memory.
  if (!writer_.Add(batch.streams, batch.times, batch.ids, batch.keys)) throw std::bad_alloc();
  if (cells_ != nullptr) cells_->Add(batch);
  if (totals_) totals_->Add(batch);
}

void CountSink::EndPiece(bool comes_again) {
  if (totals_) totals_->EndPiece(comes_again);
}

}  // namespace headcount::tasks
