// Takes apart addresses as logs write them: with ports, in brackets, and in forwarded-for lists.
#pragma once

#include <span>
#include <string_view>

namespace headcount::readers {

// Returns `text` without its :port and brackets. An IPv6 address without brackets loses its last :number only if a
// valid address remains.
std::string_view WithoutPort(std::string_view text);

// Returns true if `text` is an address with a port, and cannot be an address without one.
bool HasPort(std::string_view text);

// Removes the port and brackets from a client's address that usually has neither.
inline std::string_view WithoutPortIfCertain(std::string_view text) {
  if (text.find(':') == std::string_view::npos) return text;
  return text.front() == '[' || HasPort(text) ? WithoutPort(text) : text;
}

// Returns true if some of the clients certainly have a port, and no IPv4 address lacks one. An IPv6 address without
// brackets then has one too.
bool AlwaysHavePorts(std::span<const std::string_view> clients);

// Returns true for an address, with or without a port.
bool IsAddress(std::string_view text);

// Returns true if there are several, with commas between them.
bool IsListOfAddresses(std::string_view text);

// These return one end of a comma-separated list, without the space round it. Logs may write a space as + or %20.
std::string_view FirstOfList(std::string_view list);
std::string_view LastOfList(std::string_view list);
std::string_view TrimListItem(std::string_view item);

// Returns true for an address or a list of them. A proxy may have put a word such as "unknown" at one end.
inline bool IsAddressList(std::string_view list) {
  return IsAddress(FirstOfList(list)) || (list.find(',') != std::string_view::npos && IsAddress(LastOfList(list)));
}

}  // namespace headcount::readers
