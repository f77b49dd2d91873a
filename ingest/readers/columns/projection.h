// Works out which fields of a file the options need, and how the ID, the time and the stream follow from them.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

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

// Says what fields a file has.
struct FileFields {
  std::vector<std::string> names{};
  bool open = false;  // Rows name their own fields, so `names` has only those of the sample, and a row may lack any.
  DefaultFields defaults{};
  EnvelopeFields envelope{};
};

struct Source {
  Alternative alternative;
  size_t slot = kNoSlot;

  bool operator==(const Source&) const = default;
};
// An expression whose fields have their slots.
using Term = std::vector<Source>;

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
  std::vector<TestedTerm> conditions;
  std::string time_format;
  std::vector<std::string> nulls;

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
  // These have the slots from kMaxFields on.
  [[nodiscard]] const std::vector<EnvelopeSlot>& envelope_slots() const { return envelope_slots_; }

  // For a file whose rows all have the same fields. It sets each field's column, and drops those that are missing.
  // Throws if one is ambiguous, and otherwise works like CheckPresent().
  void BindColumns(Remarks& remarks);
  // `present` has a bit for each slot that the file has. Throws if the ID or the time is missing. Any other term that
  // is missing is a fault, and a missing alternative gets a warning.
  void CheckPresent(uint32_t present, Remarks& remarks) const;
  // For a column whose times are typed.
  void IgnoreTimeFormat() { formulas_.time_format.clear(); }

 private:
  [[nodiscard]] bool IsName(std::string_view text) const;
  Term MakeTerm(std::string_view text, bool whole_time = false);
  std::vector<Term> MakeTerms(std::string_view list, bool is_time = false);
  size_t SlotOfField(const std::string& name, bool whole_time);
  size_t SlotOfSource(const std::string& name, bool whole_time);

  FileFields file_;
  Formulas formulas_;
  std::vector<WantedField> fields_;
  std::vector<EnvelopeSlot> envelope_slots_;
};

}  // namespace headcount::readers
