// Reads the default logs of HAProxy, Envoy, Istio and Squid.
#include <map>
#include <set>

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
  explicit HaproxyParser(std::span<const std::string_view> lines) {
    Offer({kClient, kTime, kMethod, kUrl, kPath, kStatus, kBytes, kHost, kForwarded});
    Offer("frontend", kFrontend);
    Offer("backend", kBackend);
    Offer("server", kServer);
    Offer("headers", kHeaders);
    FindForwardedPlaces(lines);
    has_local_time = true;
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
    if ((line.wanted >> kForwarded & 1) != 0) line[kForwarded] = ForwardedAmong(line[kHeaders], line[kFrontend]);
    return LineKind::kRequest;
  }

 private:
  static constexpr size_t kFrontend = kFirstOwnField;
  static constexpr size_t kBackend = kFirstOwnField + 1;
  static constexpr size_t kServer = kFirstOwnField + 2;
  static constexpr size_t kHeaders = kFirstOwnField + 3;

  // HAProxy writes the changes of its own state to the same log.
  static LineKind IsNotice(std::string_view text) {
    constexpr auto kStarts = std::to_array<std::string_view>(
        {"Proxy ", "proxy ", "Server ", "Backup Server ", "backend ", "Backend ", "frontend ", "listener ", "Stopping ",
         "Pausing ", "Enabling ", "Health check ", "Agent check ", "Connect from ", "Connect() failed ", "SPOE: "});
    const bool notice = std::ranges::any_of(kStarts, [&](std::string_view start) { return text.starts_with(start); }) ||
                        text.find(" changed its ") != std::string_view::npos;
    return notice ? LineKind::kOtherMessage : LineKind::kUnreadable;
  }

  static std::string_view TakeHeader(std::string_view& headers) {
    const std::string_view header = headers.substr(0, headers.find('|'));
    headers.remove_prefix(std::min(headers.size(), header.size() + 1));
    return header;
  }

  // Each frontend captures its own headers. A Host header may be an address too, so the list is the header with the
  // most different addresses, among those that do not mostly hold other text.
  void FindForwardedPlaces(std::span<const std::string_view> lines) {
    struct Header {
      std::set<std::string_view> addresses;
      int lead = 0;  // Addresses outnumber other values by this many.
    };
    std::map<std::string_view, std::vector<Header>> frontends;
    TextArena arena;
    for (const std::string_view text : lines) {
      std::array<std::string_view, kHeaders + 1> values;
      LogLine line{values, arena, 1U << kFirstOwnField};
      if (Read(text, line) != LineKind::kRequest || line[kHeaders].empty()) continue;
      std::vector<Header>& headers = frontends[line[kFrontend]];
      headers.resize(std::max(headers.size(), static_cast<size_t>(std::ranges::count(line[kHeaders], '|')) + 1));
      for (Header& header : headers) {
        const std::string_view value = TakeHeader(line[kHeaders]);
        if (IsAddressList(value)) header.addresses.insert(FirstOfList(value));
        if (!value.empty()) header.lead += IsAddressList(value) ? 1 : -1;
      }
    }
    for (const auto& [frontend, headers] : frontends) {
      size_t most = 0;
      for (const Header& header : headers) most = std::max(most, header.lead >= 0 ? header.addresses.size() : 0);
      std::vector<bool>& places = forwarded_places_[std::string(frontend)];
      for (const Header& header : headers) places.push_back(header.lead >= 0 && header.addresses.size() == most);
    }
  }

  // Where the first lines leave a choice, the last list of addresses wins.
  [[nodiscard]] std::string_view ForwardedAmong(std::string_view headers, std::string_view frontend) const {
    const auto known = forwarded_places_.find(frontend);
    std::string_view list;
    for (size_t place = 0; !headers.empty(); ++place) {
      const std::string_view value = TakeHeader(headers);
      const bool possible = known == forwarded_places_.end() || place >= known->second.size() || known->second[place];
      if (possible && IsAddressList(value)) list = value;
    }
    return list;
  }

  std::map<std::string, std::vector<bool>, std::less<>> forwarded_places_;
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
    // Envoy does not escape the quotes inside an agent, so it ends only where the next quoted value starts.
    const std::string_view rest = cursor.rest();
    const size_t end = rest.starts_with('"') ? rest.find(R"(" ")", 1) : std::string_view::npos;
    line[kAgent] = end == std::string_view::npos ? cursor.Quoted() : rest.substr(1, end - 1);
    if (end != std::string_view::npos) cursor = LineCursor(rest.substr(end + 2));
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

std::shared_ptr<const LogParser> MakeHaproxyParser(std::span<const std::string_view> lines) {
  return std::make_shared<HaproxyParser>(lines);
}
std::shared_ptr<const LogParser> MakeEnvoyParser() { return std::make_shared<EnvoyParser>(); }
std::shared_ptr<const LogParser> MakeSquidParser() { return std::make_shared<SquidParser>(); }

}  // namespace headcount::readers
