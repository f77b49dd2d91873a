// Reads JSON lines, a top-level array, or a sequence of indented objects, with simdjson's On-Demand parser.
#include <headcount/error.h>
#include <simdjson.h>

#include <algorithm>
#include <utility>

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/fields.h"
#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/json_lines.h"
#include "ingest/readers/formats/json_records.h"
#include "ingest/readers/formats/json_sample.h"

namespace headcount::readers {
namespace {

namespace json = simdjson::ondemand;

static_assert(kChunkPadding >= simdjson::SIMDJSON_PADDING);

// The state between chunks has this value inside a top-level array, and is empty otherwise.
constexpr std::string_view kInArray = "[";

// This spare bit of ChunkResult::fields_seen is set by any valid record. If no record is valid, the error should not
// blame a missing field.
constexpr size_t kAnyRecord = Row::kSize;

// Picks the wanted fields out of records. Skipped values are checked only for matching brackets and closed strings.
class RecordReader {
 public:
  RecordReader(std::span<const WantedField> fields, EventBuilder& events) : fields_(fields), events_(events) {}

  // `record` is followed by kChunkPadding readable bytes.
  void Read(std::string_view record) {
    if (record.size() > kMaxJsonDepth && JsonDepth(record) > kMaxJsonDepth) {
      return events_.Note(Finding::kDeepJson, record);
    }
    std::string_view text =
        // A line that was cut from an array may end with a comma.
        record.ends_with("},") ? record.substr(0, record.size() - 1) : record;
    if (text.front() != '{' && text.front() != '[') {
      if (fields_.empty() || !fields_.front().name.empty()) return events_.Note(Finding::kBadJson, record);
      text = copy_.assign("[").append(text).append("]");  // A bare value is an ID.
      copy_.reserve(copy_.size() + kChunkPadding);
      text = copy_;
    }
    row_ = {};
    problem_ = Finding::kBadJson;
    if (ReadDocument(text, text.front() != record.front())) {
      events_.SawField(kAnyRecord);
      events_.Add(row_);
    } else if (!ReadRunTogether(record)) {
      events_.Note(problem_, record);
    }
  }

 private:
  // Some shippers write objects with nothing between them. Returns false if `line` does not start with two of those.
  bool ReadRunTogether(std::string_view line) {
    if (!StartsRunOfObjects(line)) return false;
    JsonRecords records(line, false);
    for (std::string_view record; !(record = Trim(records.Next())).empty();) Read(record);
    if (const std::string_view rest = Trim(line.substr(records.offset())); !rest.empty())
      events_.Note(Finding::kBadJson, rest);
    return true;
  }

  bool ReadDocument(std::string_view text, bool bare) {
    json::document document;
    json::value value;
    if (parser_.iterate(text.data(), text.size(), text.size() + kChunkPadding).get(document) != 0) return false;
    if (text.back() != (text.front() == '{' ? '}' : ']') || document.get_value().get(value) != 0) return false;
    bare_ = bare;
    // simdjson has no current location at the end of a document. If it has one, extra text follows the record.
    return Descend(value, PathSearch::AtRoot(fields_)) && document.current_location().error() != 0;
  }

  bool Descend(json::value& parent, PathSearch search) {
    json::json_type type{};
    if (parent.type().get(type) != 0) return false;
    if (type == json::json_type::object) {
      json::object object;
      if (parent.get_object().get(object) != 0) return false;
      for (auto member : object) {
        std::string_view key;
        json::value value;
        if (member.unescaped_key().get(key) != 0 || member.value().get(value) != 0 || !Visit(key, value, search))
          return false;
      }
    } else if (type == json::json_type::array) {
      json::array array;
      if (parent.get_array().get(array) != 0) return false;
      size_t index = 0;
      for (auto element : array) {
        json::value value;
        if (element.get(value) != 0 || !Visit(bare_ ? "" : std::to_string(index++), value, search)) return false;
      }
    }
    return true;
  }

  bool Visit(std::string_view key, json::value& value, PathSearch search) {
    const auto [here, below] = MatchKey(fields_, key, search);
    if (here != 0) return Capture(value, here);
    return below.fields == 0 || Descend(value, below);
  }

