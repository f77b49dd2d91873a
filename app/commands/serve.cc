// headcount serve: takes events and answers questions over HTTP.
#include "commands/commands.h"
#include "messages.h"
#include "serve/routes.h"

namespace headcount::app {

void RunServe(const Arguments& arguments) {
  const ServeFlags& flags = arguments.serve;
  const size_t threads = Check(arguments.input).threads;
  const internal::WantedSettings wanted = Check(arguments.settings);
  const std::optional<uint64_t> max_memory = ParseMebibytes(arguments.max_memory);
  const uint64_t most_rows = ParseNumber("--max-rows", flags.max_rows, 1, 10'000'000);
  const HttpLimits limits{.body_bytes = ParseNumber("--max-body", flags.max_body, 1, 4096) << 20,
                          .timeout = std::chrono::seconds(ParseNumber("--timeout", flags.timeout, 1, 3600))};
  const ListenAddress address = ParseListenAddress(flags.listen);
  Access access(address, flags.token_file);

  // The store comes last, so that a start which fails leaves none behind.
  HttpServer server(address, limits);
  LazyEngine engine(arguments.store, wanted, threads, max_memory);
  Routes routes(engine, std::move(access), {arguments.store, engine.id_type(), limits.body_bytes, most_rows, threads});
  Say("listening on " + server.url());
  server.Run(routes);
  engine.get().Flush();
}

}  // namespace headcount::app
