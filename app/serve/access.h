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

// A token whose file is not named is taken from HEADCOUNT_TOKEN or HEADCOUNT_READ_TOKEN, if that is set.
struct TokenFiles {
  std::optional<std::string> full;
  std::optional<std::string> read;  // This token may only read.
};

class Access {
 public:
  // What a route needs. One that reveals no data needs nothing.
  enum class Need : uint8_t { kNothing, kRead, kWrite };

  // Throws if there is no token and the address is not loopback.
  Access(const ListenAddress& address, const TokenFiles& files);

  // Returns an error response, or nullopt if the request is allowed.
  [[nodiscard]] std::optional<Response> Check(const Request& request, Need need) const;

 private:
  std::string token_;
  std::string read_token_;
};

}  // namespace headcount::app
