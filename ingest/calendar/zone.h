// Converts between UTC and the local time of a zone, and formats times as text.
#pragma once

#include <cctz/time_zone.h>

#include <string>

#include "ingest/calendar/time_range.h"

namespace headcount::internal {

// Loads a zone by its IANA name in any letter case, by "local", or by an offset such as +05:45. Throws if there is no
// such zone.
cctz::time_zone LoadZone(const std::string& name);

// A time zone. A "local time" here is what the zone's wall clock shows, as milliseconds since 1970-01-01 00:00.
class Zone {
 public:
  Zone() = default;  // UTC.
  explicit Zone(const std::string& name) : name_(name), rules_(LoadZone(name)), utc_(rules_ == cctz::time_zone()) {}

  [[nodiscard]] int64_t LocalAt(Time time) const;
  // Returns the first moment at which the wall clock shows `local` or later.
  [[nodiscard]] Time When(int64_t local) const;

  // Formats `time` as RFC 3339, leaving out the milliseconds if they are zero.
  [[nodiscard]] std::string Format(Time time) const;

  // The local calendar's weeks start on this day.
  [[nodiscard]] std::chrono::weekday week_start() const { return week_start_; }
  void set_week_start(std::chrono::weekday day) { week_start_ = day; }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const cctz::time_zone& rules() const { return rules_; }

 private:
  std::string name_ = "UTC";
  cctz::time_zone rules_;
  bool utc_ = true;
  std::chrono::weekday week_start_ = std::chrono::Monday;
};

}  // namespace headcount::internal
