// Decides which clients may use the server.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "app/serve/http.h"

namespace headcount::app {

struct ListenAddress {
  std::string ip;
  uint16_t port;
};

// Parses HOST:PORT, [IPV6]:PORT or PORT, where HOST is an address or localhost. Throws UsageError.
ListenAddress ParseListenAddress(std::string_view text);

class Access {
 public:
  // Reads the token from `token_file`, or else from HEADCOUNT_TOKEN. Throws if there is no token and the address is not
  // loopback.
  Access(const ListenAddress& address, const std::optional<std::string>& token_file);

  // Returns an error response, or nullopt if the request is allowed. `open` marks a route that reveals no data, and so
  // needs no token.
  [[nodiscard]] std::optional<Response> Check(const Request& request, bool open) const;

 private:
  std::string token_;
};

}  // namespace headcount::app
