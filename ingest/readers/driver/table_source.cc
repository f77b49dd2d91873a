#include "ingest/readers/driver/table_source.h"

#include <headcount/error.h>

#include <algorithm>

#include "ingest/readers/arrow/column.h"
#include "ingest/readers/arrow/pruning.h"
#include "ingest/readers/driver/text_source.h"

namespace headcount::readers {
namespace {

// If a field has a *, the block's rows are the elements of its list.
class SliceBlock final : public Block {
 public:
  SliceBlock(const Slice& slice, const Projection& projection, IdType id_type)
      : first_row_(slice.first), size_(slice.end - slice.first) {
    const std::vector<TableField>& fields = *slice.fields;
    const auto has_star = [](const TableField& field) { return std::ranges::count(field.hops, "*", &Hop::pick) > 0; };
    auto nested = std::ranges::find_if(fields, has_star);
    const bool of_elements = nested != fields.end();
    if (!of_elements)
      nested = std::ranges::find_if(fields, [](const TableField& field) { return !field.hops.empty(); });
    if (nested != fields.end()) {
      elements_ = ElementsOf(*nested, *slice.batch, slice.first, slice.end);
      size_ = elements_.size();
    }
    for (auto field = fields.begin(); const WantedField& wanted : projection.fields()) {
      std::optional<ArrowColumn>& own = columns_[wanted.slot];
      ArrowColumn& column = of_elements || !field->hops.empty()
                                ? own.emplace(*field, PositionsOf(*field, *slice.batch, elements_), slice.batch_number)
                                : own.emplace(*field, *slice.batch, slice.first, slice.batch_number);
      column.bytes_are_uuids = wanted.slot == 0 && id_type == IdType::kUuid;
      ++field;
    }
  }

  [[nodiscard]] size_t size() const override { return std::min(kBlockRows, size_ - first_); }
  [[nodiscard]] uint64_t LineOf(size_t row) const override {
    return elements_.empty() ? first_ + row : elements_[first_ + row].row - first_row_;
  }
  Texts ReadTexts(size_t slot, Rows rows, std::string_view* views, TextArena& arena) const override {
    column(slot).ReadTexts(first_, rows, views, arena);
    return {{views, rows.size()}};
  }
  std::optional<Numbers> ReadNumbers(size_t slot, Rows rows, Form form, ColumnRoom& room) const override {
    return column(slot).ReadNumbers(first_, rows, form, room);
  }
  [[nodiscard]] bool HoldsText(size_t slot) const override {
    return column(slot).type().kind == ValueType::Kind::kText;
  }

  void FindRounded(size_t slot, Rows rows, std::vector<uint16_t>& places) const override {
    for (size_t i = 0; column(slot).type().kind == ValueType::Kind::kFloat && i < rows.size(); ++i) {
      if (column(slot).IsRounded(first_ + rows[i])) places.push_back(static_cast<uint16_t>(i));
    }
  }

  void Advance() { first_ += size(); }

 private:
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a Formulas has only the slots of its Projection's fields.
  [[nodiscard]] const ArrowColumn& column(size_t slot) const { return *columns_[slot]; }

