// The parts of a stream's name, and the dimensions, which are the names of those parts.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/condition.h"

namespace headcount::internal {

using Dimensions = std::span<const std::string>;

// Parts are numbered from 1. The value of an only dimension is the whole name, which has no escapes.
inline constexpr size_t kWholeName = 0;

// Returns a part with its escapes. A missing one is empty.
std::string_view PartOf(std::string_view stream, size_t part);
// Returns a part without its escapes, which may then be in `room`.
std::string_view ValueOf(std::string_view stream, size_t part, std::string& room);

// Returns the part that a dimension's name or number stands for. Throws, starting with `subject`, if there is none.
size_t PartNamed(Dimensions dimensions, std::string_view name, const std::string& subject);

// [NAME=]FIELD. The name is the field as it was typed, unless one is given.
struct NamedField {
  explicit NamedField(std::string_view text);

  std::string name;
  std::string field;
};

// Where a condition starts with a name that one of `named` gives to a field, this puts that field in its place.
void ResolveNamesIn(std::vector<std::string>& conditions, std::span<const std::string> named);

// Data without dimensions agrees with any.
bool DimensionsAgree(Dimensions a, Dimensions b);
// Describes two lists that do not agree.
std::string DimensionsConflict(const std::string& source, Dimensions theirs, const std::string& store, Dimensions ours);

// An export and a fleet message hold the dimensions as one text, which is joined as a stream's name is.
std::string JoinDimensions(Dimensions dimensions);
std::vector<std::string> SplitDimensions(std::string_view text);

// A condition on one dimension.
class PartTest {
 public:
  // Throws if the text is no condition, or names no dimension.
  PartTest(std::string_view condition, Dimensions dimensions);

  [[nodiscard]] bool Holds(std::string_view stream) const;
  // Returns the test of one of its Condition::values().
  [[nodiscard]] PartTest ForOnly(const std::string& value) const {
    PartTest test = *this;
    test.condition_.KeepOnly(value);
    return test;
  }
  [[nodiscard]] size_t part() const { return part_; }
  [[nodiscard]] const Condition& condition() const { return condition_; }

 private:
  Condition condition_;
  size_t part_;
};

std::vector<PartTest> PartTestsOf(std::span<const std::string> conditions, Dimensions dimensions);

}  // namespace headcount::internal
