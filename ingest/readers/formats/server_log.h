// What all logs with one request on each line share. A LogParser knows one layout of line.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

// The fields that mean the same in every server log. A field may be named by its number, so their order is fixed.
enum LogField : uint8_t {
  kClient,
  kUser,
  kTime,
  kMethod,
  kPath,
  kStatus,
  kReferer,
  kAgent,
  kUrl,
  kBytes,
  kHost,
  kForwarded,
  kFirstOwnField,  // A parser numbers its other fields from here.
};
inline constexpr std::array<std::string_view, kFirstOwnField> kLogFieldNames = {
    "client", "user", "time", "method", "path", "status", "referer", "agent", "url", "bytes", "host", "forwarded"};
inline constexpr size_t kMaxLogFields = 256;

// The values of one line.
struct LogLine {
  std::string_view& operator[](size_t field) { return values[field]; }

  // Sets the method, and then the URL as SetUrl() does, from a request such as "GET /a?b HTTP/1.1".
  void SetRequest(std::string_view request);
  // Sets the URL and its path, and also the host if the URL has one.
  void SetUrl(std::string_view url);

  std::span<std::string_view> values;
  TextArena& arena;
  // A parser may skip work on fields that are not wanted. The bit of kFirstOwnField stands for all its own fields.
  uint32_t wanted = UINT32_MAX;

  [[nodiscard]] bool WantsMoreThanClientAndTime() const { return (wanted & ~(1U << kClient | 1U << kTime)) != 0; }
};

enum class LineKind : uint8_t { kRequest, kOtherMessage, kUnreadable };

// A parser never changes once it is made, so the threads share it.
class LogParser {
 public:
  struct Field {
    std::string name;
    size_t index;
  };

  virtual ~LogParser() = default;

  // `text` is trimmed and not empty. The fields of `line` that are wanted start out empty.
  virtual LineKind Read(std::string_view text, LogLine& line) const = 0;

  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }
  [[nodiscard]] std::vector<std::string> FieldNames() const;
  // Returns how many of the lines are of this layout.
  [[nodiscard]] size_t CountReadable(std::span<const std::string_view> lines) const;
  // Returns how many of them also have an address as their client.
  [[nodiscard]] size_t CountWithAddress(std::span<const std::string_view> lines) const;

  Finding if_unreadable = Finding::kNotInFormat;
  bool has_local_time = false;  // Its times are like 14/Mar/2024:01:10:20.123, by the clock of its machine.

 protected:
  void Offer(std::initializer_list<LogField> fields);
  void Offer(std::string name, size_t index) { fields_.push_back({std::move(name), index}); }

 private:
  std::vector<Field> fields_;
};

// Returns the address in ADDRESS:PORT, where the port is always there, or an empty view if the word is not like that.
std::string_view ClientOf(std::string_view word);

// Each of these is a format that --format names. docs/logs.md shows their layouts.
// HAProxy's log does not name its captured headers, so `lines` show which one is the forwarded-for list.
std::shared_ptr<const LogParser> MakeHaproxyParser(std::span<const std::string_view> lines);
std::shared_ptr<const LogParser> MakeElbParser();
std::shared_ptr<const LogParser> MakeS3Parser();
std::shared_ptr<const LogParser> MakeEnvoyParser();
std::shared_ptr<const LogParser> MakeSquidParser();
// These throw if the user's text is invalid.
std::shared_ptr<const LogParser> MakeTemplateParser(std::string_view log_format);
std::shared_ptr<const LogParser> MakePatternParser(std::string_view pattern);

// The projection's columns are bound.
std::unique_ptr<Format> MakeServerLogFormat(std::shared_ptr<const LogParser> parser, Projection projection);

}  // namespace headcount::readers
