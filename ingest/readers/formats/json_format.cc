// Reads JSON lines, a top-level array, or a sequence of indented objects.
#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/json_records.h"
#include "ingest/readers/values/json_picker.h"

namespace headcount::readers {
namespace {

static_assert(kChunkPadding >= TextArena::kPadding);

// The state between chunks has this value inside a top-level array, and is empty otherwise.
constexpr std::string_view kInArray = "[";

// This spare bit of PieceResult::fields_seen is set by any valid record. If no record is valid, the error should not
// blame a missing field.
constexpr uint32_t kAnyRecord = 1U << kMaxFields;

JsonPicker& PickerOfThread() {
  thread_local JsonPicker picker;
  return picker;
}

class JsonFormat final : public Format {
 public:
  JsonFormat(bool by_line, Projection wanted) : Format(std::move(wanted)) {
    for (const WantedField& field : projection.fields()) {
      paths_.push_back(field.name);
      const auto parts = SplitAtStar(field.name);
      if (parts) element_paths_.emplace_back(parts->second);
      if (parts) element_slots_.push_back(field.slot);
    }
    records_span_lines = !by_line;
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    if (!records_span_lines) return Format::Cut(text, last, state);
    JsonRecords records(text, state == kInArray);
    while (!records.Next().empty()) {
    }
    state = records.in_array() ? kInArray : "";
    return records.offset();
  }

  void Parse(std::string_view text, std::string_view state, RowWriter& out) const override {
    if (!records_span_lines) return ParseLines(text, out);
    Row row;
    JsonRecords records(text, state == kInArray);
    for (const char* counted = text.data();;) {
      std::string_view record = records.Next();
      // Text may be left after the last whole record. It is either a number at the end of a chunk, whose comma is in
      // the next chunk, or a record that the end of the file cut short.
      const bool rest = record.empty();
      if (rest) record = Trim(text.substr(records.offset()));
      const char* start = record.empty() ? text.data() + text.size() : record.data();
      out.NextLine(CountLineEnds({std::exchange(counted, start), start}));
      if (record.empty()) return;
      Read(Trim(record), row, out);
      if (rest) return;
    }
  }

  void Finish(std::string_view state, uint32_t fields_seen, Remarks& remarks) const override {
    if (state == kInArray) throw Error("its JSON array is not closed, so it is cut short or has a bracket missing");
    if ((fields_seen & kAnyRecord) != 0) projection.NoteAbsences(fields_seen, remarks);
  }

 private:
  static bool IsTooDeep(std::string_view record) {
    // The two opening brackets differ in one bit. Counting them is far quicker than matching them.
    const auto opens = [](char c) { return (c | 32) == '{'; };
    return record.size() > kMaxJsonDepth && static_cast<size_t>(std::ranges::count_if(record, opens)) > kMaxJsonDepth &&
           JsonDepth(record) > kMaxJsonDepth;
  }

  // Objects on successive lines are picked from together, straight into the columns. Any other line is read alone.
  void ParseLines(std::string_view text, RowWriter& out) const {
    constexpr size_t kBytesTogether = size_t{16} << 10;
    Scanner scanner(text, {'\n', '\r', '\n', '\r'});
    Row row;
    std::vector<std::string_view> lines;
    const auto read_lines = [&] {
      std::array<std::string_view*, kMaxFields> columns;
      for (size_t slot = 0; slot < paths_.size(); ++slot) columns[slot] = out.column(slot);
      uint32_t found = 0;
      const size_t done =
          lines.size() > 1 ? PickerOfThread().PickFromLines(lines, paths_, out.arena(), columns.data(), found) : 0;
      if (done > 0) out.SawFields(found | kAnyRecord);
      out.AddLines(done);
      for (size_t i = done; i < lines.size(); ++i, out.NextLine()) Read(lines[i], row, out);
      lines.clear();
    };
    const char* const end = text.data() + text.size();
    for (const char* start = text.data(); start < end;) {
      const std::string_view line = Trim(WithoutLeftovers(NextLine(start, end, scanner)));
      const bool usual = element_paths_.empty() && line.starts_with('{') && line.ends_with('}') && !IsTooDeep(line);
      if (!usual || (!lines.empty() && static_cast<size_t>(start - lines.front().data()) > kBytesTogether))
        read_lines();
      if (usual) {
        lines.push_back(line);
        if (lines.size() == out.room()) read_lines();
        continue;
      }
      IsBlankLine(line) ? out.Note(Finding::kEmptyRow) : Read(line, row, out);
      out.NextLine();
    }
    read_lines();
  }

  void Read(std::string_view record, Row& row, RowWriter& out) const {
    if (IsTooDeep(record)) return out.Note(Finding::kDeepJson, record);
    // A line that was cut from an array may end with a comma.
    std::string_view text = record.ends_with("},") ? record.substr(0, record.size() - 1) : record;
    std::span<const std::string> paths = paths_;
    if (text.front() != '{' && text.front() != '[') {
      if (paths_.empty() || !paths_.front().empty()) return out.Note(Finding::kBadJson, record);
      // A bare value is an ID.
      static const std::string kFirst = "0";
      text = out.arena().Keep("[", text, "]");
      paths = {&kFirst, 1};
      row = {};
    }
    const JsonPicker::Picked picked = PickerOfThread().Pick(text, paths, out.arena(), row.fields.data());
    out.SawFields(picked.found);
    if (picked.valid && picked.containers == 0) {
      out.SawFields(kAnyRecord);
      element_paths_.empty() ? out.Add(row) : AddElements(text, row, out);
    } else if (!ReadRunTogether(record, row, out)) {
      out.Note(picked.containers != 0 ? Finding::kNotScalar : Finding::kBadJson, record);
    }
  }

  // `row` has the fields that are outside the list.
  void AddElements(std::string_view record, Row& row, RowWriter& out) const {
    thread_local std::vector<std::string_view> values;
    values.clear();
    const JsonPicker::Picked picked =
        PickerOfThread().PickFromList(record, projection.list().value_or(""), element_paths_, out.arena(), values);
    for (size_t i = 0; i < element_slots_.size(); ++i) out.SawFields((picked.found >> i & 1) << element_slots_[i]);
    if (!picked.valid || picked.containers != 0)
      return out.Note(picked.valid ? Finding::kNotScalar : Finding::kBadJson, record);
    if (values.empty()) out.Note(Finding::kEmptyRow);
    for (auto value = values.begin(); value != values.end(); out.Add(row)) {
      for (const size_t slot : element_slots_) row.fields[slot] = *value++;
    }
  }

  // Some shippers write objects with nothing between them. Returns false if `line` does not start with two of those.
  bool ReadRunTogether(std::string_view line, Row& row, RowWriter& out) const {
    if (!StartsRunOfObjects(line)) return false;
    JsonRecords records(line, false);
    for (std::string_view record; !(record = Trim(records.Next())).empty();) Read(record, row, out);
    if (const std::string_view rest = Trim(line.substr(records.offset())); !rest.empty())
      out.Note(Finding::kBadJson, rest);
    return true;
  }

  std::vector<std::string> paths_;  // Each is at the number of its slot.
  // These are for the fields with a *, whose paths start at an element of the list.
  std::vector<std::string> element_paths_;
  std::vector<size_t> element_slots_;
};

}  // namespace

std::unique_ptr<Format> MakeJsonFormat(bool by_line, Projection projection) {
  return std::make_unique<JsonFormat>(by_line, std::move(projection));
}

}  // namespace headcount::readers
