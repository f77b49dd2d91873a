#include "ingest/readers/arrow/slice_queue.h"

#include <headcount/error.h>

#include <algorithm>
#include <numeric>

#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr size_t kSliceRows = size_t{1} << 16;

}  // namespace

SliceQueue::SliceQueue(Table& table, std::vector<TableField> wanted, std::vector<ColumnRequest> requests)
    : table_(table), wanted_(std::move(wanted)), requests_(std::move(requests)) {
  for (const std::optional<uint64_t> rows : table.parts()) {
    Part& part = parts_.emplace_back();
    part.next_row = rows_.value_or(0);
    rows_ = part.end_row = rows ? std::optional(part.next_row + *rows) : std::nullopt;
    part.ended = rows == 0U;
  }
  if (!parts_.empty()) unclaimed_[0] = parts_.size();
}

std::vector<TableField> SliceQueue::Locate(const ArrowSchema& schema) const {
  const std::vector<TableField> present = FieldsOf(schema);
  std::vector<TableField> fields = wanted_;
  for (TableField& field : fields) {
    // A part that has only some of the columns has them in other places.
    auto found = std::ranges::find(present, field.name, &TableField::name);
    if (std::ranges::count(present, field.name, &TableField::name) > 1) {
      const bool all_present = present.size() == FieldsOf(table_.schema()).size();
      found = all_present ? std::ranges::find(present, field.path, &TableField::path) : present.end();
    }
    if (found == present.end())
      throw Error("cannot pick out its column " + Excerpt(field.name) + "; give each column a name of its own");
    const TableField asked = std::exchange(field, *found);
    field.type.is_instant = asked.type.is_instant;
    for (size_t i = 0; i < std::min(field.hops.size(), asked.hops.size()); ++i) field.hops[i].pick = asked.hops[i].pick;
  }
  return fields;
}

std::optional<Slice> SliceQueue::NextOf(size_t number, const PassesOver& passes_over) {
  Part& part = parts_[number];
  const std::lock_guard lock(part.mutex);
  if (std::exchange(part.ended, true)) return std::nullopt;  // It stays so if the stream fails.
  if (!part.rest.fields) {
    if (part.end_row && passes_over(number))
      return Slice{nullptr, nullptr, 0, 0, *part.end_row - part.next_row, part.next_row};
    part.batches = table_.OpenPart(number, requests_);
    part.rest.fields = std::make_shared<std::vector<TableField>>(Locate(*part.batches.schema));
  }
  while (part.rest.first == part.rest.end) {
    part.rest.batch.reset();
    const SharedBatch batch = part.batches.next();
    if (!batch) {
      part.batches = {};
      if (part.end_row.value_or(part.next_row) == part.next_row) return std::nullopt;
      throw Error("it is damaged: a row group does not have as many rows as its footer says");
    }
    static std::atomic<uint64_t> batches = 0;
    part.rest = {batch, part.rest.fields, ++batches, 0, static_cast<size_t>(batch->length), 0};
  }
  part.ended = false;
  Slice slice = part.rest;
  slice.end = part.rest.first = std::min(slice.end, slice.first + kSliceRows);
  slice.table_row = std::exchange(part.next_row, part.next_row + (slice.end - slice.first));
  return slice;
}

size_t SliceQueue::Claim(size_t previous) {
  const std::lock_guard lock(claims_mutex_);
  if (unclaimed_.empty()) return SIZE_MAX;
  size_t part = previous + 1;  // For a thread's first part this is 0.
  auto stretch = unclaimed_.find(part);
  if (stretch == unclaimed_.end()) {
    stretch = std::ranges::max_element(unclaimed_, {}, [](const auto& each) { return each.second - each.first; });
    part = std::midpoint(stretch->first, stretch->second);
  }
  if (const size_t end = std::exchange(stretch->second, part); part + 1 < end) unclaimed_[part + 1] = end;
  if (stretch->first == part) unclaimed_.erase(stretch);
  return part;
}

std::optional<Slice> SliceQueue::Next(size_t& part, const PassesOver& passes_over) {
  for (size_t to_share = parts_.size(); !stopped_;) {
    if (part < parts_.size()) {
      if (std::optional<Slice> slice = NextOf(part, passes_over)) return slice;
    }
    if (part = Claim(part); part < parts_.size()) continue;
    if (to_share == 0) break;
    part = --to_share;
  }
  return std::nullopt;
}

}  // namespace headcount::readers
