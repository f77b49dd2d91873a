// Works out which fields of a file the options need, and how the ID, the time and the stream follow from them.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/log_event.h"
#include "ingest/readers/columns/fields.h"
#include "ingest/readers/tally.h"
#include "ingest/readers/values/expression.h"

namespace headcount::readers {

// A format puts each wanted field in a numbered slot. Those of the file come first, and then those of its wrappers.
inline constexpr size_t kMaxFields = 30;
inline constexpr size_t kMaxSlots = kMaxFields + 3;
inline constexpr size_t kNoSlot = kMaxSlots;  // The file lacks the field, which is read as empty.

// What a wrapper, such as syslog, says about the line inside it.
struct Envelope {
  uint64_t line = 0;  // Its number in the chunk, before split lines were joined.
  std::string_view time;
  std::string_view stream;
  std::string_view log;
};

// Says which members of Envelope a file offers as fields.
struct EnvelopeFields {
  bool time = false;
  bool stream = false;
  bool log = false;
};

// A folder named like day=2026-01-01 gives a field with one value to all the rows below it.
using Constants = std::map<std::string, std::string>;

// A server log gives its whole line as the field of this name, which has this column.
inline constexpr std::string_view kWholeLine = "\r";
inline constexpr size_t kWholeLineColumn = SIZE_MAX;

// Says what fields a file has.
struct FileFields {
  std::vector<std::string> names{};
  bool open = false;  // Rows name their own fields, so `names` has only those of the sample, and a row may lack any.
  DefaultFields defaults{};
  EnvelopeFields envelope{};
  Constants constants{};
  bool is_log = false;
  bool is_list = false;
  bool labels_win = false;  // A column whose name is a number comes before the column at that place.
};

struct Source;
// An expression whose fields have their slots.
using Term = std::vector<Source>;

// Its value is that of `group` if that is not empty, or else that in the slot, or else `constant`.
struct Source {
  Alternative alternative;
  size_t slot = kNoSlot;
  std::string constant{};
  std::vector<Term> group{};

  bool operator==(const Source&) const = default;
};

// Calls `visit(source)` for each source of the term that is no group, at any depth.
template <class AnyTerm, class Visit>
void ForEachLeaf(AnyTerm& term, const Visit& visit) {
  for (auto& source : term) {
    if (source.group.empty()) visit(source);
    for (auto& inner : source.group) ForEachLeaf(inner, visit);
  }
}

struct TestedTerm {
  Condition condition;
  Term term;

  bool operator==(const TestedTerm&) const = default;
};

// All that turns columns into events. It says nothing of where a file keeps its fields.
struct Formulas {
  std::vector<Term> id;
  std::vector<Term> time;
  std::vector<Term> streams;
  std::vector<Term> event;
  std::vector<Term> sums;
  std::vector<TestedTerm> conditions;
  std::string time_format;
  bool times_are_utc = false;
  std::vector<std::string> nulls;
  std::optional<LogEvent> log_event;  // It is set for a server log, unless a field tells its events apart.
  std::string id_text;
  bool is_list = false;

  bool operator==(const Formulas&) const = default;
};

// Returns the slot of a term that is just a field, and otherwise kNoSlot.
inline size_t PlainSlotOf(const Term& term) {
  return term.size() == 1 && term[0].alternative.steps.empty() ? term[0].slot : kNoSlot;
}

// Returns the name of each field that the options mention, also inside expressions. Throws if one is invalid.
std::vector<std::string> FieldsNamedBy(const InputOptions& options);

// A Projection never changes once its plan is made, so the threads share it.
class Projection {
 public:
  // A slot that is filled from the envelope, unless the row has a value in the slot `own`.
  struct EnvelopeSlot {
    std::string_view Envelope::* member;
    size_t own;
  };

  Projection() = default;
  // Throws if an expression or a condition is invalid.
  Projection(const InputOptions& options, FileFields file);

  [[nodiscard]] const Formulas& formulas() const { return formulas_; }
  // Lists the fields that the format must give. Those of the ID come first.
  [[nodiscard]] const std::vector<WantedField>& fields() const { return fields_; }
  // Returns the path of the list whose every element is a row, if a field has a *.
  [[nodiscard]] const std::optional<std::string>& list() const { return list_; }
  [[nodiscard]] const FileFields& file() const { return file_; }
  // These have the slots from kMaxFields on.
  [[nodiscard]] const std::vector<EnvelopeSlot>& envelope_slots() const { return envelope_slots_; }

  // For a file whose rows all have the same fields. It sets each field's column, and drops those that are missing.
  // Throws if one is ambiguous, and otherwise works like NoteAbsences().
  void BindColumns(Remarks& remarks);
  // `present` has a bit for each slot that the file has. A term that is missing is a fault, and so is a name that seems
  // to be mistyped. Any other missing alternative gets a warning.
  void NoteAbsences(uint32_t present, Remarks& remarks) const;
  // For a column whose times are typed.
  void IgnoreTimeFormat() { formulas_.time_format.clear(); }
  // For a format that defines its times so.
  void ReadTimesAsUtc() { formulas_.times_are_utc = true; }

 private:
  [[nodiscard]] bool IsName(std::string_view text) const;
  // Returns whether the text says that there is no such field, by `word` or by kNoField.
  [[nodiscard]] bool NamesNone(std::string_view text, std::string_view word) const;
  Term MakeTerm(std::string_view text, bool whole_time = false);
  std::vector<Term> MakeTerms(std::string_view list, bool is_time = false);
  size_t SlotOfField(const std::string& name, bool whole_time);
  size_t SlotOfSource(const std::string& name, bool whole_time);

  FileFields file_;
  Formulas formulas_;
  std::optional<std::string> list_;
  std::vector<WantedField> fields_;
  std::vector<EnvelopeSlot> envelope_slots_;
};

}  // namespace headcount::readers
