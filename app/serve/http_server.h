// An HTTP/1.1 server with limits on size and time. One thread does all the socket I/O, and never blocks on a client or
// a handler.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "app/serve/access.h"
#include "app/serve/http.h"

namespace headcount::app {

struct HttpLimits {
  uint64_t body_bytes = uint64_t{32} << 20;
  uint64_t reply_rows = 10'000;
  // A request's headers must arrive within this time. A request body or a response may also pause for this long, and
  // must average 64 KiB a second.
  std::chrono::seconds timeout{10};
  std::chrono::seconds query_time{30};  // This counts from when the query begins to run.
};

// The server calls these functions on its only thread, so they must not block.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;

  // Checks the request line and the headers before any of the body is read. Returns an error response to refuse the
  // request, or nullopt to accept it.
  virtual std::optional<Response> Screen(const Request& request) = 0;
  virtual void Handle(Request request, Reply reply) = 0;
  // Called for every response, including the server's own errors. `path` is empty if the request line was not read.
  virtual void Record(std::string_view path, int status, std::chrono::duration<double> time) = 0;
};

class HttpServer {
 public:
  // Starts listening, and takes over SIGINT and SIGTERM. Throws if the address cannot be bound.
  HttpServer(const ListenAddress& address, const HttpLimits& limits);
  ~HttpServer();

  [[nodiscard]] std::string url() const;
  // Serves requests until SIGINT or SIGTERM. Returns once every request that had begun has been answered.
  void Run(HttpHandler& handler);

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace headcount::app
