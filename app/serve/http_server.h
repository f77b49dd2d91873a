// HTTP/1.1 with limits. One thread does all the sockets' work, and never waits for a client or a handler.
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
  // For a request's head. A body or a reply may also pause for so long, and must average 64 KiB a second.
  std::chrono::seconds timeout{10};
};

// It is called on the server's thread, so it must not block.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;

  // A refusal from the head alone, before any of the body is read.
  virtual std::optional<Response> Screen(const Request& request) = 0;
  virtual void Handle(Request request, Reply reply) = 0;
  // Of every response, the server's own refusals too. The path is empty if the head was not read.
  virtual void Record(std::string_view path, int status, std::chrono::duration<double> time) = 0;
};

class HttpServer {
 public:
  // Listens, and takes over SIGINT and SIGTERM. Throws if the address cannot be had.
  HttpServer(const ListenAddress& address, const HttpLimits& limits);
  ~HttpServer();

  [[nodiscard]] std::string url() const;
  // Returns after a signal, once every request that had begun has its reply.
  void Run(HttpHandler& handler);

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace headcount::app
