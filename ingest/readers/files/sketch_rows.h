// Reads what `headcount import` takes: CSV with the columns stream, from, to and sketch, or one bare image.
#pragma once

#include <cctz/time_zone.h>

#include <functional>
#include <memory>
#include <string>

#include "ingest/calendar/time_range.h"
#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

struct SketchRow {
  std::string stream;  // Byte for byte: neither trimmed nor repaired.
  internal::TimeRange range;
  std::string image;
};

// The source may be packed, and its columns in any order among others. Times that name no zone are in `zone`. Throws at
// the first row that is wrong, or for which `visit` throws, naming `name` and the line.
void ReadSketchRows(std::unique_ptr<ByteSource> source, const std::string& name,
                    const std::function<void(const SketchRow&)>& visit, const cctz::time_zone& zone = {});

// The same for the file at `path`, where "-" is standard input.
void ReadSketchRows(const std::string& path, const std::function<void(const SketchRow&)>& visit,
                    const cctz::time_zone& zone = {});

// A file that is one image: its bytes, or those in hexadecimal. It may be packed. Errors name the file.
void ReadBareImage(const std::string& path, const std::function<void(std::string image)>& visit);

}  // namespace headcount::readers
