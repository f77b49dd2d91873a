// Counts the rows that were read, and the reasons why some were skipped or caused a warning.
#pragma once

#include <array>
#include <cstdint>
#include <exception>
#include <functional>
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
  kTooNew,
  // These rows are skipped because they cannot be read.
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
  kNoTime,
  kBadTime,
  kAmbiguousDate,
  kLongStreamName,
  kLongRecord,
  kUnreadableInput,
  // These rows are counted, with a warning.
  kRuinedId,
  kRoundedId,
  kShortYear,
  kQuotedRows,
  kOddEpoch,
};

inline constexpr size_t kFindings = static_cast<size_t>(Finding::kOddEpoch) + 1;

inline bool IsSkip(Finding finding) { return finding < Finding::kRuinedId; }
inline bool IsUnreadable(Finding finding) { return finding >= Finding::kFieldCount && IsSkip(finding); }

std::string_view Describe(Finding finding);
// Returns advice for the user, for when the finding affects most rows.
std::string_view RemedyFor(Finding finding);

// A reason to think that a count is not what the user meant. Each is told once, however many files show it.
enum class Doubt : uint8_t { kProxies, kPorts, kAddressLists, kTableAsIds, kLogAsIds, kOddAccessLog };
using Doubts = std::map<Doubt, std::string>;

// What there is to say of a file as a whole.
struct Remarks {
  Doubts doubts;
  std::vector<std::string> warnings;
  // These errors do not keep the rows from being read. The caller's Verdict decides whether they end the reading.
  std::vector<std::exception_ptr> faults;
};

struct Occurrences {
  Finding finding{};
  uint64_t count = 0;
  // These three members describe the first occurrence.
  std::string file;
  uint64_t line = 0;
  std::string example;

  // Describes the first occurrence, as in "line 7 of a.csv: 'x'".
  [[nodiscard]] std::string Where() const;
  // Says in a sentence how many rows were skipped or warned of, and why.
  [[nodiscard]] std::string Summary() const;
};

class Tally : public Remarks {
 public:
  void Note(Finding finding, uint64_t line, std::string_view example) {
    Occurrences& seen = findings_[static_cast<size_t>(finding)];
    if (seen.count++ == 0) NoteFirst(finding, line, example);
  }

  // Adds the tally of a chunk of `file`, whose line 0 is `first_line`. Chunks may come in any order.
  void AddChunk(const Tally& chunk, const std::string& file, uint64_t first_line);
  // Adds the tally of a later file.
  void AddFile(const Tally& file);
  void Forget(Finding finding) { findings_[static_cast<size_t>(finding)] = {}; }

  // Returns the findings that occurred, in the order of the enum.
  [[nodiscard]] std::vector<Occurrences> findings() const;
  [[nodiscard]] uint64_t count(Finding finding) const { return findings_[static_cast<size_t>(finding)].count; }
  [[nodiscard]] uint64_t skipped() const;
  [[nodiscard]] uint64_t unreadable() const;
  [[nodiscard]] uint64_t rows() const { return counted + filtered + skipped(); }

  uint64_t counted = 0;
  uint64_t filtered = 0;  // These rows failed a condition, or a table's statistics ruled them out.

 private:
  void NoteFirst(Finding finding, uint64_t line, std::string_view example);

  std::array<Occurrences, kFindings> findings_;
};

// Judges the tally of a file, whenever it has a new fault and at the file's end. It ends the reading by throwing.
using Verdict = std::function<void(const Tally& tally, bool ended)>;

// The usual verdict. It throws the first fault, and at the end it also throws if most rows are unreadable.
void RefuseFaults(const Tally& tally, bool ended);

}  // namespace headcount::readers
