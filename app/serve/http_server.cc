// Boost.Beast is slow to compile, so this is the only file that includes it. Keep co_await out of conditions, where GCC
// 12 miscompiles it.
#include "app/serve/http_server.h"

#include <poll.h>
#include <sys/resource.h>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <csignal>
#include <list>

#include <atomic>
#include <ctime>
#include "app/serve/peer_user.h"
#include "util/text.h"

namespace headcount::app {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using Clock = std::chrono::steady_clock;
using ErrorCode = boost::system::error_code;

constexpr uint32_t kMaxHeadBytes = 32 << 10;
constexpr uint64_t kSlowestBytesPerSecond = 64 << 10;
// All request bodies in memory together may take this many times the size limit of one body.
constexpr uint64_t kMaxBodies = 8;

// Formats the present as the Date header needs it. The program never leaves the C locale, so the names are English.
std::string HttpDate() {
  const std::time_t now = std::time(nullptr);
  std::tm utc{};
  std::array<char, 40> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%a, %d %b %Y %H:%M:%S GMT", gmtime_r(&now, &utc))};
}

bool IsProxyHeader(std::string_view name) {
  constexpr std::string_view kForwarded = "X-Forwarded-";
  return SameLetters(name.substr(0, kForwarded.size()), kForwarded) || SameLetters(name, "Forwarded") ||
         SameLetters(name, "Via") || SameLetters(name, "X-Real-IP");
}

class Connection;

struct Shared {
  HttpLimits limits;
  HttpHandler* handler = nullptr;
  // The connection that started waiting for its current request first is at the front.
  std::list<Connection*> connections{};
  uint64_t body_bytes = 0;
  bool draining = false;
};

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(tcp::socket socket, Shared& shared)
      : socket_(std::move(socket)),
        shared_(shared),
        place_(shared.connections.insert(shared.connections.end(), this)),
        deadline_(socket_.get_executor()),
        replied_(socket_.get_executor()) {}
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() {
    HoldBody(0);
    shared_.connections.erase(place_);
  }

  static asio::awaitable<void> Serve(std::shared_ptr<Connection> self) {
    for (bool more = true; more;) more = co_await self->ServeRequest();
  }

  // Closes the connection if it is waiting for a request and no byte of that request has arrived.
  void DismissIfIdle() {
    if (AwaitsHead() && !got_some_) Expire();
  }

  // Closes the connection if it has waited over a second for a request's headers. Returns whether it did.
  bool DismissIfSlow() {
    if (!AwaitsHead() || Clock::now() - *awaiting_since_ < std::chrono::seconds(1)) return false;
    Expire();
    return true;
  }

 private:
  using Parser = http::request_parser<http::string_body>;

  auto Awaited() { return asio::redirect_error(asio::use_awaitable, error_); }

  [[nodiscard]] bool AwaitsHead() const {
    ErrorCode ignored;
    return awaiting_since_ && !timed_out_ && socket_.available(ignored) == 0;
  }

  // Cancels the socket's pending operation, and does so again every 100 ms. A single cancel could fall between two
  // steps of a write, and find nothing to stop.
  void Expire() {
    timed_out_ = true;
    ErrorCode ignored;
    std::ignore = socket_.cancel(ignored);
    ExpireAt(Clock::now() + std::chrono::milliseconds(100));
  }

  void ExpireAt(Clock::time_point time) {
    deadline_.expires_at(time);
    deadline_.async_wait([weak = weak_from_this()](ErrorCode) {
      if (const auto self = weak.lock(); self && self->deadline_.expiry() <= Clock::now()) self->Expire();
    });
  }

  void Allow(Clock::duration time) {
    timed_out_ = false;
    ExpireAt(Clock::now() + time);
  }

  // Extends the deadline by the time that `bytes` take at the slowest allowed rate, but to at most one timeout from
  // now.
  void Extend(uint64_t bytes) {
    const std::chrono::microseconds earned(bytes * 1'000'000 / kSlowestBytesPerSecond);
    if (!timed_out_) ExpireAt(std::min(deadline_.expiry() + earned, Clock::now() + shared_.limits.timeout));
  }

  void HoldBody(uint64_t bytes) { shared_.body_bytes += bytes - std::exchange(held_bytes_, bytes); }

  // Some clients send a line break after a body, which then comes before the next request (RFC 9112, section 2.2).
  void SkipEmptyLines() {
    while (buffer_.size() > 0 && IsLineEnd(*static_cast<const char*>(buffer_.data().data()))) buffer_.consume(1);
  }

