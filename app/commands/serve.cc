// The command `headcount serve`.
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"
#include "app/serve/routes.h"

namespace headcount::app {
namespace {

class ServeCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, ingest_.store);
    AddStoreSettingsFlags(list, ingest_.settings);
    list.Group("Serving");
    list.Custom("--listen", "IP:PORT",
                "The address to listen on; any but loopback needs a token (default: 127.0.0.1:8470)",
                [this](const std::string& text) { address_ = ParseListenAddress(text); });
    list.Text("--token-file", "FILE", token_files_.full,
              "Read the bearer token from this file (default: the variable HEADCOUNT_TOKEN)");
    list.Text("--read-token-file", "FILE", token_files_.read,
              "The same for a second token, which may only read (default: the variable HEADCOUNT_READ_TOKEN)");
    list.Mebibytes("--max-body", limits_.body_bytes, 4096,
                   "Refuse a larger request body, before or after decompression (default: 32)");
    list.Number<uint64_t>("--max-rows", "N", limits_.reply_rows, 1, 10'000'000,
                          "Refuse a query whose answer has more rows (default: 10000)");
    list.Custom("--timeout", "SECONDS", "Disconnect a client that is silent for this long (default: 10)",
                [this](const std::string& text) {
                  limits_.timeout = std::chrono::seconds(ParseNumber("--timeout", text, 1, 3600));
                });
    list.Custom("--query-timeout", "SECONDS", "Stop a query that has run for this long (default: 30)",
                [this](const std::string& text) {
                  limits_.query_time = std::chrono::seconds(ParseNumber("--query-timeout", text, 1, 86'400));
                });
    AddThreadsFlag(list, ingest_.threads);
    AddEngineMemoryFlag(list, ingest_.limits.max_memory);
  }

  void Run() override {
    tasks::CompleteSettings(ingest_.settings);
    Access access(address_, token_files_);
    HttpServer server(address_, limits_);
    // The store is opened last, so that a start which fails does not leave a new store behind.
    tasks::BatchIngest ingest(ingest_, Reporter().callbacks());
    Routes routes(ingest_.store, ingest, std::move(access), limits_);
    Say("listening on " + server.url());
    server.Run(routes);
    ingest.Flush();
  }

 private:
  tasks::BatchIngestOptions ingest_;
  ListenAddress address_{"127.0.0.1", 8470};
  TokenFiles token_files_;
  HttpLimits limits_;
};

}  // namespace

const CommandInfo kServeCommand = {
    .name = "serve",
    .summary = "Take events and answer queries over HTTP, and show the store on a web page",
    .examples = R"(
  headcount serve ads.db
  headcount serve ads.db --listen 10.0.0.5:8470 --token-file /etc/headcount/token)",
    .make = MakeCommand<ServeCommand>,
};

}  // namespace headcount::app
