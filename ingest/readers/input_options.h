// Defines the options for reading events from a file. docs/input.md describes them for users.
#pragma once

#include <headcount/id.h>

#include <cctz/time_zone.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/stream_parts.h"

namespace headcount::readers {

inline constexpr size_t kMaxRecordBytes = size_t{8} << 20;
inline constexpr size_t kMaxJsonDepth = 1024;
inline constexpr size_t kMaxStreamFields = internal::kMaxDimensions;
inline constexpr size_t kMaxConditions = 64;

inline constexpr std::string_view kAutoFormat = "auto";

// How a table's cells are quoted. kAuto is RFC 4180, with backslash escapes where a cell can only be read that way.
enum class Quoting : uint8_t { kAuto, kRfc4180, kBackslash, kNone };
// The names that --quoting uses, in the order of the enum.
inline constexpr std::array<std::string_view, 4> kQuotingNames = {"auto", "rfc4180", "backslash", "none"};

struct InputOptions {
  // Each field is a column name, a column number from 1, a dotted JSON path, or an expression over those. An empty
  // field means the format's default.
  std::string id{};
  std::string time{};
  std::vector<std::string> streams{};
  std::string stream_name = "default";  // Every event goes to this stream if `streams` is empty.
  std::string event{};                  // It tells apart the events of one ID that have the same stream and time.
  std::vector<std::string> where{};     // A row must meet all of these conditions.

  std::string format{kAutoFormat};  // One of FormatNames(), in plan/format_table.h.
  std::string log_format{};         // This is an nginx log_format or an Apache LogFormat.
  std::string pattern{};            // This is a regular expression whose named groups are the fields.
  std::optional<char> delimiter{};
  Quoting quoting = Quoting::kAuto;
  bool header = true;
  std::string encoding{};     // This is an iconv name. A byte-order mark overrides it.
  std::string time_format{};  // This is a strptime pattern. If it is empty, each time's form is detected.
  cctz::time_zone zone{};     // This zone applies to times that do not name one.
  std::vector<std::string> nulls = {"NULL",
                                    "null",
                                    "NA",
                                    "NaN",
                                    "\\N",
                                    "-",
                                    "None",
                                    "undefined",
                                    "(null)",
                                    "(not set)",
                                    "00000000-0000-0000-0000-000000000000"};
  IdType id_type = IdType::kAuto;

  bool strict = false;                  // Fail at the first unreadable row.
  bool needs_time = false;              // Fail if the events have no time.
  bool live = false;                    // Pass on a pipe's data after a short wait, even if it is not a whole chunk.
  std::optional<uint64_t> max_bytes{};  // Fail if compressed input decompresses to more bytes than this.
  // Fail at an ambiguous date, instead of deferring its row until the order of day and month is known.
  bool in_order = false;
  size_t chunk_bytes = size_t{256} << 10;  // A chunk stays in the L2 cache from the read to the hash.
};

}  // namespace headcount::readers
