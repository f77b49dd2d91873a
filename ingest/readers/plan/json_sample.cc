#include "ingest/readers/plan/json_sample.h"

#include <algorithm>

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/json_records.h"
#include "ingest/readers/values/json_picker.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr size_t kSampleRecords = 50;

// Adds the paths of `record`, if it is one valid object or array.
bool LookAt(std::string_view record, std::vector<std::string>& paths) {
  thread_local JsonPicker picker;
  return picker.ListPaths(record.substr(0, record.size() - (record.ends_with("},") ? 1 : 0)), paths);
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
  if (by_line) {
    // A log may hold other lines too, most often at its start.
    size_t lines = 0;
    for (std::string_view rest = sample; !rest.empty() && records < kSampleRecords;) {
      const std::string_view line = Trim(WithoutLeftovers(TakeLine(rest)));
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
}

bool StartsWithJsonLines(std::string_view sample) {
  const std::string_view first = Trim(TakeLine(sample));
  return first.starts_with('{') && (!Trim(sample).empty() || first.find('[') == std::string_view::npos) &&
         IsJsonRecord(first);
}

}  // namespace headcount::readers
