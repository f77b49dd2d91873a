#include "ingest/readers/tally.h"

#include <headcount/error.h>

#include "ingest/readers/errors.h"
#include "util/text.h"

#include <utility>

namespace headcount::readers {
namespace {

struct Wording {
  std::string_view description;
  std::string_view remedy;
};

constexpr std::array<Wording, kFindings> kWordings = {{
    {"empty row", ""},
    {"repeated header or title", ""},
    {"no ID", ""},
    {"message that is not a request", ""},
    {"line that was still being written", ""},
    {"refused as too old, since the store was pruned past its time", ""},
    {"refused as over a day in the future", "check --time, --time-format and the clock"},
    {"jumped ahead of the clock", "check the clocks of the machines that write the input"},
    {"came after its window was printed", "sort the input by time, or use count --rolling"},
    {"wrong number of fields", "check --delimiter, --quoting and --format"},
    {"unclosed quote",
     R"(if the file does not quote, use --quoting none; if it has \" for a quote, use --quoting backslash)"},
    {"not an access log line", "check --format, or describe the lines with --log-format"},
    {"line that does not fit the format", "check --format or --log-format"},
    {"line that does not match the pattern", "check --pattern"},
    {"invalid JSON", "check --format"},
    {"JSON nested over 1024 deep", "flatten the records"},
    {"field is an object or array", "name a value inside it, as in user.id, items.0 or items.*"},
    {"ID is not an IP address", "check --id and --id-type"},
    {"ID is not a UUID", "check --id and --id-type"},
    {"value to sum is not a number", "check --sum and --null"},
    {"no time", "check --time"},
    {"unreadable time", "check --time, or give the times' pattern with --time-format"},
    {"date whose day and month could be swapped", "give the times' pattern with --time-format"},
    {"stream name over 16384 bytes", "check --stream"},
    {"record over 8 MiB", ""},
    {"line of a batch that cannot be read", ""},
    {"row of a batch that is in doubt", ""},
    {"ID that a spreadsheet or a float has rounded", ""},
    {"ID is an address with a port", ""},
    {"ID is a list of addresses", ""},
    {"quoted text that spans what look like rows",
     "if the file does not quote, use --quoting none; if it is one cell, use --quoting rfc4180"},
    {"time that may not be an epoch", ""},
}};

}  // namespace

std::string_view Describe(Finding finding) { return kWordings[static_cast<size_t>(finding)].description; }

void Remarks::JudgeAbsences() {
  for (const Absence& absence : std::exchange(absences, {})) {
    absence.is_fault ? faults.push_back(std::make_exception_ptr(UnknownFieldError(absence.message)))
                     : warnings.push_back(absence.message);
  }
}

std::string Occurrences::remedy() const {
  return own_remedy.empty() ? std::string(kWordings[static_cast<size_t>(finding)].remedy) : own_remedy;
}

std::string Occurrences::Where() const {
  return "line " + std::to_string(line) + " of " + file + (example.empty() ? "" : ": " + example);
}

std::string Occurrences::Summary() const {
  const bool advises =
      finding == Finding::kUnclosedQuote || finding == Finding::kLate || finding >= Finding::kRoundedId;
  return std::to_string(count) + " skipped: " + std::string(Describe(finding)) +
         (line == 0 ? "" : ", first on " + Where()) + (advises ? "; " + remedy() : "");
}

void Tally::Lose(Finding finding, uint64_t count) {
  findings_[static_cast<size_t>(finding)].finding = finding;
  findings_[static_cast<size_t>(finding)].count += count;
  counted -= count;
}

void Tally::AddTotals(const Tally& other) {
  counted += other.counted;
  filtered += other.filtered;
  values_seen.resize(std::max(values_seen.size(), other.values_seen.size()));
  for (size_t i = 0; i < other.values_seen.size(); ++i) values_seen[i] |= other.values_seen[i];
}

void Tally::NoteFirst(Finding finding, uint64_t line, std::string_view example) {
  findings_[static_cast<size_t>(finding)] = {
      .finding = finding, .count = 1, .file = {}, .line = line, .example = example.empty() ? "" : Excerpt(example)};
}

void Tally::AddChunk(const Tally& chunk, const std::string& file, uint64_t first_line) {
  AddTotals(chunk);
  short_years.firsts |= chunk.short_years.firsts;
  short_years.lasts |= chunk.short_years.lasts;
  if (short_years.example.empty()) short_years.example = chunk.short_years.example;
  for (Occurrences more : chunk.findings()) {
    more.file = file;
    more.line += first_line;
    Occurrences& seen = findings_[static_cast<size_t>(more.finding)];
    const uint64_t count = seen.count + more.count;
    if (seen.count == 0 || more.line < seen.line) seen = std::move(more);
    seen.count = count;
  }
}

void Tally::AddFile(const Tally& file) {
  AddTotals(file);
  doubts.insert(file.doubts.begin(), file.doubts.end());
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  faults.insert(faults.end(), file.faults.begin(), file.faults.end());
  for (const Occurrences& more : file.findings()) {
    Occurrences& seen = findings_[static_cast<size_t>(more.finding)];
    if (seen.count == 0) {
      seen = more;
    } else {
      seen.count += more.count;
    }
  }
}

std::vector<Occurrences> Tally::findings() const {
  std::vector<Occurrences> occurred;
  for (const Occurrences& seen : findings_) {
    if (seen.count > 0) occurred.push_back(seen);
  }
  return occurred;
}

uint64_t Tally::skipped() const {
  uint64_t sum = 0;
  for (const Occurrences& seen : findings_) sum += IsSkip(seen.finding) ? seen.count : 0;
  return sum;
}

uint64_t Tally::lost() const {
  uint64_t sum = 0;
  for (const Occurrences& seen : findings_) sum += IsLost(seen.finding) ? seen.count : 0;
  return sum;
}

}  // namespace headcount::readers
