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
#include "ingest/usual_nulls.h"

namespace headcount::readers {

inline constexpr size_t kMaxRecordBytes = size_t{8} << 20;
inline constexpr size_t kMaxJsonDepth = 1024;
inline constexpr size_t kMaxStreamFields = internal::kMaxDimensions;
inline constexpr size_t kMaxConditions = 64;

inline constexpr std::string_view kAutoFormat = "auto";

// How a table's cells are quoted. kAuto is RFC 4180, with backslash escapes where a cell can only be read that way.
// kEscapes has no quotes, and a backslash before each delimiter, line break or backslash in a value.
enum class Quoting : uint8_t { kAuto, kRfc4180, kBackslash, kNone, kEscapes };
// The names that --quoting uses, in the order of the enum.
inline constexpr std::array<std::string_view, 5> kQuotingNames = {"auto", "rfc4180", "backslash", "none", "escapes"};

using internal::kUsualNulls;

// As the time or the event, this says that there is none. Users write `now` and `none`, which a column may be named.
inline constexpr std::string_view kNoField = "\n";

// Which IDs are taken as they are, though they look rounded or have ports.
enum class Trust : uint8_t { kNone, kText, kAll };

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
  std::optional<bool> header{};  // If this is not set, a table is taken to have one.
  std::string encoding{};        // This is an iconv name. A byte-order mark overrides it.
  std::string time_format{};     // This is a strptime pattern. If it is empty, each time's form is detected.
  cctz::time_zone zone{};        // This zone applies to times that do not name one.
  std::optional<cctz::time_zone> date_zone{};  // If this is set, it takes its place for dates without a time of day.
  std::vector<std::string> nulls{kUsualNulls.begin(), kUsualNulls.end()};
  IdType id_type = IdType::kAuto;

  bool strict = false;                  // Fail at the first unreadable row.
  bool needs_time = false;              // Fail if the events have no time.
  bool live = false;                    // Pass on a pipe's data after a short wait, even if it is not a whole chunk.
  std::optional<uint64_t> max_bytes{};  // Fail if compressed input decompresses to more bytes than this.
  // Fail at an ambiguous date, instead of deferring its row until the order of day and month is known.
  bool in_order = false;
  size_t chunk_bytes = size_t{256} << 10;  // A chunk stays in the L2 cache from the read to the hash.
  std::optional<double> max_unreadable{};  // This percentage of the rows may be lost. The default is 1.
  Trust trust = Trust::kNone;
  bool stores = false;       // The events cannot be taken back, so each file's sample is judged before it is read.
  bool frequency = false;    // Events are counted too.
  bool line_events = false;  // Unless `event` is set, a server log's event is its whole line.

  std::vector<std::string> sums{};  // Each of these fields is a number, or else a null, which counts as 0.

  [[nodiscard]] bool has_header() const { return header.value_or(true); }
};

}  // namespace headcount::readers
