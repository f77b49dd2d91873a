// Formats UUIDs and IP addresses as their canonical text.
#include <headcount/id.h>

#include <charconv>
#include <string>

#include "util/hex.h"

namespace headcount {
namespace {

char* WriteIpv4(std::string_view bytes, char* out) {
  for (size_t i = 0; i < 4; ++i) {
    if (i > 0) *out++ = '.';
    out = std::to_chars(out, out + 3, static_cast<uint8_t>(bytes[i])).ptr;
  }
  return out;
}

// Follows RFC 5952, section 4. We avoid inet_ntop, which writes some addresses with a dotted-decimal tail, and whose
// output differs between C libraries.
char* WriteIpv6(std::string_view bytes, char* out) {
  constexpr size_t kGroups = 8;
  std::array<unsigned, kGroups> groups{};
  size_t gap_end = 0;  // The longest run of two or more zero groups becomes "::". The first run wins a tie.
  size_t gap_size = 1;
  for (size_t i = 0, run = 0; i < kGroups; ++i) {
    groups[i] = static_cast<uint8_t>(bytes[2 * i]) * 256U + static_cast<uint8_t>(bytes[2 * i + 1]);
    run = groups[i] == 0 ? run + 1 : 0;
    if (run > gap_size) {
      gap_size = run;
      gap_end = i + 1;
    }
  }
  for (size_t i = 0; i < kGroups; ++i) {
    if (i + gap_size == gap_end) {
      *out++ = ':';
      *out++ = ':';
      i = gap_end - 1;
      continue;
    }
    if (i != 0 && i != gap_end) *out++ = ':';
    out = std::to_chars(out, out + 4, groups[i], 16).ptr;
  }
  return out;
}

}  // namespace

void Uuid::Format(std::string_view bytes) {
  if (bytes.size() != 16) {
    throw Error("a UUID has 16 bytes, not " + std::to_string(bytes.size()) + "; add a UUID's text as a string");
  }
  char* out = text_.data();
  for (size_t i = 0; i < 16; ++i) {
    if (i == 4 || i == 6 || i == 8 || i == 10) *out++ = '-';
    *out++ = kHexDigits[static_cast<uint8_t>(bytes[i]) >> 4];
    *out++ = kHexDigits[static_cast<uint8_t>(bytes[i]) & 15];
  }
}

void Ip::Format(std::string_view bytes) {
  if (bytes.size() != 4 && bytes.size() != 16) {
    throw Error("an address has 4 or 16 bytes, not " + std::to_string(bytes.size()) +
                "; add an address's text as a string");
  }
  constexpr std::string_view kMappedPrefix("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12);
  if (bytes.starts_with(kMappedPrefix)) bytes.remove_prefix(kMappedPrefix.size());
  const char* end = bytes.size() == 4 ? WriteIpv4(bytes, text_.data()) : WriteIpv6(bytes, text_.data());
  size_ = static_cast<uint8_t>(end - text_.data());
}

}  // namespace headcount