  // Feeds the buffered bytes to the parser, and reads more if it needs them. Returns false, with `error_` set, if the
  // request is invalid or no more bytes will come.
  asio::awaitable<bool> Advance(Parser& parser) {
    error_ = http::error::need_more;
    if (!parser.got_some()) SkipEmptyLines();
    if (buffer_.size() > 0) buffer_.consume(parser.put(buffer_.data(), error_));
    if (error_ != http::error::need_more) co_return !error_;
    // Beast does not limit the length of a chunk's size line or of the trailer, so limit them here.
    if (buffer_.size() > kMaxHeadBytes) error_ = http::error::header_limit;
    if (timed_out_ || error_ != http::error::need_more) co_return false;
    got_some_ = parser.got_some();
    buffer_.commit(
        co_await socket_.async_read_some(buffer_.prepare(parser.is_header_done() ? 256 << 10 : 4096), Awaited()));
    co_return !error_;
  }

  [[nodiscard]] Response ReadFailure() const {
    if (timed_out_) return Refusal(408, "the request came too slowly");
    if (error_ == http::error::header_limit) return Refusal(431, "the request's headers are over 32 KiB");
    if (error_ == asio::error::eof) return Refusal(400, "the request is cut short");
    if (error_ != http::error::body_limit)
      return Refusal(400, "the request is not valid HTTP: " + error_.message() +
                              (error_ == http::error::bad_version ? "; write a space in a URL as %20" : ""));
    return Refusal(413, "the body is over the limit of " + std::to_string(shared_.limits.body_bytes >> 20) +
                            " MiB; send it in parts");
  }

  static Request HeadOf(const Parser& parser) {
    const Parser::value_type& message = parser.get();
    const bool whole = parser.is_header_done();
    const Target target = ParseTarget(message.target());
    return {.method = std::string(message.method_string()),
            .path = target.path,
            .query = target.query,
            .host = target.host.value_or(std::string(message[http::field::host])),
            .origin = std::string(message[http::field::origin]),
            .authorization = std::string(message[http::field::authorization]),
            .content_type = std::string(message[http::field::content_type]),
            .content_encoding = std::string(message[http::field::content_encoding]),
            .length = whole && parser.content_length() ? std::optional(*parser.content_length()) : std::nullopt,
            .chunked = whole && parser.chunked(),
            .forwarded =
                std::ranges::any_of(message, [](const auto& field) { return IsProxyHeader(field.name_string()); })};
  }

  // Reads the request's body. Returns an error response if that fails, or else nullopt.
  asio::awaitable<std::optional<Response>> ReadBody(Parser& parser) {
    Allow(shared_.limits.timeout);
    if (parser.get().version() >= 11 && SameLetters(parser.get()[http::field::expect], "100-continue")) {
      constexpr std::string_view kGoOn = "HTTP/1.1 100 Continue\r\n\r\n";
      co_await asio::async_write(socket_, asio::buffer(kGoOn), Awaited());
    }
    parser.eager(true);
    while (!parser.is_done()) {
      const bool advanced = co_await Advance(parser);
      if (!advanced) co_return ReadFailure();
      const uint64_t size = parser.get().body().size();
      if (size == held_bytes_) continue;
      Extend(size - held_bytes_);
      HoldBody(size);
      if (shared_.body_bytes > kMaxBodies * shared_.limits.body_bytes) {
        HoldBody(0);
        std::string().swap(parser.get().body());
        co_return Refusal(503, "the server holds too many request bodies in memory; try again");
      }
    }
    co_return std::nullopt;
  }

  // A client that has closed its sending side may be gone, or may be waiting for the answer. To find out, this sends
  // the first byte of the answer early, since that is always the same. A client that is gone replies with a reset.
  bool HasHungUp(int descriptor) {
    const auto reports = [&](short events) {  // NOLINT(google-runtime-int): the type of poll().
      pollfd watched{.fd = descriptor, .events = events, .revents = 0};
      return poll(&watched, 1, 0) > 0;
    };
    if (!reports(POLLRDHUP)) return false;
    if (!sent_first_byte_) sent_first_byte_ = send(descriptor, "H", 1, MSG_NOSIGNAL | MSG_DONTWAIT) == 1;
    return reports(0);  // A reset is reported whichever events are asked for.
  }

