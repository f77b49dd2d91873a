#include "ingest/readers/formats/json_sample.h"

#include <headcount/error.h>
#include <simdjson.h>

#include <algorithm>

#include "ingest/readers/formats/json_records.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr size_t kSampleRecords = 50;

// Appends the paths of the values under `value`, which is at `prefix`. Only the first element of an array is listed,
// unless the array is the whole record. Returns false if the JSON is invalid, but accepts the NaN and Infinity that
// Python writes.
bool ListPaths(simdjson::ondemand::value value, const std::string& prefix, std::vector<std::string>& paths) {
  constexpr size_t kMaxPaths = 300;
  constexpr size_t kDeepest = 20;
  const std::string_view token = value.raw_json_token();
  if (token.empty()) return false;
  const bool deeper = static_cast<size_t>(std::ranges::count(prefix, '.')) < kDeepest;
  simdjson::ondemand::value child;
  if (simdjson::ondemand::object object; deeper && token.front() == '{') {
    if (value.get_object().get(object) != 0) return false;
    for (auto member : object) {
      std::string_view key;
      if (member.unescaped_key().get(key) != 0 || member.value().get(child) != 0) return false;
      if (!ListPaths(child, prefix + std::string(key) + ".", paths)) return false;
    }
  } else if (simdjson::ondemand::array array; deeper && token.front() == '[') {
    if (value.get_array().get(array) != 0) return false;
    size_t index = 0;
    for (auto element : array) {
      if (element.get(child) != 0) return false;
      if ((index == 0 || prefix.empty()) && !ListPaths(child, prefix + std::to_string(index) + ".", paths))
        return false;
      ++index;
    }
  } else if (const std::string_view path = std::string_view(prefix).substr(0, prefix.size() - 1);
             paths.size() == kMaxPaths || std::ranges::find(paths, path) == paths.end()) {
    if (paths.size() < kMaxPaths) paths.emplace_back(path);
    return std::string_view("\"-0123456789{[tfnNI").find(token.front()) != std::string_view::npos;
  }
  return true;
}

// Adds the paths of `record`, if it is one valid object or array.
bool LookAt(std::string_view record, std::vector<std::string>& paths) {
  if (record.ends_with("},")) record.remove_suffix(1);
  if (!(record.starts_with('{') && record.ends_with('}')) && !(record.starts_with('[') && record.ends_with(']')))
    return false;
  const simdjson::padded_string padded(record);
  simdjson::ondemand::parser parser;
  simdjson::ondemand::document document;
  simdjson::ondemand::value value;
  std::vector<std::string> more = paths;
  if (parser.iterate(padded).get(document) != 0 || document.get_value().get(value) != 0) return false;
  if (!ListPaths(value, "", more) || document.current_location().error() == 0) return false;
  paths = std::move(more);
  return true;
}

bool IsJsonRecord(std::string_view record) {
  std::vector<std::string> unused;
  return LookAt(record, unused);
}

// Returns true for a top-level array, and for objects that are not written one per line.
bool NeedsSplitting(std::string_view sample) {
  std::string_view rest = sample;
  const std::string_view first_line = Trim(TakeLine(rest));
  JsonRecords records(sample, false);
  const std::string_view first = records.Next();
  if (sample.starts_with('{')) {
    return first_line == "{" ? Trim(rest).starts_with('"') : !IsJsonRecord(first_line) && IsJsonRecord(first);
  }
  if (!sample.starts_with('[')) return false;
  if (first.empty() || first.starts_with('{')) return true;
  // In a top-level array, the first element is followed by a comma or by the array's end. So "[1] started" is plain
  // text, and "[1, 2]" above "[3, 4]" is one record per line.
  const std::string_view after = Trim(sample.substr(records.offset()));
  const bool rows = IsJsonRecord(first_line) && Trim(rest).starts_with('[');
  return !rows && (after.starts_with(',') || after == "]") && IsJsonRecord("[" + std::string(first) + "]");
}

}  // namespace

JsonSample::JsonSample(std::string_view sample) {
  sample = Trim(sample);
  by_line = !NeedsSplitting(sample);
  size_t records = 0;
  if (by_line) {
    // A log may hold other lines too, most often at its start.
    size_t lines = 0;
    for (std::string_view rest = sample; !rest.empty() && records < kSampleRecords;) {
      const std::string_view line = Trim(TakeLine(rest));
      if (!line.empty()) ++lines;
      if (LookAt(line, paths) || (StartsRunOfObjects(line) && LookAt(JsonRecords(line, false).Next(), paths)))
        ++records;
    }
    plausible = records > 0 ? records * 4 >= lines : sample.starts_with("{\"");
  } else {
    plausible = true;
    JsonRecords reader(sample, false);
    for (std::string_view record; records < kSampleRecords && !(record = reader.Next()).empty(); ++records)
      LookAt(record, paths);
  }
  const auto list =
      std::ranges::find_if(paths, [](const std::string& path) { return path.find(".0.") != std::string::npos; });
  if (records == 1 && sample.starts_with('{') && list != paths.end()) {
    advice = "it is one JSON record; to count the elements of an array in it, pipe it through jq -c '." +
             list->substr(0, list->find(".0.")) + "[]'";
  }
}

void JsonSample::WithAdvice(const std::function<void()>& check) const {
  try {
    check();
  } catch (const Error& error) {
    throw Error(error.what() + (advice.empty() ? "" : "; " + advice));
  }
}

}  // namespace headcount::readers
