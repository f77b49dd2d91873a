// How to read events from a file. docs/input.md is the user's side of this.
#pragma once

#include <cctz/time_zone.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::readers {

inline constexpr size_t kMaxRecordBytes = size_t{8} << 20;
inline constexpr size_t kMaxJsonDepth = 1024;
inline constexpr size_t kMaxStreamFields = 8;

inline constexpr std::string_view kAutoFormat = "auto";

// How the text of an ID is normalized before it is hashed.
enum class IdType : uint8_t { kAuto, kIp, kUuid };
// The names that --id-type and a store use, in the order of the enum.
inline constexpr std::array<std::string_view, 3> kIdTypeNames = {"auto", "ip", "uuid"};

struct InputOptions {
  // Fields: column names, column numbers from 1, or dotted JSON paths. Empty for the format's default.
  std::string id{};
  std::string time{};
  std::vector<std::string> streams{};
  std::string stream_name = "default";  // Of every event, if `streams` is empty.

  std::string format{kAutoFormat};  // One of FormatNames(), in formats/format_table.h.
  std::optional<char> delimiter{};
  bool header = true;
  std::string encoding{};     // As iconv names it. Empty to tell from the content.
  std::string time_format{};  // A strptime pattern. Empty to tell from each value.
  cctz::time_zone zone{};     // Of times that name none.
  std::vector<std::string> nulls = {"NULL", "null", "NA", "NaN", "\\N", "-"};
  IdType id_type = IdType::kAuto;

  bool strict = false;                  // Fail at the first unreadable row.
  bool needs_time = false;              // Fail if the events have no time.
  bool live = false;                    // Pass on what a pipe has after a moment, without waiting for a whole chunk.
  std::optional<uint64_t> max_bytes{};  // Fail if an archive unpacks to more.
  bool in_order = false;  // Fail at a date that would be held back until the order of day and month is known.
  size_t chunk_bytes = size_t{256} << 10;  // A chunk stays in the L2 cache from the read to the hash.
};

}  // namespace headcount::readers
