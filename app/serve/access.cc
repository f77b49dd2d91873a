#include "app/serve/access.h"

#include <arpa/inet.h>

#include <cstdlib>

#include "app/flags/flag_list.h"
#include "ingest/readers/bytes/byte_source.h"
#include "util/text.h"

namespace headcount::app {
namespace {

// Splits an address into its host and its port. For example, "[::1]:80" gives "::1" and "80".
std::pair<std::string, std::string_view> HostAndPort(std::string_view text) {
  const size_t colon = text.ends_with(']') ? text.size() : std::min(text.rfind(':'), text.size());
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(SameLetters(host, "localhost") ? "127.0.0.1" : host),
          text.substr(std::min(colon + 1, text.size()))};
}

// Returns whether `ip` is a loopback address, or nullopt if it is not an IP address at all.
std::optional<bool> IsLoopback(const std::string& ip) {
  if (in_addr v4{}; inet_pton(AF_INET, ip.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == 127;
  if (in6_addr v6{}; inet_pton(AF_INET6, ip.c_str(), &v6) == 1) return IN6_IS_ADDR_LOOPBACK(&v6);
  return std::nullopt;
}

// Compares in a time that depends only on the length of `given`, so that timing reveals nothing about the secret.
bool SameSecret(std::string_view given, std::string_view secret) {
  volatile size_t difference = given.size() ^ secret.size();
  for (size_t i = 0; i < given.size(); ++i)
    difference = difference | static_cast<uint8_t>(given[i] ^ secret[i % secret.size()]);
  return difference == 0;
}

}  // namespace

ListenAddress ParseListenAddress(std::string_view text) {
  const auto [ip, port] = AllDigits(text) ? std::pair(std::string("127.0.0.1"), text) : HostAndPort(text);
  if (!IsLoopback(ip).has_value() || port.empty()) {
    throw UsageError("--listen " + Excerpt(text) +
                     " is not an IP address and a port, as in 127.0.0.1:8470 or [::1]:8470");
  }
  return {ip, static_cast<uint16_t>(ParseNumber("the port of --listen", port, 0, UINT16_MAX))};
}

Access::Access(const ListenAddress& address, const std::optional<std::string>& token_file) {
  constexpr size_t kLongest = 4096;
  if (token_file) {
    readers::NamingErrors(*token_file, [&] {
      token_ = Trim(WithoutBom(readers::Lookahead(readers::OpenFile(*token_file)).PeekFully(2 * kLongest)));
      if (token_.empty()) throw Error("it holds no token");
    });
  } else if (const char* token = std::getenv("HEADCOUNT_TOKEN")) {
    token_ = Trim(token);
  }
  if (token_.size() > kLongest || std::ranges::any_of(token_, [](char c) { return c <= ' ' || c > '~'; })) {
    throw UsageError("a token is one word of up to 4096 ASCII characters; make one with: openssl rand -hex 32");
  }
  if (token_.empty() && !*IsLoopback(address.ip)) {
    throw UsageError("listening on " + address.ip +
                     " needs a token, since others can reach it; set HEADCOUNT_TOKEN, or give --token-file");
  }
}

std::optional<Response> Access::Check(const Request& request, bool open) const {
  if (!token_.empty()) {
    const std::string_view given = request.authorization;
    if (open || (SameLetters(given.substr(0, 7), "Bearer ") && SameSecret(Trim(given.substr(7)), token_)))
      return std::nullopt;
    Response refusal = Refusal(401, "the token is missing or wrong; send it as Authorization: Bearer TOKEN");
    refusal.headers = {{"WWW-Authenticate", "Bearer"}};
    return refusal;
  }
  // Without a token, check Host and Origin. A web page can point its own domain name at loopback (DNS rebinding), and
  // can post a form to any address (cross-site request forgery).
  if (!request.host.empty() && !IsLoopback(HostAndPort(request.host).first).value_or(false)) {
    return Refusal(
        403, "the Host " + Excerpt(request.host) + " is not this machine; use localhost, or give the server a token");
  }
  if (!request.origin.empty() && !SameLetters(request.origin, "http://" + request.host)) {
    return Refusal(403,
                   "the Origin " + Excerpt(request.origin) + " is another site; give the server a token, and send it");
  }
  return std::nullopt;
}

}  // namespace headcount::app
