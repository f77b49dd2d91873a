// Reads what `headcount export` writes: CSV with the columns stream, from, to and sketch.
#pragma once

#include <headcount/sketch.h>

#include <functional>
#include <memory>
#include <string>

#include "bytes/byte_source.h"
#include "calendar/time_range.h"

namespace headcount::readers {

struct SketchRow {
  std::string stream;  // Byte for byte: neither trimmed nor repaired.
  internal::TimeRange range;
  Sketch sketch;
};

// The source may be packed, and its columns in any order among others. Throws at the first row that is wrong, or for
// which `visit` throws, naming `name` and the line.
void ReadSketchRows(std::unique_ptr<ByteSource> source, const std::string& name,
                    const std::function<void(const SketchRow&)>& visit);

// The same for the file at `path`, where "-" is standard input.
void ReadSketchRows(const std::string& path, const std::function<void(const SketchRow&)>& visit);

}  // namespace headcount::readers
