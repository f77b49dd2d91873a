#include "ingest/engine/writing/batch_steps.h"

#include <algorithm>

#include "core/frequency/event_hash.h"
#include "core/id_types.h"
#include "ingest/stream_parts.h"

namespace headcount::internal {
namespace {

// Sets the tokens or hashes of `size` events, from the one numbered `at`.
void HashInto(const IdSpan& ids, size_t first, size_t size, const EngineContext& context, Events& events, size_t at) {
  context.frequency ? HashIds(ids, first, size, context.scheme.seed, &events.ids[at])
                    : TokensOf(ids, first, size, context.scheme, &events.tokens[at]);
}

// The value of --event is escaped like a part of a name, since it may be joined from several fields.
uint64_t KeyOfEvent(const Value& value) {
  std::array<char, ValueAccess::kMaxDigits> digits;
  if (!ValueAccess::IsText(value)) return KeyOfValue({digits.data(), ValueAccess::WriteNumber(value, digits.data())});
  const std::string_view text = ValueAccess::TextOf(value);
  if (std::ranges::none_of(text, [](char c) { return c == '/' || c == '%'; })) return KeyOfValue(text);
  std::string escaped;
  AppendNamePart(text, escaped);
  return KeyOfValue(escaped);
}

}  // namespace

void HashIdsOf(const Batch& batch, size_t first, const EngineContext& context, Events& events) {
  if (!batch.hashed) return HashInto(batch.ids, first, events.size, context, events, 0);
  const uint64_t* const hashes = static_cast<const uint64_t*>(batch.ids.data) + first;
  if (context.frequency) {
    std::copy_n(hashes, events.size, events.ids.begin());
  } else {
    KernelsFor(events.size).rank(hashes, events.size, events.tokens.data());
  }
}

void HashTypedIdsOf(const Batch& batch, size_t first, const EngineContext& context, Events& events, bool* invalid) {
  for (size_t i = 0; i < events.size; ++i) {
    std::string_view text;
    batch.ids.load(batch.ids.data, first + i, 1, &text);
    events.ids[i] = events.tokens[i] = 0;
    invalid[i] = ParseId(context.id_type, text, [&](const auto& id) {
      if (id) HashInto({&*id, 1}, 0, 1, context, events, i);
      return !id;
    });
  }
}

void NumberStreams(const Batch& batch, size_t first, const NameTable& names, bool frequency, Events& events) {
  events.one_stream = batch.streams.size() == 1;
  const std::span<const StreamId> streams =
      events.one_stream ? batch.streams : batch.streams.subspan(first, events.size);
  const uint32_t first_value = names.first_value();
  const auto known = static_cast<uint32_t>(names.size());
  for (size_t i = 0; i < streams.size(); ++i) {
    const uint32_t number = StreamIdAccess::ValueOf(streams[i]) - first_value;
    events.streams[i] = number < known ? number : Events::kNoStream;
  }
  for (size_t i = 0; frequency && batch.keys.empty() && i < streams.size(); ++i)
    events.hashes[i] = events.streams[i] < known ? names.KeyOf(streams[i]) : 0;
}

void JoinStreams(const Batch& batch, size_t first, EpochNames& names, Events& events) {
  static_assert(EpochNames::kTooLong == Events::kNoStream);
  events.one_stream = batch.columns.empty();
  const size_t dimensions = events.one_stream ? batch.row.size() : batch.columns.size();
  std::array<Value, kMaxDimensions> parts;
  for (size_t i = 0; i < (events.one_stream ? 1 : events.size); ++i) {
    for (size_t part = 0; part < dimensions; ++part)
      parts[part] = events.one_stream ? batch.row[part] : batch.columns[part][first + i];
    const EpochNames::Name name = names.Add(std::span(parts).first(dimensions));
    events.streams[i] = name.number;
    events.hashes[i] = name.key;
  }
}

void HashEventsOf(const Batch& batch, size_t first, uint64_t seed, Events& events) {
  const std::span<uint64_t> keys = std::span(events.hashes).first(events.size);
  if (!batch.keys.empty()) return HashEvents(events.ids.data(), &batch.keys[first], keys.size(), seed, keys.data());
  if (events.one_stream) std::ranges::fill(keys, uint64_t{keys.front()});
  const size_t step = batch.times.size() == 1 ? 0 : 1;
  for (size_t i = 0; i < keys.size(); ++i) keys[i] += KeyOfTime(batch.times[step * (first + i)]);
  for (size_t i = 0; batch.events.size() > 0 && i < keys.size(); ++i)
    keys[i] += KeyOfEvent(batch.events[batch.events.size() == 1 ? 0 : first + i]);
  HashEvents(events.ids.data(), keys.data(), keys.size(), seed, keys.data());
}

void FindBuckets(std::span<const Time> times, const BucketGrid& grid, Events& events) {
  events.span = TimeSpan::Of(times);
  events.buckets[0] = grid.NumberOf(events.span.first);
  events.one_bucket = times.size() == 1 || events.span.last < grid.EndOf(events.buckets[0]);
  if (!events.one_bucket && grid.width() == kTick) {
    std::ranges::transform(times, events.buckets.begin(), [](Time time) { return Milliseconds(time); });
  } else if (!events.one_bucket) {
    std::ranges::transform(times, events.buckets.begin(), [&](Time time) { return grid.NumberOf(time); });
  }
}

}  // namespace headcount::internal