  const size_t first_row_;
  size_t size_;
  size_t first_ = 0;
  std::vector<Element> elements_;
  std::array<std::optional<ArrowColumn>, kMaxFields> columns_;
};

bool IsReadable(const TableField& field) { return field.type.kind != ValueType::Kind::kUnreadable; }

std::vector<ColumnRequest> RequestsFor(const Projection& projection, std::span<const TableField> wanted,
                                       std::span<const TableField> all) {
  std::vector<ColumnRequest> requests;
  const auto add = [&](const ColumnRequest& request) {
    if (std::ranges::count(requests, request.path, &ColumnRequest::path) == 0) requests.push_back(request);
  };
  const std::vector<Term>& id = projection.formulas().id;
  for (size_t i = 0; const TableField& field : wanted) {
    // An ID that is just a field is hashed in every row, so codes would only stand in the way.
    const bool is_id =
        id.size() == 1 && id[0][0].alternative.steps.empty() && id[0][0].slot == projection.fields()[i++].slot;
    add({field.name, field.path, !is_id && field.hops.empty()});
    for (const Hop& hop : field.hops) {
      std::vector<size_t> keys(field.path.begin(), field.path.begin() + static_cast<ptrdiff_t>(hop.depth) + 1);
      keys.push_back(0);
      if (hop.is_map) add({field.name, keys});
    }
  }
  if (!requests.empty()) return requests;
  // A table is asked for at least one column, which gives its number of rows.
  const auto any = std::ranges::find_if(all, IsReadable);
  if (any == all.end()) throw Error("it has no column that can be read");
  return {{any->name, any->path}};
}

// Sets `wanted` to the table's field for each of the projection's.
Projection ProjectionOf(const TableFields& input, const InputOptions& options, Remarks& remarks,
                        std::vector<TableField>& wanted) {
  std::vector<TableField> fields = input.fields;
  FileFields file{.constants = input.constants, .labels_win = input.labels_win};
  for (const TableField& field : fields) file.names.push_back(field.name);
  if (fields.size() == 1) file.defaults.id = "1";
  for (const std::string& name : FieldsNamedBy(options)) {
    for (auto field = input.fields.begin(); field != input.fields.end() && !FindColumn(file.names, name); ++field) {
      std::optional<TableField> picked = WithPicksOf(*field, name);
      if (!picked) continue;
      fields.push_back(std::move(*picked));
      file.names.push_back(name);
    }
  }
  Projection projection(options, std::move(file));
  projection.BindColumns(remarks);
  if (options.needs_time && projection.formulas().time.empty()) throw Error(kNoTimeError);
  for (const WantedField& each : projection.fields()) {
    const TableField& field = wanted.emplace_back(fields[each.column]);
    if (!IsReadable(field)) {
      const bool is_list = std::ranges::any_of(
          fields, [&](const TableField& inner) { return inner.name.starts_with(field.name + ".*"); });
      throw Error("the field " + Excerpt(each.name) +
                  (is_list ? " is a list or a map; name an element by its number or key, or every element with *"
                           : " is of a rare type; cast it to text or an integer"));
    }
    if (each.whole_time && field.type.is_time() && FindColumn({&each.name, 1}, options.time))
      projection.IgnoreTimeFormat();
  }
  return projection;
}

}  // namespace

TableFields::TableFields(Table& of, Constants of_folders, bool in_memory)
    : table(of), fields(FieldsOf(of.schema())), constants(std::move(of_folders)), labels_win(in_memory) {
  for (TableField& field : fields) {
    if (field.type.kind == ValueType::Kind::kTimestamp && table.HoldsInstants({field.name, field.path}))
      field.type.is_instant = true;
  }
}

TableSource::TableSource(const TableFields& input, const InputOptions& options)
    : table_(input.table),
      projection_(ProjectionOf(input, options, remarks_, wanted_)),
      slices_(table_, wanted_, RequestsFor(projection_, wanted_, input.fields)) {}

std::string TableSource::ZoneOfTime() const {
  const auto time = std::ranges::find(projection_.fields(), true, &WantedField::whole_time);
  return time == projection_.fields().end()
             ? ""
             : wanted_[static_cast<size_t>(time - projection_.fields().begin())].type.zone;
}

PieceResult TableSource::Parse(const Slice& slice, Worker& worker, DateOrder order) const {
  EventBuilder& events = worker.BuilderFor(projection_.formulas());
  events.BeginPiece(order);
  events.result().lines = slice.end - slice.first;
  if (slice.batch) {
    for (SliceBlock block(slice, projection_, worker.options().id_type); block.size() > 0; block.Advance())
      events.Add(block);
  } else {
    events.result().tally.filtered = slice.end - slice.first;
  }
  return events.EndPiece();
}

bool TableSource::ReadPiece(Worker& worker, size_t& place, Sequencer& sequencer) {
  std::optional<size_t> ruled_out_by;
  const std::optional<Slice> slice = slices_.Next(place, [&](size_t part) {
    const auto bounds_of = [&](size_t slot) -> std::pair<const TableField*, Bounds> {
      const auto number = static_cast<size_t>(std::ranges::find(projection_.fields(), slot, &WantedField::slot) -
                                              projection_.fields().begin());
      if (number == wanted_.size() || !wanted_[number].hops.empty()) return {};
      const TableField& field = wanted_[number];
      return {&field, table_.BoundsOf(part, {field.name, field.path})};
    };
    ruled_out_by = WhatRulesOut(bounds_of, projection_.formulas(), worker.options(), worker.sink());
    return ruled_out_by.has_value();
  });
  if (!slice) return false;
  PieceResult result = Parse(*slice, worker, sequencer.order());
  // A part that was not read may have the values of any condition but the one that ruled it out.
  for (size_t i = 0; !slice->batch && i < result.tally.values_seen.size(); ++i)
    result.tally.values_seen[i] |= i != ruled_out_by ? UINT64_MAX : 0;
  const uint64_t rows = result.lines;
  Sequencer::Reread reread;
  if (result.undecided_date)
    reread = [this, kept = *slice](Worker& later, DateOrder order) { return Parse(kept, later, order); };
  sequencer.Enter(slice->table_row, slice->table_row + rows, std::move(result), std::move(reread));
  rows_done_ += rows;
  return true;
}

std::optional<double> TableSource::progress() const {
  const uint64_t rows = slices_.rows().value_or(0);
  return rows > 0 ? std::optional(static_cast<double>(rows_done_) / static_cast<double>(rows)) : std::nullopt;
}

SampledRows TableSource::ReadSample(const InputOptions& options) {
  SampledRows sample;
  Worker worker(options, sample);
  size_t part = SIZE_MAX;
  for (uint64_t rows = 0; rows < kSampledRows && !sample.is_whole;) {
    std::optional<Slice> slice = slices_.Next(part, [](size_t /*part*/) { return false; });
    sample.is_whole = !slice;
    if (!slice) break;
    slice->end = std::min<size_t>(slice->end, slice->first + kSampledRows - rows);
    PieceResult result = Parse(*slice, worker, DateOrder::kMonthFirst);
    sample.result.tally.AddChunk(result.tally, {}, rows);
    rows += result.lines;
  }
  return sample;
}

TableSample::TableSample(const TableFields& input) : input_(input) {
  for (size_t i = 0; i < input.fields.size(); ++i) {
    const TableField& field = input.fields[i];
    const bool is_named = !field.name.empty() && std::ranges::count(input.fields, field.name, &TableField::name) == 1;
    if (IsReadable(field) && field.hops.size() < 2) fields.push_back(is_named ? field.name : std::to_string(i + 1));
  }
  for (const auto& [name, value] : input.constants) {
    if (std::ranges::count(fields, name) == 0) fields.push_back(name);
  }
}

}  // namespace headcount::readers
