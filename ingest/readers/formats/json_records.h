// Finds the records in JSON that does not have one record per line: a top-level array, or a sequence of indented
// objects. simdjson can stream neither form, and one bad record must not make the others unreadable.
#pragma once

#include <string_view>

namespace headcount::readers {

class JsonRecords {
 public:
  // `in_array` says whether `text` starts between the elements of a top-level array.
  JsonRecords(std::string_view text, bool in_array) : text_(text), in_array_(in_array) {}

  // Returns the next whole record, or an empty view if none is left. It only matches brackets and strings, and
  // validates nothing.
  std::string_view Next();

  // offset() is the first byte that has not been consumed as a record or as a separator. in_array() says whether that
  // byte is inside a top-level array.
  [[nodiscard]] size_t offset() const { return offset_; }
  [[nodiscard]] bool in_array() const { return in_array_; }

 private:
  std::string_view text_;
  size_t offset_ = 0;
  bool in_array_;
};

// Returns true if `line` starts with a whole object, and another object begins right after that.
bool StartsRunOfObjects(std::string_view line);

// Returns how deeply the brackets of `record` nest.
size_t JsonDepth(std::string_view record);

}  // namespace headcount::readers
