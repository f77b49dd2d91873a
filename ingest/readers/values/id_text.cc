#include "ingest/readers/values/id_text.h"

#include <arpa/inet.h>

#include <array>
#include <string>

namespace headcount::readers {
namespace {

constexpr size_t kNone = std::string_view::npos;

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
  if (text.size() >= terminated.size() || text.find('\0') != kNone) return std::nullopt;
  text.copy(terminated.data(), text.size());
  std::array<uint8_t, 16> bytes{};
  if (inet_pton(AF_INET6, terminated.data(), bytes.data()) != 1) return std::nullopt;
  return Ip(bytes);
}

bool IsPortOrNothing(std::string_view text) { return text.empty() || (text[0] == ':' && AllDigits(text.substr(1))); }

}  // namespace

std::string_view WithoutZeroFraction(std::string_view id) {
  const size_t point = id.find_last_not_of('0');
  if (point == kNone || point + 1 == id.size() || id[point] != '.') return id;
  const std::string_view digits = id.substr(0, point).substr(id.front() == '-' ? 1 : 0);
  return AllDigits(digits) && (digits.size() == 1 || digits.front() != '0') ? id.substr(0, point) : id;
}

bool IsScientific(std::string_view id) {
  if (id.starts_with('-')) id.remove_prefix(1);
  const size_t plus = id.find('+');
  if (plus == kNone || plus < 2 || ToLower(id[plus - 1]) != 'e' || !AllDigits(id.substr(plus + 1))) return false;
  return IsDigit(id[0]) && (plus == 2 || ((id[1] == '.' || id[1] == ',') && AllDigits(id.substr(2, plus - 3))));
}

std::optional<Ip> ParseIp(std::string_view text) {
  if (text.starts_with('[')) {
    const size_t close = text.find(']');
    if (close == kNone || !IsPortOrNothing(text.substr(close + 1))) return std::nullopt;
    return ParseIpv6(text.substr(1, close - 1));
  }
  const size_t colon = text.find(':');
  if (colon == kNone) return ParseIpv4(text);
  return IsPortOrNothing(text.substr(colon)) ? ParseIpv4(text.substr(0, colon)) : ParseIpv6(text);
}

std::optional<Uuid> ParseUuid(std::string_view text) {
  constexpr std::string_view kUrn = "urn:uuid:";
  if (SameLetters(text.substr(0, kUrn.size()), kUrn)) text.remove_prefix(kUrn.size());
  if ((text.starts_with('{') && text.ends_with('}')) || (text.starts_with('(') && text.ends_with(')'))) {
    text = text.substr(1, text.size() - 2);
  }
  std::array<uint8_t, 16> bytes{};
  size_t digits = 0;
  for (const char c : text) {
    if (c == '-' && digits % 4 == 0) continue;
    const char lower = ToLower(c);
    if (digits == 32 || (!IsDigit(c) && (lower < 'a' || lower > 'f'))) return std::nullopt;
    bytes[digits / 2] = static_cast<uint8_t>(bytes[digits / 2] * 16 + (IsDigit(c) ? c - '0' : lower - 'a' + 10));
    ++digits;
  }
  return digits == 32 ? std::optional(Uuid(bytes)) : std::nullopt;
}

}  // namespace headcount::readers
