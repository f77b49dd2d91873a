// Declares the columns of each kind of row once, for the program, HTTP and Python.
//
// CellsOf(row, shape, cell) calls `cell(name, value)` for each column, in order. A value is a uint64_t, a double, a
// Time, a std::string_view, a readers::Amount or a bool, or else an optional one. The columns depend only on the shape,
// so a row that has been made by default gives those of an empty answer.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "tasks/common/query_spec.h"
#include "tasks/common/usage_error.h"
#include "tasks/drop.h"
#include "tasks/frequency.h"
#include "tasks/info.h"
#include "util/text.h"

namespace headcount::tasks {

// Says which of the optional columns there are.
struct RowShape {
  RowShape() = default;
  explicit RowShape(const QuerySpec& spec, const AnswerShape& answer = {})
      : time(answer.has_time),
        stream(spec.by_stream()),
        new_ids(spec.series.cumulative),
        exclusive(spec.series.exclusive),
        events(answer.has_events),
        hits(answer.has_hits),
        by(answer.by),
        sums(answer.sums),
        values(by.names.size()) {}

  bool time = false;
  bool stream = false;
  bool new_ids = false;
  bool exclusive = false;
  bool events = false;
  bool hits = false;
  internal::Breakdown by;
  std::vector<std::string> sums;
  mutable std::vector<std::string> values;  // This is room for those of the latest row.
};

void CellsOfStream(std::string_view stream, const RowShape& shape, auto& cell) {
  if (shape.stream && shape.by.names.empty()) cell("stream", stream);
  for (size_t i = 0; i < shape.by.names.size(); ++i)
    cell(shape.by.names[i], shape.by.ValueAt(i, stream, shape.values[i]));
}

// The names of a count, and of the ends of its interval.
using CountColumns = std::array<std::string_view, 3>;
inline constexpr CountColumns kDistinctColumns = {"distinct", "low", "high"};
inline constexpr CountColumns kExclusiveColumns = {"exclusive", "exclusive_low", "exclusive_high"};

void CellsOf(Count count, const CountColumns& names, auto& cell) {
  cell(names[0], count.value);
  cell(names[1], count.low);
  cell(names[2], count.high);
}

void CellsOf(const AnswerRow& row, const RowShape& shape, auto& cell) {
  if (shape.time) {
    const internal::TimeRange range = row.range.value_or(internal::TimeRange());
    cell("from", range.from);
    cell("to", range.to);
  }
  CellsOfStream(row.stream, shape, cell);
  CellsOf(row.count, kDistinctColumns, cell);
  if (shape.new_ids) cell("new", row.new_ids.value);
  if (shape.exclusive) CellsOf(row.exclusive, kExclusiveColumns, cell);
  if (shape.events) {
    cell("events", row.events.value);
    cell("frequency", row.frequency());
  }
  if (shape.new_ids) {
    cell("new_low", row.new_ids.low);
    cell("new_high", row.new_ids.high);
  }
  if (shape.events) {
    cell("events_low", row.events.low);
    cell("events_high", row.events.high);
  }
  if (shape.hits) cell("hits", row.hits);
  for (size_t i = 0; i < shape.sums.size(); ++i)
    cell(shape.sums[i], i < row.sums.size() ? row.sums[i] : readers::Amount());
}

void CellsOf(const FrequencyRow& row, const RowShape& shape, auto& cell) {
  CellsOfStream(row.stream, shape, cell);
  cell("frequency", row.frequency);
  cell("distinct", row.distinct);
  CellsOf(row.at_least, {"at_least", "low", "high"}, cell);
}

void CellsOf(const RetentionRow& row, const RowShape& /*shape*/, auto& cell) {
  cell("cohort", row.cohort);
  cell("period", row.period);
  CellsOf(row.count, kDistinctColumns, cell);
  cell("share", row.share);
  cell("partial", row.is_partial);
}

struct StageRow {
  std::string_view stage;
  Count count;
};

void CellsOf(const StageRow& row, const RowShape& /*shape*/, auto& cell) {
  cell("stage", row.stage);
  CellsOf(row.count, kDistinctColumns, cell);
}

struct OverlapRow {
  std::string_view part;
  Count count;
};

inline std::array<OverlapRow, 4> RowsOf(const Overlap& overlap) {
  return {{{"both", overlap.both}, {"only_a", overlap.only_a}, {"only_b", overlap.only_b}, {"either", overlap.either}}};
}

void CellsOf(const OverlapRow& row, const RowShape& /*shape*/, auto& cell) {
  cell("part", row.part);
  CellsOf(row.count, kDistinctColumns, cell);
}

void CellsOf(const DroppedStream& row, const RowShape& /*shape*/, auto& cell) {
  const auto& [name, span] = row;
  cell("stream", std::string_view(name));
  cell("from", span.from);
  cell("to", span.to);
}

// A text lasts only for its call.
void CellsOf(const StoreInfo& info, const RowShape& /*shape*/, auto& cell) {
  const auto or_none = [](std::string_view text) { return text.empty() ? std::nullopt : std::optional(text); };
  const internal::Settings& settings = info.settings;
  cell("format", info.format);
  cell("bucket", std::string_view(internal::DurationText(settings.bucket)));
  cell("precision", static_cast<uint64_t>(settings.precision));
  cell("seed", settings.seed);
  cell("hash", internal::RulesOf(settings.hash).system);
  cell("numbers", internal::RulesOf(settings.hash).numbers);
  cell("id_type", std::string_view(settings.id_type));
  cell("streams", info.streams);
  cell("buckets", info.buckets);
  cell("from", info.span ? std::optional(info.span->from) : std::nullopt);
  cell("to", info.span ? std::optional(info.span->to) : std::nullopt);
  cell("pruned_before", info.pruned_before);
  cell("coarse", or_none(info.coarse));
  cell("bytes", info.bytes);
  cell("stream_fields", or_none(Joined(info.stream_fields, ",")));
  cell("frequency", settings.frequency);
  cell("source_pruned", info.source_pruned_before);
  cell("gaps", or_none(info.gaps));
  cell("accepted_gaps", or_none(info.accepted_gaps));
  cell("log_event", or_none(settings.frequency ? NameOf(settings.log_event) : ""));
}

template <class Row>
std::vector<std::string> ColumnsOf(const RowShape& shape) {
  std::vector<std::string> names;
  const auto add = [&](std::string_view name, auto /*value*/) { names.emplace_back(name); };
  CellsOf(Row{}, shape, add);
  return names;
}

// Throws UsageError if a name that the user has chosen is that of another column.
template <class Row>
void CheckColumns(const RowShape& shape) {
  const std::vector<std::string> names = ColumnsOf<Row>(shape);
  const auto twice = std::ranges::find_if(names, [&](const auto& name) { return std::ranges::count(names, name) > 1; });
  if (twice != names.end())
    throw UsageError("two columns would be named " + Excerpt(*twice) +
                     "; give one another name with NAME=, as in --by my_" + *twice + "=" + *twice);
}

}  // namespace headcount::tasks
