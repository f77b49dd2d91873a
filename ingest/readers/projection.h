// Works out which fields of a file the options need, and turns their values into an ID, a time and a stream.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/fields.h"
#include "ingest/readers/row.h"
#include "ingest/readers/values/expression.h"

namespace headcount::readers {

// Says what fields a file has.
struct FileFields {
  std::vector<std::string> names{};
  bool open = false;  // Rows name their own fields, so `names` has only those of the sample, and a row may lack any.
  DefaultFields defaults{};
  EnvelopeFields envelope{};
};

// Returns the name of each field that the options mention, also inside expressions. Throws if one is invalid.
std::vector<std::string> FieldsNamedBy(const InputOptions& options);

// A Projection never changes once its format is made, so the threads share it.
class Projection {
 public:
  Projection() = default;
  // Throws if an expression or a condition is invalid.
  Projection(const InputOptions& options, FileFields file);

  // Lists the fields that the format must put in a Row. Those of the ID come first.
  [[nodiscard]] const std::vector<WantedField>& fields() const { return fields_; }
  // How many of those belong to the ID.
  [[nodiscard]] size_t id_fields() const { return id_fields_; }
  // Returns true if the fields are the ID, the time and the stream as they are, so that Apply() is not needed.
  [[nodiscard]] bool direct() const { return direct_; }
  [[nodiscard]] bool has_time() const { return !time_.empty(); }
  [[nodiscard]] bool has_event() const { return !event_.empty(); }
  [[nodiscard]] bool uses_envelope() const { return uses_envelope_; }

  // For a file whose rows all have the same fields. It sets each field's column, and drops those that are missing and
  // can be spared. Throws for any other that is missing or ambiguous.
  void BindColumns(std::vector<std::string>& warnings);
  // `present` has a bit for each slot that the file has. Throws if too little is there, and otherwise warns of the
  // rest.
  void CheckPresent(uint32_t present, std::vector<std::string>& warnings) const;

  // Returns false if the row fails a condition. Otherwise it fills the named slots of `event`, whose ID and kEvent are
  // in `arena`.
  bool Apply(const Row& row, const Envelope& envelope, TextArena& arena, Row& event) const;

 private:
  struct Source {
    Alternative alternative;
    size_t slot = Row::kSize;  // It is Row::kSize if the value comes only from the envelope.
    std::string_view Envelope::* fallback = nullptr;
  };
  using Term = std::vector<Source>;

  [[nodiscard]] bool IsName(std::string_view text) const;
  [[nodiscard]] Term MakeTerm(std::string_view text) const;
  [[nodiscard]] std::vector<Term> MakeTerms(std::string_view list) const;
  void AssignSlots();
  [[nodiscard]] bool IsNull(std::string_view text) const;
  std::string_view ValueOf(const Term& term, const Row& row, const Envelope& envelope, TextArena& arena) const;
  // The result is in `arena`, and is empty if all the values are null.
  std::string_view JoinedValue(std::span<const Term> terms, const Row& row, const Envelope& envelope,
                               TextArena& arena) const;

  FileFields file_;
  std::vector<std::string> nulls_;
  bool lenient_ = false;
  bool direct_ = true;
  bool uses_envelope_ = false;
  std::vector<Term> id_;
  std::vector<Term> time_;
  std::vector<Term> streams_;
  std::vector<Term> event_;
  std::vector<Term> tested_;  // Each condition has the term that it tests here.
  std::vector<Condition> conditions_;
  std::vector<WantedField> fields_;
  size_t id_fields_ = 0;
};

}  // namespace headcount::readers
