#include "ingest/readers/tally.h"

#include <headcount/error.h>

#include "util/text.h"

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
    {"refused as over a day in the future", ""},
    {"wrong number of fields", "check --delimiter and --format"},
    {"unclosed quote",
     R"(if the file does not quote, use --quoting none; if it has \" for a quote, use --quoting backslash)"},
    {"not an access log line", "check --format, or describe the lines with --log-format"},
    {"line that does not fit the format", "check --format or --log-format"},
    {"line that does not match the pattern", "check --pattern"},
    {"invalid JSON", "check --format"},
    {"JSON nested over 1024 deep", "flatten the records"},
    {"field is an object or array", "name a value inside it, as in user.id or items.0"},
    {"ID is not an IP address", "check --id and --id-type"},
    {"ID is not a UUID", "check --id and --id-type"},
    {"no time", "check --time"},
    {"unreadable time", "check --time, or give the times' pattern with --time-format"},
    {"date whose day and month could be swapped", "give the times' pattern with --time-format"},
    {"stream name over 16384 bytes", "check --stream"},
    {"record over 8 MiB", ""},
    {"line of a batch that cannot be read", ""},
    {"ID in scientific notation", "a spreadsheet has probably rounded different IDs into one; export them as text"},
    {"floating-point ID that has lost digits",
     "different IDs have probably been rounded to one; keep the column as integers, such as pandas' Int64, or as text"},
    {"two-digit year", "it was read as the last part of the date, from 1969 to 2068; otherwise give --time-format"},
    {"quoted text that spans what look like rows",
     "it was read as one cell; if the file does not quote, use --quoting none"},
    {"time that may not be an epoch", "it was read as seconds since 1970; otherwise give --time-format"},
}};

}  // namespace

std::string_view Describe(Finding finding) { return kWordings[static_cast<size_t>(finding)].description; }

std::string_view RemedyFor(Finding finding) { return kWordings[static_cast<size_t>(finding)].remedy; }

std::string Occurrences::Where() const {
  return "line " + std::to_string(line) + " of " + file + (example.empty() ? "" : ": " + example);
}

std::string Occurrences::Summary() const {
  const std::string what(Describe(finding));
  const std::string remedy = "; " + std::string(RemedyFor(finding));
  if (IsSkip(finding))
    return std::to_string(count) + " skipped: " + what + ", first on " + Where() +
           (finding == Finding::kUnclosedQuote ? remedy : "");
  return what + " in " + Counted(count, "row") + ", first on " + Where() + remedy;
}

void Tally::NoteFirst(Finding finding, uint64_t line, std::string_view example) {
  findings_[static_cast<size_t>(finding)] = {
      .finding = finding, .count = 1, .file = {}, .line = line, .example = example.empty() ? "" : Excerpt(example)};
}

void Tally::AddChunk(const Tally& chunk, const std::string& file, uint64_t first_line) {
  counted += chunk.counted;
  filtered += chunk.filtered;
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
  counted += file.counted;
  filtered += file.filtered;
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

uint64_t Tally::unreadable() const {
  uint64_t sum = 0;
  for (const Occurrences& seen : findings_) sum += IsUnreadable(seen.finding) ? seen.count : 0;
  return sum;
}

void RefuseFaults(const Tally& tally, bool ended) {
  if (!tally.faults.empty()) std::rethrow_exception(tally.faults.front());
  if (!ended) return;
  uint64_t unreadable = tally.unreadable();
  uint64_t rows = tally.rows() - tally.count(Finding::kEmptyRow) - tally.count(Finding::kRepeatedHeader);
  // A pattern may pick a few lines out of an application's log, so it is at fault only if it matches none.
  const uint64_t unmatched = tally.count(Finding::kNoMatch) < rows ? tally.count(Finding::kNoMatch) : 0;
  unreadable -= unmatched;
  rows -= unmatched;
  if (unreadable * 2 > rows) {
    std::vector<Occurrences> findings = tally.findings();
    std::erase_if(findings,
                  [&](const Occurrences& seen) { return unmatched > 0 && seen.finding == Finding::kNoMatch; });
    const Occurrences& commonest = *std::ranges::max_element(
        findings, {}, [](const Occurrences& seen) { return IsUnreadable(seen.finding) ? seen.count : 0; });
    throw Error(
        std::to_string(unreadable) + " of " + std::to_string(rows) + " rows cannot be read; the likely cause is " +
        "'" + std::string(Describe(commonest.finding)) + "', first on line " + std::to_string(commonest.line) +
        (commonest.example.empty() ? "" : ": " + commonest.example) + "; " + std::string(RemedyFor(commonest.finding)));
  }
}

}  // namespace headcount::readers
