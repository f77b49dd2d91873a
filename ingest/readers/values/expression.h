// Parses field expressions, such as url:query(uid):lower|client, and the conditions of --where.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/values/step.h"
#include "ingest/stream_pattern.h"

namespace headcount::readers {

// A field of the file, and what is done to its value.
struct Alternative {
  std::string field;
  std::vector<Step> steps{};

  bool operator==(const Alternative&) const = default;
};

// Its value is that of the first alternative that is not empty or null.
using Expression = std::vector<Alternative>;

// Any text is an expression: what is not a step or a bar belongs to a field's name. Throws if a step is invalid.
Expression ParseExpression(std::string_view text);

// Cuts a list of expressions at each comma that is not inside a step.
std::vector<std::string> SplitExpressions(std::string_view list);

// FIELD OP VALUE.
class Condition {
 public:
  // Throws if the text is not a condition.
  explicit Condition(std::string_view text);

  // `value` is empty if it is null or missing.
  [[nodiscard]] bool Holds(std::string_view value) const;

  // A comparison holds for exactly the doubles from `lowest` to `highest`. The other operators have no interval.
  struct Interval {
    double lowest = 0;
    double highest = 0;
  };
  [[nodiscard]] std::optional<Interval> interval() const { return interval_; }
  // These return false if the condition certainly fails for all the integers, or all the texts, between two bounds.
  [[nodiscard]] bool MayHoldBetween(int64_t lowest, int64_t highest) const;
  [[nodiscard]] bool MayHoldBetween(std::string_view lowest, std::string_view highest) const;

  bool operator==(const Condition& other) const { return text_ == other.text_; }

  [[nodiscard]] const std::string& field() const { return field_; }
  // Returns true if the condition is = or !=, and lists exactly this text.
  [[nodiscard]] bool Lists(std::string_view text) const;

 private:
  [[nodiscard]] bool Compares(long double number) const {
    return number == number_ ? if_equal_ : (number < number_) == if_less_;
  }

  std::string text_;
  std::string field_;
  bool negated_ = false;
  // The operator decides which of these is used.
  std::vector<internal::StreamPattern> patterns_;
  std::optional<Regex> regex_;
  // On x86-64 and ARM64 this type holds every 64-bit integer exactly, so IDs and nanoseconds compare rightly.
  long double number_ = 0;
  bool if_less_ = false;
  bool if_equal_ = false;
  std::optional<Interval> interval_;
};

}  // namespace headcount::readers
