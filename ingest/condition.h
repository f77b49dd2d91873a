// Parses and tests the conditions of --where.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/regex.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal {

// FIELD OP VALUE.
class Condition {
 public:
  // Throws if the text is not a condition, or looks like SQL.
  // `at` is the place of its first character that is one of kOperators.
  Condition(std::string_view text, size_t at);
  explicit Condition(std::string_view text) : Condition(text, std::min(text.find_first_of(kOperators), text.size())) {}

  static constexpr std::string_view kOperators = "=~<>";

  // `value` is as it was written. An empty one is always null.
  [[nodiscard]] bool Holds(std::string_view value, bool is_null = false) const;

  // Returns the values after an =, as the user wrote them. Any other operator has none, and those past 64 are left out.
  [[nodiscard]] std::vector<std::string> values() const;
  void KeepOnly(const std::string& value) {
    std::erase_if(values_, [&](const Value& each) { return each.text != value; });
  }
  // Returns a bit for each of those that matches.
  [[nodiscard]] uint64_t ValuesMatching(std::string_view value, bool is_null) const;

  // A comparison holds for exactly the doubles from `lowest` to `highest`. The other operators have no interval.
  struct Interval {
    double lowest = 0;
    double highest = 0;
  };
  [[nodiscard]] std::optional<Interval> interval() const { return interval_; }

  // These return false if the condition certainly fails for all the integers, or all the texts, between two bounds.
  [[nodiscard]] bool MayHoldBetween(int64_t lowest, int64_t highest) const;
  [[nodiscard]] bool MayHoldBetween(std::string_view lowest, std::string_view highest) const;

  // Returns texts of which every value that meets it starts with one, or nothing if there are no such texts.
  [[nodiscard]] std::vector<std::string> prefixes() const;

  bool operator==(const Condition& other) const { return text_ == other.text_; }

  [[nodiscard]] const std::string& field() const { return field_; }

 private:
  struct Value {
    explicit Value(std::string written);
    [[nodiscard]] bool Matches(std::string_view value, bool is_null) const;

    std::string text;
    StreamPattern pattern;
    bool is_boolean;
  };

  void RefuseSql(std::string_view list) const;
  [[nodiscard]] bool Compares(long double number) const {
    return number == number_ ? if_equal_ : (number < number_) == if_less_;
  }

  std::string text_;
  std::string field_;
  bool negated_ = false;
  // The operator decides which of these is used.
  std::vector<Value> values_;
  std::optional<Regex> regex_;
  // On x86-64 and ARM64 this type holds every 64-bit integer exactly, so IDs and nanoseconds compare rightly.
  long double number_ = 0;
  bool if_less_ = false;
  bool if_equal_ = false;
  std::optional<Interval> interval_;
};

}  // namespace headcount::internal
