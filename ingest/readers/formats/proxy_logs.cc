// Reads the default logs of HAProxy, Envoy, Istio and Squid.
#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/formats/server_log.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {
namespace {

// HTTP: client:port [time] frontend backend/server TR/Tw/Tc/Tr/Ta status bytes cookie cookie state connections queues
//       {request headers} {response headers} "request"
// TCP:  client:port [time] frontend backend/server Tw/Tc/Tt bytes state connections queues
class HaproxyParser final : public LogParser {
 public:
  HaproxyParser() {
    Offer({kClient, kTime, kMethod, kUrl, kPath, kStatus, kBytes, kHost, kForwarded});
    Offer("frontend", kFrontend);
    Offer("backend", kBackend);
    Offer("server", kServer);
    Offer("headers", kHeaders);
  }

  LineKind Read(std::string_view text, LogLine& line) const override {
    LineCursor cursor(text);
    line[kClient] = ClientOf(cursor.Word());
    line[kTime] = cursor.Between('[', ']');
    if (line[kClient].empty() || line[kTime].size() < 20 || line[kTime][2] != '/') return IsNotice(text);
    const std::string_view frontend = cursor.Word();
    // A connection that failed before its request is logged as "frontend/listener: cause".
    if (frontend.ends_with(':')) return LineKind::kOtherMessage;
    const std::string_view target = cursor.Word();
    const std::string_view timers = cursor.Word();
    const auto slashes = std::ranges::count(timers, '/');
    if (slashes != 2 && slashes != 4) return LineKind::kUnreadable;
    if (!line.WantsMoreThanClientAndTime()) return LineKind::kRequest;

    line[kFrontend] = frontend.substr(0, frontend.size() - (frontend.ends_with('~') ? 1 : 0));  // A tilde marks TLS.
    line[kBackend] = target.substr(0, target.find('/'));
    line[kServer] = target.substr(target.find('/') + 1);
    if (slashes == 4) line[kStatus] = cursor.Word();
    const std::string_view bytes = cursor.Word();
    line[kBytes] = bytes.substr(bytes.starts_with('+') ? 1 : 0);  // `option logasap` adds the plus.
    if (slashes == 2) return LineKind::kRequest;
    cursor.SkipWords(5);
    line[kHeaders] = cursor.Between('{', '}');
    cursor.Between('{', '}');
    line.SetRequest(cursor.Quoted());
    if ((line.wanted >> kForwarded & 1) != 0) line[kForwarded] = ForwardedAmong(line[kHeaders]);
    return LineKind::kRequest;
  }

 private:
  static constexpr size_t kFrontend = kFirstOwnField;
  static constexpr size_t kBackend = kFirstOwnField + 1;
  static constexpr size_t kServer = kFirstOwnField + 2;
  static constexpr size_t kHeaders = kFirstOwnField + 3;

  // HAProxy writes the changes of its own state to the same log.
  static LineKind IsNotice(std::string_view text) {
    const bool notice = (text.starts_with("Proxy ") &&
                         (text.ends_with(" started.") || text.find(" stopped (") != std::string_view::npos)) ||
                        (text.starts_with("Server ") && (text.find(" is UP") != std::string_view::npos ||
                                                         text.find(" is DOWN") != std::string_view::npos));
    return notice ? LineKind::kOtherMessage : LineKind::kUnreadable;
  }

  // The log does not name the captured headers. A Host header may be an address too, so the last such value wins.
  static std::string_view ForwardedAmong(std::string_view headers) {
    for (;;) {
      const size_t start = headers.rfind('|') + 1;
      if (IsAddressList(headers.substr(start))) return headers.substr(start);
      if (start == 0) return {};
      headers = headers.substr(0, start - 1);
    }
  }
};

// [time] "request" status flags ... received sent duration upstream-time "forwarded" "agent" "id" "host" "upstream"
//
// Istio puts more words and quoted values after the flags, which differ between its versions. It ends the line with
// cluster upstream-local downstream-local downstream-remote server-name route.
class EnvoyParser final : public LogParser {
 public:
  EnvoyParser() { Offer({kClient, kTime, kMethod, kUrl, kPath, kStatus, kBytes, kAgent, kHost, kForwarded}); }