  asio::awaitable<Response> Ask(Request request) {
    ExpireAt(Clock::time_point::max());
    replied_.expires_at(Clock::time_point::max());
    request.abandoned = [this, descriptor = socket_.native_handle()] { return HasHungUp(descriptor); };
    // The callback can capture a plain `this`, because the wait below keeps the connection alive. It must not share
    // ownership, because only the server's thread may destroy the connection.
    shared_.handler->Handle(std::move(request), [this, executor = socket_.get_executor()](Response response) {
      asio::post(executor, [this, answer = std::move(response)]() mutable {
        response_ = std::move(answer);
        replied_.cancel();
      });
    });
    co_await replied_.async_wait(Awaited());
    co_return std::move(response_);
  }

  asio::awaitable<void> Send(Response response, bool head_only, bool keep_alive) {
    http::response<http::string_body> message(static_cast<http::status>(response.status), 11, std::move(response.body));
    message.set(http::field::date, HttpDate());
    message.set(http::field::content_type, response.type);
    message.set(http::field::cache_control, "no-store");
    message.set("X-Content-Type-Options", "nosniff");
    message.set("Cross-Origin-Resource-Policy", "same-origin");
    message.set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'");
    message.set(http::field::connection, keep_alive ? "keep-alive" : "close");
    if (keep_alive) message.set(http::field::keep_alive, "timeout=" + std::to_string(shared_.limits.timeout.count()));
    if (response.status == 503) message.set(http::field::retry_after, "1");
    for (const auto& [name, value] : response.headers) message.insert(name, value);
    message.prepare_payload();
    if (head_only) message.body().clear();
    Allow(shared_.limits.timeout);
    http::response_serializer<http::string_body> serializer(message);
    if (sent_first_byte_.exchange(false))
      serializer.next(error_, [&](ErrorCode& /*error*/, const auto& /*buffers*/) { serializer.consume(1); });
    for (error_ = {}; !error_ && !serializer.is_done();) {
      const size_t sent = co_await http::async_write_some(socket_, serializer, Awaited());
      Extend(sent);
    }
  }

  // Discards input for up to two seconds before the connection closes. Closing with unread bytes would reset the
  // connection, and the client might never see the error response.
  asio::awaitable<void> Linger() {
    std::ignore = socket_.shutdown(tcp::socket::shutdown_send, error_);
    Allow(std::chrono::seconds(2));
    while (!error_ && !timed_out_) co_await socket_.async_read_some(buffer_.prepare(64 << 10), Awaited());
  }

  // Reads and answers one request. Returns whether the connection stays open for another.
  asio::awaitable<bool> ServeRequest() {
    Parser parser;
    parser.header_limit(kMaxHeadBytes);
    parser.body_limit(shared_.limits.body_bytes);
    shared_.connections.splice(shared_.connections.end(), shared_.connections, place_);
    buffer_.shrink_to_fit();
    Allow(shared_.limits.timeout);
    awaiting_since_ = Clock::now();
    std::optional<Response> response;
    while (!response && !parser.is_header_done()) {
      const bool advanced = co_await Advance(parser);
      if (!advanced) response = ReadFailure();
    }
    awaiting_since_.reset();
    if (!parser.got_some()) co_return false;

    const Clock::time_point start = Clock::now();
    Request request = HeadOf(parser);
    request.local_user = [this] { return user_ = user_ ? user_ : UserOfPeer(socket_.native_handle()); };
    const std::string path = request.path;
    const std::string_view coding = parser.get()[http::field::transfer_encoding];
    const bool framed = coding.empty() || SameLetters(coding, "chunked");
    if (!response && !framed) response = Refusal(400, "the only Transfer-Encoding is chunked");
    if (!response && parser.get().count(http::field::host) > 1)
      response = Refusal(400, "the request has several Host headers");
    if (!response) response = shared_.handler->Screen(request);
    if (!response) response = co_await ReadBody(parser);
    if (!response) {
      request.body = std::move(parser.get().body());
      response = co_await Ask(std::move(request));
    }
    HoldBody(0);
    shared_.handler->Record(path, response->status, Clock::now() - start);
    const bool whole = parser.is_done() && framed && response->status != 411;
    const bool dismissed = timed_out_;
    // HTTP/1.0 has no Transfer-Encoding, so a proxy may have framed the request differently (RFC 9112, section 6.1).
    const bool doubtful = parser.get().version() < 11 && parser.get().count(http::field::transfer_encoding) > 0;
    const bool keep_alive = whole && !doubtful && parser.keep_alive() && !shared_.draining;
    co_await Send(std::move(*response), parser.get().method() == http::verb::head, keep_alive);
    if (!whole && !dismissed) co_await Linger();
    co_return keep_alive && !error_ && !shared_.draining;
  }

