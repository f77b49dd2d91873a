// Reads the text of an ID as an ID type says, so that different spellings of one ID count once.
#pragma once

#include <headcount/id.h>

#include <array>
#include <optional>
#include <string_view>

namespace headcount::internal {

// The names that --id-type and a store use, in the order of the enum.
inline constexpr std::array<std::string_view, 3> kIdTypeNames = {"auto", "ip", "uuid"};
// Throws if there is no such type.
IdType IdTypeNamed(std::string_view name);

// Parses an IPv4 or IPv6 address in any letter case. It may have leading zeros, brackets, a port or a zone.
std::optional<Ip> ParseIp(std::string_view text);

// Parses a UUID in any letter case, with or without hyphens, braces or "urn:uuid:".
std::optional<Uuid> ParseUuid(std::string_view text);

// Returns `use(id)`, where `id` is an optional Ip or Uuid. The type is not kAuto.
template <class Use>
auto ParseId(IdType type, std::string_view text, const Use& use) {
  return type == IdType::kIp ? use(ParseIp(text)) : use(ParseUuid(text));
}

}  // namespace headcount::internal