  bool Capture(json::value& value, uint32_t fields) {
    std::string_view text = Trim(value.raw_json_token());
    for (size_t i = 0; i < fields_.size(); ++i) {
      if ((fields >> i & 1) != 0) events_.SawField(fields_[i].slot);
    }
    if (text.starts_with('"')) {
      if (value.get_string().get(text) != 0) return false;
    } else if (!IsJsonLiteral(text)) {
      if (text.starts_with('{') || text.starts_with('[')) problem_ = Finding::kNotScalar;
      return false;
    } else if (text == "null") {
      text = {};
    }
    for (size_t i = 0; i < fields_.size(); ++i) {
      // The ID is copied, because the parser reuses its buffer for the next record.
      if ((fields >> i & 1) != 0) row_.fields[fields_[i].slot] = i == 0 ? events_.Keep(text) : text;
    }
    return true;
  }

  std::span<const WantedField> fields_;
  EventBuilder& events_;
  json::parser parser_;
  std::string copy_;
  Row row_;
  Finding problem_ = Finding::kBadJson;
  bool bare_ = false;
};

class JsonFormat final : public Format {
 public:
  explicit JsonFormat(const FormatSetup& setup) : sample_(setup.sample) {
    projection = Projection(setup.options, setup.fields);
    fields_ = projection.fields();
    if (setup.options.id.empty() && !sample_.paths.empty())
      sample_.WithAdvice([&] { ThrowUnknownField({}, sample_.paths); });
    if (!sample_.advice.empty()) warnings.push_back(sample_.advice);
    records_span_lines = !sample_.by_line;
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    if (sample_.by_line) return Format::Cut(text, last, state);
    JsonRecords records(text, state == kInArray);
    while (!records.Next().empty()) {
    }
    state = records.in_array() ? kInArray : "";
    return records.offset();
  }

  void Parse(std::string_view text, std::string_view state, EventBuilder& events) const override {
    RecordReader reader(fields_, events);
    if (sample_.by_line) return ParseLines(text, reader, events);
    JsonRecords records(text, state == kInArray);
    for (const char* counted = text.data();;) {
      std::string_view record = records.Next();
      // Text may be left after the last whole record. It is either a number at the end of a chunk, whose comma is in
      // the next chunk, or a record that the end of the file cut short.
      const bool rest = record.empty();
      if (rest) record = Trim(text.substr(records.offset()));
      const char* start = record.empty() ? text.data() + text.size() : record.data();
      events.NextLine(CountLineEnds({std::exchange(counted, start), start}));
      if (record.empty()) return;
      reader.Read(Trim(record));
      if (rest) return;
    }
  }

  void Finish(std::string_view state, uint32_t fields_seen, std::vector<std::string>& notes) const override {
    if (state == kInArray) throw Error("its JSON array is not closed, so it is cut short or has a bracket missing");
    if ((fields_seen >> kAnyRecord & 1) != 0) sample_.WithAdvice([&] { projection.CheckPresent(fields_seen, notes); });
  }

 private:
  void ParseLines(std::string_view text, RecordReader& reader, EventBuilder& events) const {
    const auto read = [&](std::string_view line) { reader.Read(line); };
    if (!IsUtf8(text)) return ForEachLine(text, events, read);
    JsonLineReader quick(text, fields_);
    Scanner line_breaks(text, {'\n', '\r', '\n', '\r'});
    Row row;
    bool any = false;
    const char* const end = text.data() + text.size();
    for (const char* start = text.data(); start < end;) {
      if (const char* const next = quick.Read(start, row)) {
        events.Add(row);
        events.NextLine();
        start = next;
        any = true;
      } else {
        line_breaks.Seek(start);
        ParseLine(start, end, line_breaks, events, read);
      }
    }
    if (any) events.SawField(kAnyRecord);
    for (size_t slot = 0; slot < Row::kSize; ++slot) {
      if ((quick.fields_seen() >> slot & 1) != 0) events.SawField(slot);
    }
  }

  JsonSample sample_;
  std::vector<WantedField> fields_;
};

}  // namespace

std::unique_ptr<Format> MakeJsonFormat(const FormatSetup& setup) { return std::make_unique<JsonFormat>(setup); }

}  // namespace headcount::readers
