#include "ingest/readers/driver/table_source.h"

#include <headcount/error.h>

#include <algorithm>

#include "ingest/readers/arrow/column.h"
#include "ingest/readers/arrow/pruning.h"
#include "ingest/readers/driver/text_source.h"

namespace headcount::readers {
namespace {

class SliceBlock final : public Block {
 public:
  SliceBlock(const Slice& slice, const Projection& projection, IdType id_type) : slice_(slice), first_(slice.first) {
    for (size_t i = 0; const WantedField& field : projection.fields()) {
      columns_[field.slot].emplace((*slice.fields)[i], *slice.batch, slice.batch_number,
                                   i == 0 && id_type == IdType::kUuid);
      ++i;
    }
  }

  [[nodiscard]] size_t size() const override { return std::min(kBlockRows, slice_.end - first_); }
  [[nodiscard]] uint64_t LineOf(size_t row) const override { return first_ - slice_.first + row; }
  Texts ReadTexts(size_t slot, Rows rows, std::string_view* views, TextArena& arena) const override {
    column(slot).ReadTexts(first_, rows, views, arena);
    return {{views, rows.size()}};
  }
  std::optional<Numbers> ReadNumbers(size_t slot, Rows rows, Form form, ColumnRoom& room) const override {
    return column(slot).ReadNumbers(first_, rows, form, room);
  }

  void Advance() { first_ += size(); }
  void NoteRoundedIds(size_t slot, Tally& tally) const {
    if (slot == kNoSlot || column(slot).type().kind != ValueType::Kind::kFloat) return;
    ValueBuffer buffer;
    for (size_t row = slice_.first; row < slice_.end; ++row) {
      // One that is written with an exponent gets another warning.
      const std::string_view text = column(slot).IsRounded(row) ? column(slot).Text(row, buffer) : "e";
      if (text.find('e') == std::string_view::npos) tally.Note(Finding::kRoundedId, row - slice_.first, text);
    }
  }

 private:
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a Formulas has only the slots of its Projection's fields.
  [[nodiscard]] const ArrowColumn& column(size_t slot) const { return *columns_[slot]; }

