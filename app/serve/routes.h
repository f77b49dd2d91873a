// Which path does what. docs/operations.md is the client's side of this.
#pragma once

#include <string>

#include "serve/access.h"
#include "serve/event_intake.h"
#include "serve/http_server.h"

namespace headcount::app {

class Routes final : public HttpHandler {
 public:
  struct Options {
    std::string store;
    readers::IdType id_type;
    uint64_t most_body_bytes;
    uint64_t most_rows;
    size_t threads;
  };

  Routes(LazyEngine& engine, Access access, const Options& options);

  std::optional<Response> Screen(const Request& request) override;
  void Handle(Request request, Reply reply) override;
  void Record(std::string_view path, int status, std::chrono::duration<double> time) override;

 private:
  // Runs a command of the program, with the parameters for its flags.
  [[nodiscard]] Response Answer(const Request& request) const;
  [[nodiscard]] Response Status(const Request& request) const;

  Engine& engine_;
  Access access_;
  Options options_;
  Metrics metrics_;
  // Each kind of request has its own threads, so that a flood of one does not hold up another.
  EventIntake intake_;
  WorkQueue answers_;
  WorkQueue status_{1};
};

}  // namespace headcount::app
