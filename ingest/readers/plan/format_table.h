// Chooses a file's format, by name or from its content. One table, in format_table.cc, lists all formats.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/input_options.h"
#include "ingest/readers/plan/plan.h"

namespace headcount::readers {

struct FormatEntry;
class Probe;

// Returns the valid values of InputOptions::format, with "auto" first.
std::vector<std::string> FormatNames();

// Returns whether the bytes must reach the format as they are, and not be decoded as text. Throws if there is no such
// format.
bool IsBinaryFormat(std::string_view name);

// Throws if --log-format or --pattern is invalid.
void CheckOwnFormat(const InputOptions& options);
// Throws if the options name a format, and ask for what no text of that format can have.
void CheckFieldsSuitFormat(const InputOptions& options);

// A file's format and wrappers: those that the options name, or else the first in the table that fit the sample.
class FormatChoice {
 public:
  // `sample` is the start of the text and ends with a line break; a binary format needs none. If the options name no
  // field, a doubtful file is taken for a list of IDs, unless `wants_fields` is set.
  FormatChoice(std::string_view sample, const InputOptions& options, bool wants_fields = false);
  ~FormatChoice();

  // `options` may name other fields than the constructor's did. Throws if they leave out one that the format needs.
  [[nodiscard]] Plan Make(const InputOptions& options, const Constants& constants = {}) const;
  // For text that is not UTF-8. A table was probably saved in a legacy encoding, whereas a log has stray bytes.
  void RefuseIfTable() const;

  [[nodiscard]] std::string_view name() const;
  [[nodiscard]] std::vector<std::string> WrapperNames() const;
  [[nodiscard]] std::vector<std::string> WrapperFieldNames() const;
  // A column without a name has an empty one.
  [[nodiscard]] const std::vector<std::string>& field_names() const { return field_names_; }
  [[nodiscard]] DefaultFields defaults() const;
  // Returns true if detection found nothing better than to count whole lines.
  [[nodiscard]] bool fell_back_to_lines() const;
  // Returns true if the file seems to be of none of the formats, as a README or an error log is.
  [[nodiscard]] bool IsStray() const;
  // Returns true for a table whose first row seems to be data, though it was taken for the header.
  [[nodiscard]] bool HeaderHoldsValues() const;

 private:
  std::unique_ptr<Probe> probe_;
  const FormatEntry* entry_ = nullptr;
  std::vector<std::string> field_names_;
};

}  // namespace headcount::readers
