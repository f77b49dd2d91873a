#include "ingest/report/row_maker.h"

#include <algorithm>

#include "core/estimator.h"
#include "ingest/report/stream_groups.h"
#include "ingest/report/windows.h"

namespace headcount::internal {
namespace {

// Once the waiting rows take this much, the last windows of the batch are put off to the next one.
constexpr size_t kMaxWaitingBytes = size_t{64} << 20;
// If the groups of a batch take more than this, batches are made smaller.
constexpr size_t kMaxGroupBytes = size_t{256} << 20;

uint64_t Excess(uint64_t value, uint64_t over) { return std::max(value, over) - over; }

}  // namespace

RowMaker::RowMaker(FilteredSnapshot& snapshot, const SeriesOptions& options, RowDetail detail, const RowSink& sink)
    : snapshot_(snapshot),
      options_(options),
      detail_(detail),
      sink_(sink),
      // Each window may take a few dense sketches, and by stream it may keep a few runs open.
      batch_size_(std::clamp<size_t>((size_t{8} << 20) >> snapshot.precision(), 16, IsByStream(options) ? 256 : 512)) {
  if (sampled()) batch_size_ = std::min<size_t>(batch_size_, 64);  // A sample takes up to 1 MiB.
}

size_t RowMaker::Details::bytes() const {
  return sizeof(*this) + (body ? body->heap_bytes() : 0) + PackedCell{.frequency = frequency}.sketch_bytes() +
         (reach ? sizeof(*reach) : 0);
}

inline void RowMaker::Describe(WaitingRow& row, CellUnion& united) const {
  // The two estimates have errors of their own, but every ID has an event.
  if (united.has_frequency()) {
    const auto [value, low, high] = united.EstimateEvents();
    row.events = {std::max(value, row.count.value), std::max(low, row.count.low), std::max(high, row.count.high)};
  }
  if (detail_ == RowDetail::kCount && !options_.exclusive) return;
  row.details = std::make_unique<Details>();
  if (detail_ != RowDetail::kReach || options_.exclusive) row.details->body = united.ToBody();
  if (detail_ == RowDetail::kSample) row.details->frequency = united.ShareFrequency();
  if (detail_ == RowDetail::kReach)
    row.details->reach = std::make_unique<ReachByFrequency>(ReachOf(united.sample(), row.count));
}

inline std::vector<RowMaker::WaitingRow> RowMaker::UncutRows(WindowUnions& unions, size_t end) const {
  if (!unions.AnyCut()) return {};
  std::vector<WaitingRow> rows(end);
  CellUnion nothing(snapshot_.precision());
  for (WaitingRow& row : rows) Describe(row, nothing);
  unions.ForEach(end, [&](size_t window, CellUnion& united) {
    rows[window].count = united.Estimate();
    Describe(rows[window], united);
  });
  unions.IncludeCut();
  return rows;
}

void RowMaker::AllowForCut(WaitingRow& row, const WaitingRow& uncut) {
  row.count.low = std::min(row.count.low, uncut.count.low);
  row.events.low = std::min(row.events.low, uncut.events.low);
  if (!row.details) return;
  row.details->only_in_cut = Excess(row.count.value, uncut.count.value);
  for (size_t i = 0; row.details->reach && i < kEventsPerId; ++i) {
    uint64_t& low = (*row.details->reach)[i].low;
    low = std::min(low, (*uncut.details->reach)[i].low);
  }
}

// An ID that was seen only in cut buckets may be outside the range. If it is this stream's, the count falls. If it is
// another's, the count may rise.
Count RowMaker::ExclusiveOf(size_t window, const WaitingRow& row) {
  Count count = exclusive_[window].CountOf(*row.details->body);
  const uint64_t own = row.details->only_in_cut;
  count.low = Excess(count.low, own);
  count.high += std::min(only_in_cut_[window] - own, Excess(row.count.high, count.high));
  return count;
}

inline ReportRow RowMaker::RowOf(TimeRange label, std::string_view name, const WaitingRow& row, Count exclusive) const {
  ReportRow sent{label, name, row.count, row.new_ids, exclusive, row.events};
  if (detail_ != RowDetail::kCount) {
    sent.body = row.details->body ? &*row.details->body : nullptr;
    sent.frequency = row.details->frequency.get();
    sent.reach = row.details->reach.get();
  }
  return sent;
}

Count RowMaker::RiseOf(std::string_view stream, Count count) {
  auto line = highest_.find(stream);
  if (line == highest_.end()) line = highest_.emplace(stream, Rise()).first;
  return line->second.To(count, snapshot_.precision());
}

std::string_view RowMaker::NameAt(size_t position) const {
  const size_t start = position == 0 ? 0 : name_ends_[position - 1];
  return std::string_view(names_).substr(start, name_ends_[position] - start);
}

RowMaker::Outcome RowMaker::Make(std::span<const TimeRange> windows, std::optional<TimeRange> label) {
  WindowUnions unions(windows, snapshot_.precision(), sampled(),
                      snapshot_.MayCut({windows.front().from, windows.back().to}));
  const std::span<const TimeRange> labels = label ? std::span(&*label, 1) : windows;
  if (!IsByStream(options_)) {
    MakeUnited(unions, labels);
    return {windows.size(), true};
  }
  waiting_.clear();
  waiting_.resize(windows.size());
  exclusive_.assign(options_.exclusive ? windows.size() : 0, ExclusiveCounter(snapshot_.precision()));
  only_in_cut_.assign(exclusive_.size(), 0);
  waiting_bytes_.assign(windows.size(), 0);
  all_waiting_bytes_ = 0;
  names_.clear();
  name_ends_.clear();
  // The rises of a cumulative top are noted as the streams go by, so putting off some windows means starting again.
  const bool notes_rises = options_.cumulative && options_.top > 0;
  auto highest = notes_rises ? highest_ : decltype(highest_)();
  if (!Gather(unions) || (notes_rises && waiting_.size() < windows.size())) {
    if (notes_rises) highest_ = std::move(highest);
    batch_size_ = waiting_.size() < windows.size() ? waiting_.size() : (windows.size() + 3) / 4;
    return Make(windows.first(batch_size_));
  }
  for (size_t window = 0; window < waiting_.size(); ++window) Give(window, labels[window]);
  return {waiting_.size(), !waiting_.back().empty()};
}

void RowMaker::Give(size_t window, TimeRange label) {
  std::vector<WaitingRow>& rows = waiting_[window];
  if (options_.top > 0) std::ranges::sort_heap(rows, Precedes);
  if (options_.exclusive) exclusive_[window].Finish();
  WaitingRow zero{};
  CellUnion nothing(snapshot_.precision());
  Describe(zero, nothing);
  const auto give_zero = [&](std::string_view name) { sink_(RowOf(label, name, zero)); };
  auto always = always_.begin();
  for (WaitingRow& row : rows) {
    const std::string_view name = NameAt(row.name);
    for (; options_.top == 0 && always != always_.end() && *always <= name; ++always) {
      if (*always != name) give_zero(*always);
    }
    if (options_.cumulative && options_.top == 0) row.new_ids = RiseOf(name, row.count);
    sink_(RowOf(label, name, row, options_.exclusive ? ExclusiveOf(window, row) : Count()));
  }
  if (always == always_.end()) return;
  // Rows of 0 come last among the top rows, and only where there is room for them.
  std::ranges::sort(rows, {}, &WaitingRow::name);
  const auto name_of = [&](const WaitingRow& row) { return NameAt(row.name); };
  for (size_t given = rows.size(); always != always_.end() && (options_.top == 0 || given < options_.top); ++always) {
    if (std::ranges::binary_search(rows, std::string_view(*always), {}, name_of)) continue;
    give_zero(*always);
    ++given;
  }
}

void RowMaker::MakeUnited(WindowUnions& unions, std::span<const TimeRange> labels) {
  if (!unions.pieces().empty()) snapshot_.Unite(unions.pieces(), unions.unions());
  const std::vector<WaitingRow> uncut = UncutRows(unions, labels.size());
  size_t next = 0;
  const auto give = [&](CellUnion& united) {
    const Count count = united.Estimate();
    WaitingRow row{count, options_.cumulative ? RiseOf({}, count) : Count(), 0};
    Describe(row, united);
    const size_t window = next++;
    if (uncut.empty()) return sink_(RowOf(labels[window], {}, row));
    AllowForCut(row, uncut[window]);
    const ReportRow without = RowOf(labels[window], {}, uncut[window]);
    ReportRow with = RowOf(labels[window], {}, row);
    with.uncut = &without;
    sink_(with);
  };
  CellUnion nothing(snapshot_.precision());
  unions.ForEach(labels.size(), [&](size_t window, CellUnion& united) {
    while (next < window) give(nothing);
    give(united);
  });
  while (next < labels.size()) give(nothing);
}

bool RowMaker::CannotReachTop(uint64_t max_tokens) const {
  if (options_.top == 0 || options_.cumulative || options_.exclusive || waiting_.size() > 1 ||
      waiting_[0].size() < options_.top)
    return false;
  // Only the estimate of a sparse sketch follows from its number of tokens.
  return max_tokens <= SketchBody(snapshot_.precision()).sparse_limit() &&
         EstimateSparse(max_tokens).value <= waiting_[0].front().count.value;
}

bool RowMaker::Gather(WindowUnions& unions) {
  if (unions.pieces().empty()) return true;
  StreamMerger streams = snapshot_.OpenStreams(unions.pieces());
  if (options_.group_by.empty()) {
    GatherStreams(streams, unions);
    return true;
  }
  StreamGroups groups;
  if (!groups.Gather(streams, unions.unions(), options_.group_by, waiting_.size() > 1 ? kMaxGroupBytes : SIZE_MAX))
    return false;
  GatherStreams(groups, unions);
  return true;
}

void RowMaker::GatherStreams(StreamCursor& streams, WindowUnions& unions) {
  while (streams.Next()) {
    if (options_.top > 0 && CannotReachTop(streams.MaxTokens())) continue;
    streams.AddTo(unions.unions());
    const size_t name = name_ends_.size();
    const std::vector<WaitingRow> uncut = UncutRows(unions, waiting_.size());
    unions.ForEach(waiting_.size(), [&](size_t window, CellUnion& united) {
      const Count count = united.Estimate();
      if (options_.exclusive) {
        const size_t before = exclusive_[window].heap_bytes();
        exclusive_[window].Add(united);
        NoteBytes(window, exclusive_[window].heap_bytes() - before);
        if (!uncut.empty()) only_in_cut_[window] += Excess(count.value, uncut[window].count.value);
      }
      // A row that is not among the top is never given to the sink, but it still counts as an earlier row.
      const Count rise = options_.cumulative && options_.top > 0 ? RiseOf(streams.name(), count) : Count();
      std::vector<WaitingRow>& rows = waiting_[window];
      if (options_.top > 0 && rows.size() == options_.top) {
        if (count.value <= rows.front().count.value) return;
        std::ranges::pop_heap(rows, Precedes);
        NoteBytes(window, 0 - rows.back().bytes());
        rows.pop_back();
      }
      if (name == name_ends_.size()) name_ends_.push_back(names_.append(streams.name()).size());
      Wait(window, {count, rise, name}, united, uncut.empty() ? nullptr : &uncut[window]);
    });
    unions.unions().Clear();
    for (; all_waiting_bytes_ > kMaxWaitingBytes && waiting_.size() > 1; waiting_.pop_back()) {
      all_waiting_bytes_ -= waiting_bytes_[waiting_.size() - 1];
      if (options_.exclusive) exclusive_.pop_back();
    }
  }
}

void RowMaker::Wait(size_t window, WaitingRow row, CellUnion& united, const WaitingRow* uncut) {
  Describe(row, united);
  if (uncut != nullptr) AllowForCut(row, *uncut);
  NoteBytes(window, row.bytes());
  waiting_[window].push_back(std::move(row));
  if (options_.top > 0) std::ranges::push_heap(waiting_[window], Precedes);
}

void RowMaker::NoteBytes(size_t window, size_t bytes) {
  waiting_bytes_[window] += bytes;
  all_waiting_bytes_ += bytes;
}

}  // namespace headcount::internal
