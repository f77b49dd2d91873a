// Requests and replies, free of any library's types.
#pragma once

#include <headcount/error.h>

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace headcount::app {

struct Request {
  std::string method;
  std::string path;
  std::string query;  // As it was sent, without the `?`.
  std::string host;
  std::string origin;
  std::string authorization;
  std::string content_type;
  std::string content_encoding;
  std::optional<uint64_t> length;  // Of the body, if the head gives it.
  bool chunked;
  std::string body{};
  // Whether the client has hung up. Any thread may ask, until the reply.
  std::function<bool()> abandoned{};
};

struct Response {
  int status = 200;
  std::string body{};
  std::string type = "application/json";
  std::vector<std::pair<std::string, std::string>> headers{};
};

// Sends the response. Call it once, from any thread.
using Reply = std::function<void(Response)>;

// {"error": cause}
Response Refusal(int status, std::string_view cause);
// For the exception that is being handled: 400 for what the client asked, and 503 for a store that fails.
Response RefusalOfException(const Request& request);

// The names and values of a query string, in order. Throws if a `%` is not followed by two hexadecimal digits.
std::vector<std::pair<std::string, std::string>> ParseParameters(std::string_view query);
// So that any text fits a header. Commas are encoded too, since clients join repeated headers with them.
std::string PercentEncoded(std::string_view text);

}  // namespace headcount::app
