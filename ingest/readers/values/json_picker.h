// Picks the values at dotted paths out of JSON, with simdjson's On-Demand parser. All JSON is read here.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/values/text_arena.h"

namespace headcount::readers {

// A dot in a path is either part of a key or a step into a nested value. What no path leads to is checked only for
// matching brackets and closed strings. Strings keep any bytes that are not UTF-8.
//
// TextArena::kPadding bytes must be readable after each text. Each thread needs its own picker.
class JsonPicker {
 public:
  // The masks have a bit for each path, of which there are at most 32.
  struct Picked {
    bool valid = false;
    uint32_t found = 0;
    uint32_t strings = 0;
    uint32_t containers = 0;  // An object or an array is at these paths.
  };

  JsonPicker();
  ~JsonPicker();

  // `record` is one trimmed object or array. This sets values[i] to the value at paths[i], which is in the record or in
  // the arena. It is empty if it is missing, null or a container. Numbers stay as they are written, since a double
  // would lose digits.
  Picked Pick(std::string_view record, std::span<const std::string> paths, TextArena& arena, std::string_view* values);

  // Does the same for each of the leading `lines` that is one valid object, with no container at a path, and returns
  // their number. The lines are trimmed, and only white space lies between them. The values of line i go to
  // columns[path][i], and `found` gets their bits.
  size_t PickFromLines(std::span<const std::string_view> lines, std::span<const std::string> paths, TextArena& arena,
                       std::string_view* const* columns, uint32_t& found);

  // Does the same for each element of the list at the path `list`, and appends paths.size() values for each. The paths
  // start at the element, which an empty one names. The result has the bits of all the elements.
  Picked PickFromList(std::string_view record, std::string_view list, std::span<const std::string> paths,
                      TextArena& arena, std::vector<std::string_view>& values);

  // Appends the record's paths that `paths` lacks, if the record is valid. Only the first element of an array is
  // listed, unless the array is the whole record. It accepts the NaN and Infinity that Python writes.
  bool ListPaths(std::string_view record, std::vector<std::string>& paths);

 private:
  class Parser;

  std::unique_ptr<Parser> parser_;
};

}  // namespace headcount::readers
