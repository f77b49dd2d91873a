// Who may talk to the server.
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

// HOST:PORT, [IPV6]:PORT or PORT, where HOST is an address or localhost. Throws UsageError.
ListenAddress ParseListenAddress(std::string_view text);

class Access {
 public:
  // The token is in that file or else in HEADCOUNT_TOKEN. Throws if there is none and the address is not loopback.
  Access(const ListenAddress& address, const std::optional<std::string>& token_file);

  // A refusal, or nothing. What is `open` holds no data, and needs no token.
  [[nodiscard]] std::optional<Response> Check(const Request& request, bool open) const;

 private:
  std::string token_;
};

}  // namespace headcount::app
