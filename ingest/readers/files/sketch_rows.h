// Reads what `headcount import` takes: CSV with the columns stream, from, to and sketch, or one bare image (a
// serialized sketch).
#pragma once

#include <cctz/time_zone.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "ingest/calendar/time_range.h"
#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

struct SketchRow {
  std::string stream;  // The name is kept byte for byte: it is neither trimmed nor repaired.
  internal::TimeRange range;
  std::string image;
  // These are set if there are such columns.
  std::optional<std::string> id_type{};
  std::optional<std::string> log_event{};
  std::optional<std::string> dimensions{};
};

// Calls `visit` for each row. The source may be compressed, and may have its columns in any order and extra columns
// too. Times that name no zone are in `zone`. Throws, naming `name` and the line, at the first row that is invalid or
// for which `visit` throws.
void ReadSketchRows(std::unique_ptr<ByteSource> source, const std::string& name,
                    const std::function<void(const SketchRow&)>& visit, const cctz::time_zone& zone = {});

// Reads the rows of the file at `path`, where "-" means standard input.
void ReadSketchRows(const std::string& path, const std::function<void(const SketchRow&)>& visit,
                    const cctz::time_zone& zone = {});

// Reads a file that holds one image, as raw bytes or in hexadecimal. The file may be compressed. Errors name the file.
void ReadBareImage(const std::string& path, const std::function<void(std::string image)>& visit);

}  // namespace headcount::readers
