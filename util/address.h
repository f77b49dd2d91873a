// Reads network addresses as they are written in flags and headers.
#pragma once

#include <arpa/inet.h>

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "util/text.h"

namespace headcount {

// Splits an address into its host and its port. For example, "[::1]:80" gives "::1" and "80".
inline std::pair<std::string, std::string_view> HostAndPort(std::string_view text) {
  const size_t colon = text.ends_with(']') ? text.size() : std::min(text.rfind(':'), text.size());
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(SameLetters(host, "localhost") ? "127.0.0.1" : host),
          text.substr(std::min(colon + 1, text.size()))};
}

// Returns whether `ip` is a loopback address, or nullopt if it is not an IP address at all.
inline std::optional<bool> IsLoopback(const std::string& ip) {
  if (in_addr v4{}; inet_pton(AF_INET, ip.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == 127;
  if (in6_addr v6{}; inet_pton(AF_INET6, ip.c_str(), &v6) == 1) return IN6_IS_ADDR_LOOPBACK(&v6);
  return std::nullopt;
}

// Whether HOST or HOST:PORT is localhost or a loopback address.
inline bool IsThisMachine(std::string_view host) { return IsLoopback(HostAndPort(host).first).value_or(false); }

}  // namespace headcount
