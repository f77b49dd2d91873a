#include "app/serve/routes.h"

#include <array>

#include "app/serve/answers.h"
#include "app/serve/page.h"
#include "util/text.h"

namespace headcount::app {
namespace {

constexpr std::string_view kPrometheusType = "text/plain; version=0.0.4; charset=utf-8";

enum class RouteKind : uint8_t { kEvents, kAnswer, kMetrics, kHealth, kFile };

struct HttpRoute {
  std::string_view path;
  RouteKind kind;
  Answerer* answer = nullptr;
};

constexpr auto kRoutes = std::to_array<HttpRoute>({
    {"/v1/events", RouteKind::kEvents},
    {"/v1/query", RouteKind::kAnswer, AnswerQuery},
    {"/v1/overlap", RouteKind::kAnswer, AnswerOverlap},
    {"/v1/streams", RouteKind::kAnswer, AnswerQuery},
    {"/v1/frequency", RouteKind::kAnswer, AnswerFrequency},
    {"/v1/funnel", RouteKind::kAnswer, AnswerFunnel},
    {"/v1/retention", RouteKind::kAnswer, AnswerRetention},
    {"/metrics", RouteKind::kMetrics},
    {"/healthz", RouteKind::kHealth},
    {"/page.json", RouteKind::kAnswer, AnswerOutline},
    {"/range.json", RouteKind::kAnswer, AnswerAlignedRange},
    {"/", RouteKind::kFile},  // It stands for all the page's files.
});

const PageFile* PageFileAt(std::string_view path) {
  if (!path.starts_with('/')) return nullptr;
  const auto found = std::ranges::find(PageFiles(), path == "/" ? "index.html" : path.substr(1), &PageFile::name);
  return found != PageFiles().end() ? &*found : nullptr;
}

const HttpRoute* RouteOf(std::string_view path) {
  const auto* found = std::ranges::find(kRoutes, PageFileAt(path) != nullptr ? "/" : path, &HttpRoute::path);
  return found != kRoutes.end() ? found : nullptr;
}

Access::Need NeedOf(const HttpRoute* route) {
  if (route == nullptr) return Access::Need::kRead;
  if (route->kind == RouteKind::kHealth || route->kind == RouteKind::kFile) return Access::Need::kNothing;
  return route->kind == RouteKind::kEvents ? Access::Need::kWrite : Access::Need::kRead;
}

Response ResponseOf(const PageFile& file) {
  const std::string type = file.name.ends_with(".js") ? "javascript" : file.name.ends_with(".css") ? "css" : "html";
  return {.body = std::string(file.content), .type = "text/" + type + "; charset=utf-8"};
}

std::string MediaTypeOf(OutputFormat format) {
  if (format == OutputFormat::kJson) return "application/json";
  if (format == OutputFormat::kJsonLines) return "application/jsonl";
  if (format == OutputFormat::kPrometheus) return std::string(kPrometheusType);
  return format == OutputFormat::kCsv ? "text/csv; charset=utf-8" : "text/plain; charset=utf-8";
}

// Throws QueryStopped once a query has had its time, or its client has hung up.
class QueryWatch {
 public:
  QueryWatch(const Request& request, std::chrono::seconds limit) : request_(request), limit_(limit) {}

  void operator()() {
    const auto now = std::chrono::steady_clock::now();
    if (now < last_look_ + std::chrono::milliseconds(50)) return;
    last_look_ = now;
    if (request_.abandoned()) throw QueryStopped("the client has hung up");
    if (now - start_ > limit_) {
      throw QueryStopped("the query was stopped after " + std::to_string(limit_.count()) +
                         " s; ask for less, or raise the server's --query-timeout");
    }
  }

 private:
  const Request& request_;
  std::chrono::seconds limit_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::chrono::steady_clock::time_point last_look_ = start_;
};

}  // namespace

Routes::Routes(std::string store, tasks::BatchIngest& ingest, Access access, const HttpLimits& limits)
    : store_(std::move(store)),
      ingest_(ingest),
      access_(std::move(access)),
      limits_(limits),
      intake_(ingest, limits.body_bytes, metrics_),
      answers_(std::max<size_t>(ingest.threads(), 4)) {}

std::optional<Response> Routes::Screen(const Request& request) {
  const HttpRoute* route = RouteOf(request.path);
  if (std::optional<Response> refusal = access_.Check(request, NeedOf(route))) return refusal;
  if (route == nullptr) {
    return Refusal(
        404, "there is nothing at " + Excerpt(request.path) +
                 "; see /v1/events, /v1/query, /v1/overlap, /v1/streams, /v1/frequency, /v1/funnel and /v1/retention");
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
  if (const PageFile* const file = PageFileAt(request.path)) return reply(ResponseOf(*file));
  if (route.kind == RouteKind::kEvents) return intake_.Post(std::move(request), std::move(reply));
  const bool answer = route.kind == RouteKind::kAnswer;
  (answer ? answers_ : status_)
      .Push([this, answer, request = std::move(request), reply = std::move(reply)](size_t /*thread*/) {
        if (request.abandoned()) return reply(Refusal(503, "the client has hung up"));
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
  constexpr size_t kMaxReplyBytes = size_t{32} << 20;
  constexpr size_t kMaxWarnings = 8;  // Proxies refuse a response whose headers are long.
  Response response;
  const auto write = [&](std::string_view text) {
    if (response.body.size() > kMaxReplyBytes) throw Error("the reply would be over 32 MiB; ask for fewer rows");
    response.body += text;
  };
  const auto warn = [&](const std::string& warning) {
    if (response.headers.size() < kMaxWarnings)
      response.headers.emplace_back("Headcount-Warning", PercentEncoded(warning));
  };
  Output output{.format = OutputFormat::kJson, .write = write, .max_rows = limits_.reply_rows};
  RouteOf(request.path)
      ->answer(request, store_, output,
               {.on_warning = warn, .check_cancelled = QueryWatch(request, limits_.query_time)});
  response.type = MediaTypeOf(output.format);
  return response;
}

Response Routes::Status(const Request& request) const {
  const EngineStats stats = ingest_.Stats();
  if (request.path == "/metrics") return {.body = metrics_.Text(stats), .type = std::string(kPrometheusType)};
  // /healthz needs no token, so it does not reveal the cause of a failure.
  if (!stats.store_error.empty() || intake_.stalled()) return Refusal(503, "the store cannot be written");
  if (stats.gaps > 0) return Refusal(503, "the store has a gap; headcount info describes it");
  if (const std::string_view fault = intake_.health().Fault(std::chrono::steady_clock::now()); !fault.empty())
    return Refusal(503, std::string(fault));
  return {.body = "{\"status\": \"ok\"}\n"};
}

}  // namespace headcount::app