  const Slice& slice_;
  size_t first_;
  std::array<std::optional<ArrowColumn>, kMaxFields> columns_;
};

bool IsReadable(const TableField& field) { return field.type.kind != ValueType::Kind::kUnreadable; }

// A table is asked for at least one column, which gives its number of rows.
std::vector<ColumnRequest> RequestsFor(std::span<const TableField> wanted, std::span<const TableField> all) {
  std::vector<ColumnRequest> requests;
  for (const TableField& field : wanted) {
    const bool is_new = std::ranges::count(requests, field.path, &ColumnRequest::path) == 0;
    if (!field.is_constant && is_new) requests.push_back({field.name, field.path, true});
  }
  if (!requests.empty()) return requests;
  const auto any =
      std::ranges::find_if(all, [](const TableField& field) { return IsReadable(field) && !field.is_constant; });
  if (any == all.end()) throw Error("it has no column that can be read");
  return {{any->name, any->path}};
}

// An ID that is just a field is hashed in every row, so codes would only stand in the way.
std::vector<ColumnRequest> RequestsFor(const Projection& projection, std::span<const TableField> wanted,
                                       std::span<const TableField> all) {
  std::vector<ColumnRequest> requests = RequestsFor(wanted, all);
  const std::vector<Term>& id = projection.formulas().id;
  if (id.size() == 1 && id.front().front().alternative.steps.empty() && requests.front().path == wanted.front().path)
    requests.front().few_values = false;
  return requests;
}

Projection ProjectionOf(const std::vector<TableField>& fields, const InputOptions& options, Remarks& remarks) {
  FileFields file;
  for (const TableField& field : fields) file.names.push_back(field.name);
  if (std::ranges::count(fields, false, &TableField::is_constant) == 1) file.defaults.id = "1";
  Projection projection(options, std::move(file));
  projection.BindColumns(remarks);
  if (options.needs_time && projection.formulas().time.empty())
    throw Error(std::string(kNoTimeError) + "name the time's field with --time");
  for (const WantedField& each : projection.fields()) {
    const TableField& field = fields[each.column];
    if (!IsReadable(field))
      throw Error("the field " + Excerpt(field.name) +
                  " is a list, a map or of a rare type; cast it to text or an integer");
    if (each.whole_time && field.type.is_time() && FindColumn({&field.name, 1}, options.time))
      projection.IgnoreTimeFormat();
  }
  return projection;
}

std::vector<TableField> WantedOf(const std::vector<TableField>& fields, const Projection& projection) {
  std::vector<TableField> wanted(projection.fields().size());
  std::ranges::transform(projection.fields(), wanted.begin(),
                         [&](const WantedField& each) { return fields[each.column]; });
  return wanted;
}

}  // namespace

TableSource::TableSource(Table& table, const std::vector<TableField>& fields, const InputOptions& options)
    : table_(table),
      projection_(ProjectionOf(fields, options, remarks_)),
      wanted_(WantedOf(fields, projection_)),
      slices_(table, wanted_, RequestsFor(projection_, wanted_, fields)) {}

PieceResult TableSource::Parse(const Slice& slice, Worker& worker, DateOrder order) const {
  EventBuilder& events = worker.BuilderFor(projection_.formulas());
  events.BeginPiece(order);
  events.result().lines = slice.end - slice.first;
  if (!slice.batch) {
    events.result().tally.filtered = slice.end - slice.first;
    return events.EndPiece();
  }
  SliceBlock block(slice, projection_, worker.options().id_type);
  for (const Term& term : projection_.formulas().id) {
    for (const Source& source : term) block.NoteRoundedIds(source.slot, events.result().tally);
  }
  for (; block.size() > 0; block.Advance()) events.Add(block);
  return events.EndPiece();
}

bool TableSource::ReadPiece(Worker& worker, size_t& place, Sequencer& sequencer) {
  const std::optional<Slice> slice = slices_.Next(place, [&](size_t part) {
    const auto bounds_of = [&](size_t slot) -> std::pair<const TableField*, Bounds> {
      const auto number = static_cast<size_t>(std::ranges::find(projection_.fields(), slot, &WantedField::slot) -
                                              projection_.fields().begin());
      if (number == wanted_.size()) return {};
      const TableField& field = wanted_[number];
      return {&field, field.is_constant ? Bounds() : table_.BoundsOf(part, {field.name, field.path})};
    };
    return IsRuledOut(bounds_of, projection_.formulas(), worker.options(), worker.sink());
  });
  if (!slice) return false;
  PieceResult result = Parse(*slice, worker, sequencer.order());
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

std::vector<std::vector<std::string>> SampleOf(Table& table, const std::vector<TableField>& fields,
                                               const InputOptions& options) {
  constexpr size_t kSampledRows = 1000;
  std::vector<TableField> readable;
  std::ranges::copy_if(fields, std::back_inserter(readable), IsReadable);
  std::vector<std::vector<std::string>> values(fields.size());
  SliceQueue slices(table, readable, RequestsFor(readable, fields));
  size_t part = SIZE_MAX;
  const std::optional<Slice> slice = slices.Next(part, [](size_t /*part*/) { return false; });
  const Nulls nulls(options.nulls);
  ValueBuffer buffer;
  for (size_t i = 0, next = 0; slice && i < fields.size(); ++i) {
    if (!IsReadable(fields[i])) continue;
    const ArrowColumn column((*slice->fields)[next++], *slice->batch, slice->batch_number);
    for (size_t row = 0; row < std::min(slice->end, kSampledRows); ++row) {
      if (const std::string_view text = column.Text(row, buffer); !nulls.Has(text)) values[i].emplace_back(text);
    }
  }
  return values;
}

}  // namespace headcount::readers
