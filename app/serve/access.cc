#include "app/serve/access.h"

#include <unistd.h>

#include <cstdlib>

#include "app/flags/flags.h"
#include "ingest/readers/bytes/byte_source.h"
#include "util/address.h"
#include "util/text.h"

namespace headcount::app {
namespace {

// Compares in a time that depends only on the length of `given`, so that timing reveals nothing about the secret.
bool SameSecret(std::string_view given, std::string_view secret) {
  volatile size_t difference = given.size() ^ secret.size();
  for (size_t i = 0; i < given.size(); ++i)
    difference = difference | static_cast<uint8_t>(given[i] ^ secret[i % secret.size()]);
  return difference == 0;
}

// Returns "" if there is neither the file nor the variable.
std::string ReadToken(const std::optional<std::string>& file, const char* variable) {
  constexpr size_t kLongest = 4096;
  std::string token;
  if (file) {
    readers::NamingErrors(*file, [&] {
      token = Trim(WithoutBom(readers::Lookahead(readers::OpenFile(*file)).PeekFully(2 * kLongest)));
      if (token.empty()) throw Error("it holds no token");
    });
  } else if (const char* value = std::getenv(variable)) {
    token = Trim(value);
  }
  if (token.size() > kLongest || std::ranges::any_of(token, [](char c) { return c <= ' ' || c > '~'; })) {
    throw UsageError("a token is one word of up to 4096 ASCII characters; make one with: openssl rand -hex 32");
  }
  return token;
}

bool Bears(const Request& request, const std::string& token) {
  const std::string_view given = request.authorization;
  return !token.empty() && SameLetters(given.substr(0, 7), "Bearer ") && SameSecret(Trim(given.substr(7)), token);
}

// Returns why a request that has no token is not from the server's own user, or "" if it is.
std::string WhyForeign(const Request& request) {
  // A web page can point its own domain name at loopback (DNS rebinding), and can post a form to any address
  // (cross-site request forgery).
  if (!request.host.empty() && !IsThisMachine(request.host))
    return "the Host " + Excerpt(request.host) + " is not localhost";
  if (!request.origin.empty() && !SameLetters(request.origin, "http://" + request.host))
    return "the Origin " + Excerpt(request.origin) + " is another site";
  if (request.forwarded) return "the request comes through a proxy";
  const std::optional<uid_t> user = request.local_user();
  if (!user) return "the system does not say which user has sent the request";
  return *user == 0 || *user == geteuid() ? "" : "the request is from another user";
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

Access::Access(const ListenAddress& address, const TokenFiles& files)
    : token_(ReadToken(files.full, "HEADCOUNT_TOKEN")), read_token_(ReadToken(files.read, "HEADCOUNT_READ_TOKEN")) {
  if (!token_.empty() && token_ == read_token_)
    throw UsageError("the two tokens are the same, so the one for reading could write too; make another");
  if (token_.empty() && read_token_.empty() && !*IsLoopback(address.ip)) {
    throw UsageError("listening on " + address.ip +
                     " needs a token, since others can reach it; set HEADCOUNT_TOKEN, or give --token-file");
  }
}

std::optional<Response> Access::Check(const Request& request, Need need) const {
  if (need == Need::kNothing) return std::nullopt;
  if (token_.empty() && read_token_.empty()) {
    const std::string cause = WhyForeign(request);
    if (cause.empty()) return std::nullopt;
    return Refusal(403, cause +
                            ", and a server without a token answers only its own user and root; start it with "
                            "--token-file, and send the token");
  }
  if (Bears(request, token_)) return std::nullopt;
  if (Bears(request, read_token_)) {
    if (need == Need::kRead) return std::nullopt;
    return Refusal(403, "this token may only read; send the one of the server's --token-file");
  }
  Response refusal = Refusal(401, "the token is missing or wrong; send it as Authorization: Bearer TOKEN");
  refusal.headers = {{"WWW-Authenticate", "Bearer"}};
  return refusal;
}

}  // namespace headcount::app
