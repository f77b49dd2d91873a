// Finds the records of JSON that is not one to a line: a top-level array, or a run of indented objects.
// simdjson cannot stream either, and one bad record must not cost the others.
#pragma once

#include <string_view>

namespace headcount::readers {

class JsonRecords {
 public:
  // `in_array` says whether `text` starts between the elements of a top-level array.
  JsonRecords(std::string_view text, bool in_array) : text_(text), in_array_(in_array) {}

  // The next whole record, or nothing. It only matches brackets and strings, and validates nothing.
  std::string_view Next();

  // The first byte that is neither part of a record returned nor between records, and whether it is in an array.
  [[nodiscard]] size_t offset() const { return offset_; }
  [[nodiscard]] bool in_array() const { return in_array_; }

 private:
  std::string_view text_;
  size_t offset_ = 0;
  bool in_array_;
};

// How deeply the brackets of `record` nest.
size_t JsonDepth(std::string_view record);

}  // namespace headcount::readers
