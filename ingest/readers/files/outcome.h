// Gathers what the files of a command have given, and decides about those that cannot be judged alone.
//
// Any text can pass for a list of IDs, and a folder holds manifests and older files beside its data. So such a file is
// set aside until the others have shown what the data is like.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "ingest/readers/columns/projection.h"
#include "ingest/readers/tally.h"

namespace headcount::readers {

struct OddFile {
  enum class Kind : uint8_t {
    kStray,        // It is in none of the formats, as a README is.
    kBinary,       // It is small, and `error` says that it is not text.
    kLacksFields,  // It has `absences`.
    kScouted,      // It has every field, though not in its sample.
  };

  Kind kind;
  size_t input;
  std::string name;
  bool is_grouped;  // It is in a folder or an archive.
  bool was_read = false;
  std::exception_ptr error{};
  std::vector<Absence> absences{};
  // A table of text that has none of the fields may be a side file, or may have lost its header.
  std::vector<std::string> foreign_columns{};
  bool header_holds_values = false;
};

class Outcome {
 public:
  // Records that a file in a known format has all the projection's fields but the absent ones.
  void AddKnown(const std::string& name, const Projection& projection, std::span<const Absence> absences);
  void AddOdd(OddFile file) { odd_.push_back(std::move(file)); }
  void Append(Outcome later);

  [[nodiscard]] bool any_known() const { return !extensions_.empty(); }

  // The files that are still to be read, by their input and name. The value is true if their absences have been judged.
  using Pending = std::map<size_t, std::map<std::string, bool>>;
  // Call this once every file has been met. Throws if one of the odd files keeps the count from being right.
  Pending Settle();

  Tally tally;

 private:
  [[nodiscard]] bool IsSideFile(const OddFile& file) const;
  void JudgeAbsences(const OddFile& file, std::set<std::string>& warned);

  std::vector<OddFile> odd_;
  // These are of the files that have at least one of the fields.
  std::set<std::string> fields_found_;
  std::set<std::vector<std::string>> layouts_;
  std::set<std::string> extensions_;
};

}  // namespace headcount::readers
