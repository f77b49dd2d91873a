// What a format hands to an EventBuilder for each record.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "ingest/readers/input_options.h"

namespace headcount::readers {

// The wanted fields of one row, without their format's quoting. The named slots apply if the Projection is direct.
// Otherwise it gives each field a slot of its own choice.
struct Row {
  static constexpr size_t kId = 0;
  static constexpr size_t kTime = 1;
  static constexpr size_t kFirstStream = 2;
  static constexpr size_t kEvent = kFirstStream + kMaxStreamFields;  // Only Projection::Apply() fills this one.
  static constexpr size_t kSize = 30;
  static_assert(kEvent < kSize);

  std::array<std::string_view, kSize> fields;
};

// What a wrapper, such as syslog, says about the line inside it.
struct Envelope {
  uint64_t line = 0;  // Its number in the chunk, before split lines were joined.
  std::string_view time;
  std::string_view stream;
  std::string_view log;
};

// Says which members of Envelope a file offers as fields.
struct EnvelopeFields {
  bool time = false;
  bool stream = false;
  bool log = false;
};

}  // namespace headcount::readers
