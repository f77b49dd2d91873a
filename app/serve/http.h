// Defines HTTP requests and responses without using the types of any HTTP library.
#pragma once

#include <headcount/error.h>
#include <sys/types.h>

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
  std::string query;  // The query string is still percent-encoded, and has no leading `?`.
  std::string host;
  std::string origin;
  std::string authorization;
  std::string content_type;
  std::string content_encoding;
  std::optional<uint64_t> length;  // This is the body's Content-Length, if the request has that header.
  bool chunked;
  bool forwarded;  // Whether it has a header that proxies add.
  // Returns the user of this machine who has sent it, if that is known. Only HttpHandler::Screen() may call this.
  std::function<std::optional<uid_t>()> local_user{};
  std::string body{};
  // Returns whether the client has hung up. One thread at a time may call this, until the reply is sent.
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

// Ends a query that has run for too long, or whose client has gone.
class QueryStopped : public Error {
 public:
  using Error::Error;
};

// Returns an error response with the body {"error": cause}.
Response Refusal(int status, std::string_view cause);
// Returns the error response for the exception that is being handled: 400 or 413 if the request is at fault, 503 if the
// store fails, memory runs out or a query is stopped, and 500 otherwise. Call it inside a catch block.
Response RefusalOfException(const Request& request);

// The parts of a request's target.
struct Target {
  std::optional<std::string> host;  // Only a whole URL has this, which then replaces the Host header.
  std::string path;
  std::string query;
};

// Splits a target, which is a path or, as sent to a proxy, a whole URL (RFC 9112, section 3.2).
Target ParseTarget(std::string_view target);

// Returns the names and values of a query string, in order. Throws if a `%` is not followed by two hexadecimal digits.
std::vector<std::pair<std::string, std::string>> ParseParameters(std::string_view query);
// Percent-encodes `text`, so that it can be a header's value. Commas are encoded too, because clients join repeated
// headers with commas.
std::string PercentEncoded(std::string_view text);

}  // namespace headcount::app
