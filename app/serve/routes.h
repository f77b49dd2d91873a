// Maps each HTTP path to its handler. docs/operations.md describes the same routes for clients.
#pragma once

#include <string>

#include "app/serve/access.h"
#include "app/serve/event_intake.h"
#include "app/serve/http_server.h"

namespace headcount::app {

class Routes final : public HttpHandler {
 public:
  // `ingest` writes to `store`, and must outlive the routes.
  Routes(std::string store, tasks::BatchIngest& ingest, Access access, const HttpLimits& limits);

  std::optional<Response> Screen(const Request& request) override;
  void Handle(Request request, Reply reply) override;
  void Record(std::string_view path, int status, std::chrono::duration<double> time) override;

 private:
  // Runs the task of a route. The request's parameters are that command's flags.
  [[nodiscard]] Response Answer(const Request& request) const;
  [[nodiscard]] Response Status(const Request& request) const;

  const std::string store_;
  tasks::BatchIngest& ingest_;
  Access access_;
  const HttpLimits limits_;
  Metrics metrics_;
  // Each kind of request has its own threads, so that a flood of one does not hold up another.
  EventIntake intake_;
  WorkQueue answers_;
  WorkQueue status_{1};
};

}  // namespace headcount::app