  tcp::socket socket_;
  Shared& shared_;
  std::list<Connection*>::iterator place_;
  asio::steady_timer deadline_;
  asio::steady_timer replied_;
  boost::beast::flat_buffer buffer_;
  ErrorCode error_;
  Response response_;
  std::optional<uid_t> user_;
  uint64_t held_bytes_ = 0;
  std::optional<Clock::time_point> awaiting_since_;  // This is set while the connection waits for a request's headers.
  std::atomic<bool> sent_first_byte_{false};         // The thread that handles the request sets this.
  bool got_some_ = false;
  bool timed_out_ = false;
};

// Raises the limit on open files, and returns how many connections it allows, up to 4096. Some file descriptors are
// reserved for the store.
size_t MaxConnections() {
  constexpr rlim_t kReserved = 128;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = std::max(files.rlim_cur, std::min<rlim_t>(files.rlim_max, 4096 + kReserved));
  setrlimit(RLIMIT_NOFILE, &files);
  return std::clamp<rlim_t>(files.rlim_cur, kReserved + 16, 4096 + kReserved) - kReserved;
}

}  // namespace

class HttpServer::Listener {
 public:
  Listener(const ListenAddress& address, const HttpLimits& limits) : shared_{limits} {
    try {
      acceptor_ = tcp::acceptor(context_, {asio::ip::make_address(address.ip), address.port});
    } catch (const boost::system::system_error& error) {
      throw Error("cannot listen on port " + std::to_string(address.port) + " of " + address.ip + ": " +
                  error.code().message() + "; choose another with --listen");
    }
  }

  [[nodiscard]] std::string url() const {
    const tcp::endpoint endpoint = acceptor_.local_endpoint();
    const std::string ip = endpoint.address().to_string();
    return "http://" + (endpoint.address().is_v6() ? "[" + ip + "]" : ip) + ":" + std::to_string(endpoint.port());
  }

  void Run(HttpHandler& handler) {
    shared_.handler = &handler;
    signals_.async_wait([this](ErrorCode, int) {
      shared_.draining = true;
      acceptor_.close();
      for (Connection* connection : shared_.connections) connection->DismissIfIdle();
      signals_.remove(SIGINT);  // A second Ctrl-C then ends the process at once, which loses no acknowledged event.
    });
    asio::co_spawn(context_, Accept(), [](const std::exception_ptr& failure) {
      if (failure) std::rethrow_exception(failure);
    });
    context_.run();
  }

 private:
  asio::awaitable<void> Accept() {
    const size_t max_connections = MaxConnections();
    asio::steady_timer pause(context_);
    for (ErrorCode error; !shared_.draining;) {
      const bool full = shared_.connections.size() >= max_connections;
      // Drop a slow connection, so that silent clients cannot lock out clients that have a request to send.
      if (full) std::ignore = std::ranges::any_of(shared_.connections, &Connection::DismissIfSlow);
      if (full || error) {
        pause.expires_after(std::chrono::milliseconds(error ? 50 : 5));
        co_await pause.async_wait(asio::redirect_error(asio::use_awaitable, error));
        continue;
      }
      tcp::socket socket(context_);
      co_await acceptor_.async_accept(socket, asio::redirect_error(asio::use_awaitable, error));
      if (error || socket.set_option(tcp::no_delay(true), error)) continue;
      asio::co_spawn(context_, Connection::Serve(std::make_shared<Connection>(std::move(socket), shared_)),
                     asio::detached);
    }
  }

  Shared shared_;
  asio::io_context context_{1};
  asio::signal_set signals_{context_, SIGINT, SIGTERM};
  tcp::acceptor acceptor_{context_};
};

HttpServer::HttpServer(const ListenAddress& address, const HttpLimits& limits)
    : listener_(std::make_unique<Listener>(address, limits)) {}
HttpServer::~HttpServer() = default;
std::string HttpServer::url() const { return listener_->url(); }
void HttpServer::Run(HttpHandler& handler) { listener_->Run(handler); }

}  // namespace headcount::app
