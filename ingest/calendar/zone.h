// Time zones, and times as text.
#pragma once

#include <cctz/time_zone.h>

#include <string>

#include "ingest/calendar/time_range.h"

namespace headcount::internal {

// An IANA name in any letter case, "local", or an offset such as +05:45. Throws if there is no such zone.
cctz::time_zone LoadZone(const std::string& name);

// A local time is the milliseconds since 1970 that the zone's wall clock shows.
class Zone {
 public:
  Zone() = default;  // UTC.
  explicit Zone(const std::string& name) : name_(name), rules_(LoadZone(name)), utc_(rules_ == cctz::time_zone()) {}

  [[nodiscard]] int64_t LocalAt(Time time) const;
  // The first moment at which the clock shows `local` or later.
  [[nodiscard]] Time When(int64_t local) const;

  // RFC 3339, with milliseconds only where there are any.
  [[nodiscard]] std::string Format(Time time) const;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const cctz::time_zone& rules() const { return rules_; }

 private:
  std::string name_ = "UTC";
  cctz::time_zone rules_;
  bool utc_ = true;
};

}  // namespace headcount::internal