  LineKind Read(std::string_view text, LogLine& line) const override {
    LineCursor cursor(text);
    line[kTime] = cursor.Between('[', ']');
    if (line[kTime].size() < 19 || line[kTime][4] != '-') return LineKind::kUnreadable;
    // Envoy's own messages start with [time][thread][level].
    if (!cursor.At('"'))
      return text.find("][") != std::string_view::npos && text[11] == ' ' ? LineKind::kOtherMessage
                                                                          : LineKind::kUnreadable;
    const std::string_view request = cursor.Quoted();
    line[kStatus] = cursor.Word();
    const size_t rest_size = cursor.rest().size();
    if (!AllDigits(line[kStatus]) || !PassCounters(cursor, line)) return LineKind::kUnreadable;
    // Envoy's default format has no quote before the counters, and no words after the upstream host.
    const bool istio =
        text.find('"', text.size() - rest_size) < text.size() - cursor.rest().size() || !text.ends_with('"');
    line[kForwarded] = cursor.Quoted();
    line[kClient] = WithoutPortIfCertain(FirstOfList(line[kForwarded]));
    if (!istio && !line.WantsMoreThanClientAndTime()) return LineKind::kRequest;

    line.SetRequest(request);
    line[kAgent] = cursor.Quoted();
    cursor.Quoted();
    line[kHost] = WithoutPort(cursor.Quoted());
    cursor.Quoted();
    cursor.SkipWords(3);
    if (const std::string_view peer = ClientOf(cursor.Word()); !peer.empty()) line[kClient] = peer;
    return LineKind::kRequest;
  }

 private:
  // Moves to the first quoted value that follows three numbers and one more word.
  static bool PassCounters(LineCursor& cursor, LogLine& line) {
    for (std::array<std::string_view, 4> last; !cursor.done();) {
      const bool quoted = cursor.At('"');
      if (quoted && AllDigits(last[0]) && AllDigits(last[1]) && AllDigits(last[2])) {
        line[kBytes] = last[1];
        return true;
      }
      last = {last[1], last[2], last[3], cursor.QuotedOrWord()};
    }
    return false;
  }
};

// time elapsed client result/status bytes method url user hierarchy/peer type
class SquidParser final : public LogParser {
 public:
  SquidParser() { Offer({kClient, kUser, kTime, kMethod, kUrl, kPath, kStatus, kBytes, kHost}); }

  LineKind Read(std::string_view text, LogLine& line) const override {
    if (text.size() < 15 || text[10] != '.' || text[14] != ' ' || !IsDigit(text[0])) return LineKind::kUnreadable;
    line[kTime] = text.substr(0, 14);
    LineCursor cursor(Trim(text.substr(15)));
    if (!AllDigits(cursor.Word())) return LineKind::kUnreadable;
    line[kClient] = WithoutPortIfCertain(cursor.Word());
    const std::string_view result = cursor.Word();
    if (result.size() < 5 || result[result.size() - 4] != '/' || !IsDigit(result.back())) return LineKind::kUnreadable;
    if (!line.WantsMoreThanClientAndTime()) return LineKind::kRequest;

    line[kStatus] = result.substr(result.size() - 3);
    line[kBytes] = cursor.Word();
    line[kMethod] = cursor.Word();
    line.SetUrl(cursor.Word());
    if (line[kMethod] == "CONNECT") {  // Its URL is only a host and a port.
      line[kHost] = WithoutPort(line[kUrl]);
      line[kPath] = {};
    }
    line[kUser] = cursor.Word();
    return LineKind::kRequest;
  }
};

}  // namespace

std::shared_ptr<const LogParser> MakeHaproxyParser() { return std::make_shared<HaproxyParser>(); }
std::shared_ptr<const LogParser> MakeEnvoyParser() { return std::make_shared<EnvoyParser>(); }
std::shared_ptr<const LogParser> MakeSquidParser() { return std::make_shared<SquidParser>(); }

}  // namespace headcount::readers
