// Computes the expressions of a Projection, a column at a time.
#pragma once

#include <memory>
#include <vector>

#include "ingest/readers/columns/dictionary.h"
#include "ingest/readers/columns/projection.h"
#include "ingest/readers/values/nulls.h"

namespace headcount::readers {

class JoinedReader;

// Reads one expression: its steps, and its alternatives. `nulls` and `scratch` must outlive it.
class TermReader {
 public:
  // With `is_time`, a group is joined as a time is.
  TermReader(const Term& term, const Nulls& nulls, TextArena& scratch, bool is_time = false);

  // The result is valid until the next call, or until the scratch is released. A field that stands alone keeps its type
  // and its nulls, so that a stream has the same name with and without --where.
  Column Read(const Block& block, Rows rows);

 private:
  struct Stage {
    Term::value_type source;
    std::shared_ptr<JoinedReader> group{};
    ColumnRoom room{};
    Memo<std::string_view> memo{};
    std::vector<std::string_view> results{};
  };

  Column Read(Stage& stage, const Block& block, Rows rows);

  const Nulls& nulls_;
  TextArena& scratch_;
  bool is_time_;
  std::vector<Stage> stages_;
  std::vector<std::string_view> results_;
  std::vector<uint16_t> rows_left_;
  std::vector<uint16_t> places_left_;
};

// Reads several expressions, and joins their values.
class JoinedReader {
 public:
  JoinedReader(const std::vector<Term>& terms, const Nulls& nulls, TextArena& scratch, bool is_time = false);

  [[nodiscard]] size_t size() const { return terms_.size(); }
  Column First(const Block& block, Rows rows) { return terms_.front().Read(block, rows); }
  // Joins them as the parts of an ID: escaped, and with a slash between them. The result is empty if all are null.
  Texts AsId(const Block& block, Rows rows);
  // Joins them with a space.
  Texts AsTime(const Block& block, Rows rows);

 private:
  const Nulls& nulls_;
  TextArena& scratch_;
  std::vector<TermReader> terms_;
  std::vector<Memo<std::string_view>> escaped_;
  std::vector<std::string_view> parts_;
  std::vector<std::string_view> results_;
};

}  // namespace headcount::readers
