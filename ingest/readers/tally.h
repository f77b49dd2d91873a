// Counts the rows that were read, and the reasons why some were skipped.
#pragma once

#include <array>
#include <cstdint>
#include <exception>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::readers {

enum class Finding : uint8_t {
  // These rows are skipped, although nothing is wrong with the file.
  kEmptyRow,
  kRepeatedHeader,
  kNoId,
  kNotRequest,
  kUnfinished,
  kTooOld,
  // These rows are lost: they should have been counted, and are skipped.
  kTooNew,
  kAhead,
  kLate,
  kFieldCount,
  kUnclosedQuote,
  kNotLogLine,
  kNotInFormat,
  kNoMatch,
  kBadJson,
  kDeepJson,
  kNotScalar,
  kBadIp,
  kBadUuid,
  kBadAmount,
  kNoTime,
  kBadTime,
  kAmbiguousDate,
  kLongStreamName,
  kLongRecord,
  kUnreadableInput,
  kDoubtedInput,
  // These are lost too, because their IDs are probably wrong. More than a few are a doubt about the whole file.
  kRoundedId,
  kIdWithPort,
  kIdIsList,
  kQuotedRows,
  // These rows are counted. It is a doubt if all are like this.
  kOddEpoch,
};
inline constexpr size_t kFindings = static_cast<size_t>(Finding::kOddEpoch) + 1;

inline bool IsSkip(Finding finding) { return finding != Finding::kOddEpoch; }
inline bool IsLost(Finding finding) { return finding >= Finding::kTooNew && IsSkip(finding); }

std::string_view Describe(Finding finding);

// A reason to think that a count is not what the user meant. Its text names the flag that settles it.
enum class Doubt : uint8_t {
  kTableAsIds,
  kLogAsIds,
  kOddAccessLog,
  kHeader,
  kDelimiter,
  kQuotes,
  kList,
  kIds,
  kTimes,
  kForgottenTime,
  // A visitor can bring about these, in a source that is read rightly.
  kProxies,
  kPlaceholder,
  kMergedEvents,
};
using Doubts = std::map<Doubt, std::string>;

// A field that the options name, and that a file lacks.
struct Absence {
  std::vector<std::string> fields;  // Any one of these would do.
  std::string message;
  bool is_fault = false;
  std::string similar{};  // The file has this field, whose name is nearly the same.
};

// What there is to say of a file as a whole.
struct Remarks {
  // Turns the absences into faults and warnings.
  void JudgeAbsences();

  Doubts doubts;
  std::vector<std::string> warnings;
  // These errors do not keep the rows from being read. The caller's Verdict decides whether they end the reading.
  std::vector<std::exception_ptr> faults;
  std::vector<Absence> absences;
};

// The dates that were read with a year of two digits at their end, although it might be at their start.
struct ShortYears {
  // These have a bit for each number that such a date starts and ends with. Bit 0 of the first rules that order out.
  uint32_t firsts = 0;
  uint32_t lasts = 0;
  std::string example;
};

struct Occurrences {
  Finding finding{};
  uint64_t count = 0;
  // These members describe the first occurrence.
  std::string file{};
  uint64_t line = 0;
  std::string example{};
  std::string own_remedy{};

  // Returns advice for the user, for when the finding affects many rows.
  [[nodiscard]] std::string remedy() const;
  // Describes the first occurrence, as in "line 7 of a.csv: 'x'".
  [[nodiscard]] std::string Where() const;
  // Says in a sentence how many rows were skipped, and why.
  [[nodiscard]] std::string Summary() const;
};

class Tally : public Remarks {
 public:
  void Note(Finding finding, uint64_t line, std::string_view example) {
    Occurrences& seen = findings_[static_cast<size_t>(finding)];
    if (seen.count++ == 0) NoteFirst(finding, line, example);
  }

  // Gives a finding that has been noted a remedy in place of the usual one.
  void SetRemedy(Finding finding, std::string remedy) {
    findings_[static_cast<size_t>(finding)].own_remedy = std::move(remedy);
  }
  // Notes that so many rows which were counted turned out to be lost.
  void Lose(Finding finding, uint64_t count);
  // Adds the tally of a chunk of `file`, whose line 0 is `first_line`. Chunks may come in any order.
  void AddChunk(const Tally& chunk, const std::string& file, uint64_t first_line);
  // Adds the tally of a later file.
  void AddFile(const Tally& file);
  void Forget(Finding finding) { findings_[static_cast<size_t>(finding)] = {}; }

  // Returns the findings that occurred, in the order of the enum.
  [[nodiscard]] std::vector<Occurrences> findings() const;
  [[nodiscard]] uint64_t count(Finding finding) const { return findings_[static_cast<size_t>(finding)].count; }
  [[nodiscard]] uint64_t skipped() const;
  [[nodiscard]] uint64_t lost() const;
  [[nodiscard]] uint64_t rows() const { return counted + filtered + skipped(); }

  uint64_t counted = 0;
  uint64_t filtered = 0;  // These rows failed a condition, or a table's statistics ruled them out.
  ShortYears short_years;
  // For each condition, this has a bit for each of its Condition::values() that a row has had.
  std::vector<uint64_t> values_seen;

 private:
  void AddTotals(const Tally& other);
  void NoteFirst(Finding finding, uint64_t line, std::string_view example);

  std::array<Occurrences, kFindings> findings_;
};

}  // namespace headcount::readers
