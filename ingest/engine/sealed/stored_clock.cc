#include "ingest/engine/sealed/stored_clock.h"

#include "ingest/store/bookmarks.h"
#include "ingest/store/store_snapshot.h"

namespace headcount::internal {
namespace {

// Each holds a time in milliseconds, or 0 for none.
constexpr std::string_view kTrustedBookmark = "clock";
constexpr std::string_view kJumpBookmark = "clock-jump";

}  // namespace

std::optional<ClockState> ReadClockState(Store& store) try {
  if (store.ReadFormat() == 1) return std::nullopt;
  const Time trusted = TimeAt(ReadBookmark(store, kTrustedBookmark));
  const Time jumped_to = TimeAt(ReadBookmark(store, kJumpBookmark));
  if (trusted == Time() || !InCalendar(trusted) || !InCalendar(jumped_to)) return std::nullopt;
  return ClockState{trusted, jumped_to == Time() ? std::nullopt : std::optional(jumped_to)};
} catch (const DamageError&) {
  return std::nullopt;
}

std::optional<ClockState> GuessClockState(Store& store, Time now) try {
  StoreSnapshot snapshot(store);
  const std::optional<int64_t> last =
      snapshot.Find(Snapshot::End::kLast, StreamFilter(), {INT64_MIN, snapshot.grid().NumberOf(now)});
  const Time end = last ? snapshot.grid().TimesOf({*last, *last}).to : Time::min();
  return InCalendar(end) ? std::optional(ClockState{end}) : std::nullopt;
} catch (const DamageError&) {
  return std::nullopt;
}

void SaveClockState(Store& store, const ClockState& state) {
  const std::optional<ClockState> saved = ReadClockState(store);
  if (saved && saved->jumped_to == state.jumped_to &&
      std::chrono::abs(saved->trusted - state.trusted) < std::chrono::seconds(10))
    return;
  WriteBookmark(store, kTrustedBookmark, Milliseconds(state.trusted));
  WriteBookmark(store, kJumpBookmark, Milliseconds(state.jumped_to.value_or(Time())));
}

}  // namespace headcount::internal
