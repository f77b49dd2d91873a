#include "core/id_types.h"

#include <arpa/inet.h>

#include <algorithm>

#include "util/hex.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

// This does not use inet_pton, which refuses the zero-padded form that some servers write.
std::optional<Ip> ParseIpv4(std::string_view text) {
  std::array<uint8_t, 4> bytes{};
  for (size_t i = 0; i < bytes.size(); ++i) {
    const std::string_view part = text.substr(0, text.find('.'));
    if (!AllDigits(part) || part.size() > 3 || (i == 3) != (part.size() == text.size())) return std::nullopt;
    int value = 0;
    for (const char c : part) value = value * 10 + (c - '0');
    if (value > 255) return std::nullopt;
    bytes[i] = static_cast<uint8_t>(value);
    if (i < 3) text.remove_prefix(part.size() + 1);
  }
  return Ip(bytes);
}

std::optional<Ip> ParseIpv6(std::string_view text) {
  text = text.substr(0, text.find('%'));
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  if (text.size() >= terminated.size() || text.find('\0') != std::string_view::npos) return std::nullopt;
  text.copy(terminated.data(), text.size());
  std::array<uint8_t, 16> bytes{};
  if (inet_pton(AF_INET6, terminated.data(), bytes.data()) != 1) return std::nullopt;
  return Ip(bytes);
}

bool IsPortOrNothing(std::string_view text) { return text.empty() || (text[0] == ':' && AllDigits(text.substr(1))); }

}  // namespace

IdType IdTypeNamed(std::string_view name) {
  const auto* found = std::ranges::find(kIdTypeNames, name);
  if (found == kIdTypeNames.end()) throw Error("id-type " + Excerpt(name) + " is not one of: " + Joined(kIdTypeNames));
  return static_cast<IdType>(found - kIdTypeNames.begin());
}

std::optional<Ip> ParseIp(std::string_view text) {
  if (text.starts_with('[')) {
    const size_t close = text.find(']');
    if (close == std::string_view::npos || !IsPortOrNothing(text.substr(close + 1))) return std::nullopt;
    return ParseIpv6(text.substr(1, close - 1));
  }
  const size_t colon = text.find(':');
  if (colon == std::string_view::npos) return ParseIpv4(text);
  return IsPortOrNothing(text.substr(colon)) ? ParseIpv4(text.substr(0, colon)) : ParseIpv6(text);
}

std::optional<Uuid> ParseUuid(std::string_view text) {
  constexpr std::string_view kUrn = "urn:uuid:";
  if (SameLetters(text.substr(0, kUrn.size()), kUrn)) text.remove_prefix(kUrn.size());
  if ((text.starts_with('{') && text.ends_with('}')) || (text.starts_with('(') && text.ends_with(')'))) {
    text = text.substr(1, text.size() - 2);
  }
  // Hyphens may stand between any groups of four digits.
  std::array<uint8_t, 16> bytes;
  int all = 0;
  for (size_t i = 0; i < bytes.size(); i += 2, text.remove_prefix(4)) {
    while (text.starts_with('-')) text.remove_prefix(1);
    if (text.size() < 4) return std::nullopt;
    const auto digit = [&](size_t at) { return kHexValues[static_cast<uint8_t>(text[at])]; };
    bytes[i] = static_cast<uint8_t>(digit(0) << 4 | digit(1));
    bytes[i + 1] = static_cast<uint8_t>(digit(2) << 4 | digit(3));
    all |= digit(0) | digit(1) | digit(2) | digit(3);
  }
  if (all >= kNotHex || text.find_first_not_of('-') != std::string_view::npos) return std::nullopt;
  return Uuid(bytes);
}

}  // namespace headcount::internal
