#include "serve/routes.h"

#include <array>

#include "command_table.h"
#include "messages.h"
#include "serve/page.h"
#include "text.h"

namespace headcount::app {
namespace {

enum class RouteKind : uint8_t { kEvents, kAnswer, kMetrics, kHealth, kFile };

struct HttpRoute {
  std::string_view path;
  RouteKind kind;
  std::string_view type{};  // These two are a file's.
  const std::string_view* content = nullptr;
};

constexpr auto kRoutes = std::to_array<HttpRoute>({
    {"/v1/events", RouteKind::kEvents},
    {"/v1/query", RouteKind::kAnswer},
    {"/v1/overlap", RouteKind::kAnswer},
    {"/v1/streams", RouteKind::kAnswer},
    {"/metrics", RouteKind::kMetrics},
    {"/healthz", RouteKind::kHealth},
    {"/", RouteKind::kFile, "text/html; charset=utf-8", &kPageHtml},
    {"/page.css", RouteKind::kFile, "text/css; charset=utf-8", &kPageCss},
    {"/page.js", RouteKind::kFile, "text/javascript; charset=utf-8", &kPageJs},
    {"/chart.js", RouteKind::kFile, "text/javascript; charset=utf-8", &kChartJs},
});

const HttpRoute* RouteOf(std::string_view path) {
  const auto* found = std::ranges::find(kRoutes, path, &HttpRoute::path);
  return found != kRoutes.end() ? found : nullptr;
}

std::string MediaTypeOf(OutputForm form) {
  if (form == OutputForm::kJson) return "application/json";
  if (form == OutputForm::kJsonLines) return "application/jsonl";
  return form == OutputForm::kCsv ? "text/csv; charset=utf-8" : "text/plain; charset=utf-8";
}

}  // namespace

Routes::Routes(LazyEngine& engine, Access access, const Options& options)
    : engine_(engine.get()),
      access_(std::move(access)),
      options_(options),
      intake_(engine, options.id_type, options.most_body_bytes, options.threads, metrics_),
      answers_(std::max<size_t>(options.threads, 4)) {}

std::optional<Response> Routes::Screen(const Request& request) {
  const HttpRoute* route = RouteOf(request.path);
  const bool open = route != nullptr && (route->kind == RouteKind::kHealth || route->kind == RouteKind::kFile);
  if (std::optional<Response> refusal = access_.Check(request, open)) return refusal;
  if (route == nullptr) {
    return Refusal(404, "there is nothing at " + Excerpt(request.path) +
                            "; see /v1/events, /v1/query, /v1/overlap and /v1/streams");
  }
  const bool posted = route->kind == RouteKind::kEvents;
  if (posted && request.method == "POST") return EventIntake::Screen(request);
  if (!posted && (request.method == "GET" || request.method == "HEAD")) {
    if (request.chunked || request.length > 0U) return Refusal(400, request.path + " takes no body");
    return std::nullopt;
  }
  Response refusal = Refusal(405, request.path + " takes only " + (posted ? "POST" : "GET"));
  refusal.headers = {{"Allow", posted ? "POST" : "GET, HEAD"}};
  return refusal;
}

void Routes::Handle(Request request, Reply reply) {
  const HttpRoute& route = *RouteOf(request.path);
  if (route.kind == RouteKind::kFile)
    return reply({.body = std::string(*route.content), .type = std::string(route.type)});
  if (route.kind == RouteKind::kEvents) return intake_.Post(std::move(request), std::move(reply));
  const bool answer = route.kind == RouteKind::kAnswer;
  // One that has not had to wait is always answered, since some clients close their own half at once.
  const auto stale = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  (answer ? answers_ : status_)
      .Push([this, answer, stale, request = std::move(request), reply = std::move(reply)](size_t /*thread*/) {
        if (std::chrono::steady_clock::now() > stale && request.abandoned())
          return reply(Refusal(503, "the client has hung up"));
        try {
          reply(answer ? Answer(request) : Status(request));
        } catch (const std::exception&) {
          reply(RefusalOfException(request));
        }
      });
}

void Routes::Record(std::string_view path, int status, std::chrono::duration<double> time) {
  const HttpRoute* route = RouteOf(path);
  metrics_.Record(route != nullptr ? route->path : "other", status, time.count());
}

Response Routes::Answer(const Request& request) const {
  const Command& command = *CommandNamed(request.path == "/v1/overlap" ? "overlap" : "query");
  Arguments arguments;
  arguments.store = options_.store;
  arguments.query.output = OutputForm::kJson;
  FlagList flags;
  command.add_flags(flags, arguments);
  flags.Remove("STORE");
  flags.Apply(ParseParameters(request.query));
  if (request.path == "/v1/streams") arguments.query.by_stream = true;

  // The rows of a period are held until it ends.
  if (auto& top = arguments.query.top)
    top = std::to_string(std::min(ParseNumber("--top", *top, 1, UINT32_MAX), options_.most_rows + 1));

  Capture capture(options_.most_rows);
  command.run(arguments);
  Response response{.body = std::move(capture.out), .type = MediaTypeOf(arguments.query.output)};
  constexpr size_t kMostWarnings = 8;  // Proxies refuse a long head.
  capture.said.resize(std::min(capture.said.size(), kMostWarnings));
  response.headers.reserve(capture.said.size());
  for (const std::string_view line : capture.said) {
    response.headers.emplace_back("Headcount-Warning", PercentEncoded(line.substr(line.find(": ") + 2)));
  }
  return response;
}

Response Routes::Status(const Request& request) const {
  const EngineStats stats = engine_.Stats();
  if (request.path == "/metrics")
    return {.body = metrics_.Text(stats), .type = "text/plain; version=0.0.4; charset=utf-8"};
  // It needs no token, so it does not give the cause.
  return stats.store_error.empty() && !intake_.stalled() ? Response{.body = "{\"status\": \"ok\"}\n"}
                                                         : Refusal(503, "the store cannot be written");
}

}  // namespace headcount::app
