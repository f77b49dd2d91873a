#include "ingest/store/gaps.h"

#include <algorithm>
#include <sstream>

#include "ingest/store/bookmarks.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

// A gap is a bookmark named "gap MILLISECONDS SOURCE CAUSE", whose position is its state.
constexpr std::string_view kGapBookmark = "gap ";
constexpr std::string_view kSourcePrunedBookmark = "source-pruned";
// A collector that keeps falling behind would otherwise record gaps without end.
constexpr int64_t kMaxOpenGapsOfSource = 16;
constexpr size_t kMaxGapsDescribed = 3;

std::string NameOfGap(const Gap& gap) {
  return std::string(kGapBookmark) + std::to_string(Milliseconds(gap.noticed)) + " " + gap.source + " " + gap.cause;
}

void WriteGap(Store& store, const Gap& gap, Gap::State state) {
  WriteBookmark(store, NameOfGap(gap), static_cast<int64_t>(state));
}

std::vector<Gap> ReadSoundGaps(Store& store) {
  std::vector<Gap> gaps;
  if (store.ReadFormat() == 1) return gaps;
  for (const Bookmark& bookmark : BookmarksStartingWith(store, kGapBookmark)) {
    std::istringstream words(bookmark.name.substr(kGapBookmark.size()));
    int64_t ms = 0;
    Gap& gap = gaps.emplace_back();
    (words >> ms >> gap.source).ignore();
    gap.noticed = TimeAt(ms);
    gap.cause.assign(std::istreambuf_iterator<char>(words), {});
    gap.state = static_cast<Gap::State>(bookmark.position);
  }
  std::ranges::sort(gaps, {}, [](const Gap& gap) { return std::tie(gap.noticed, gap.source, gap.cause); });
  return gaps;
}

}  // namespace

std::vector<Gap> ReadGaps(Store& store) try { return ReadSoundGaps(store); } catch (const DamageError&) {
  return {{SystemTime(), "damage", "the record of the store's gaps is damaged, so there may be some"}};
}

std::string DescribeGaps(std::span<const Gap> gaps, Gap::State state) {
  std::vector<std::string> texts;
  for (const Gap& gap : gaps) {
    if (gap.state == state)
      texts.push_back(gap.cause + " (noticed " + Zone().Format(std::chrono::floor<std::chrono::seconds>(gap.noticed)) +
                      ")");
  }
  if (const size_t count = texts.size(); count > kMaxGapsDescribed) {
    texts.resize(kMaxGapsDescribed);
    texts.push_back("and " + std::to_string(count - kMaxGapsDescribed) + " more");
  }
  return Joined(texts, "; ");
}

std::string GapAlarm(const std::string& store, const std::string& description) {
  return store + " has a gap, so its counts may be too low: " + description;
}

bool RecordGap(Store& store, const std::string& source, const std::string& cause) {
  std::vector<Gap> open = ReadSoundGaps(store);
  // No two gaps have the same time, so that a new one never takes the name of one that was filled.
  const Time now = open.empty() ? SystemTime() : std::max<Time>(SystemTime(), open.back().noticed + kTick);
  std::erase_if(open, [&](const Gap& gap) { return gap.state != Gap::State::kOpen || gap.source != source; });
  if (std::ssize(open) >= kMaxOpenGapsOfSource || std::ranges::count(open, cause, &Gap::cause) > 0) return false;
  WriteGap(store, {now, source, cause}, Gap::State::kOpen);
  return true;
}

void FillGaps(Store& store, const std::string& source) {
  for (const Gap& gap : ReadSoundGaps(store)) {
    if (gap.state == Gap::State::kOpen && gap.source == source) WriteGap(store, gap, Gap::State::kFilled);
  }
}

void AcceptGaps(Store& store) {
  Database::Transaction transaction(store.database(), Database::Transaction::kWrite);
  for (const Gap& gap : ReadSoundGaps(store)) {
    if (gap.state == Gap::State::kOpen) WriteGap(store, gap, Gap::State::kAccepted);
  }
  transaction.Commit();
}

void InheritGaps(Store& store, std::span<const Gap> gaps) {
  for (const Gap& gap : gaps) {
    if (static_cast<int64_t>(gap.state) > ReadBookmark(store, NameOfGap(gap))) WriteGap(store, gap, gap.state);
  }
}

Time ReadSourcePruned(Store& store) try {
  if (store.ReadFormat() == 1) return Time::min();
  const std::vector<Bookmark> found = BookmarksStartingWith(store, kSourcePrunedBookmark);
  return found.empty() ? Time::min() : TimeAt(found.front().position);
} catch (const DamageError&) {
  return Time::min();  // `check` reports the damage.
}

void NoteSourcePruned(Store& store, Time before) {
  if (before > ReadSourcePruned(store)) WriteBookmark(store, kSourcePrunedBookmark, Milliseconds(before));
}

}  // namespace headcount::internal
