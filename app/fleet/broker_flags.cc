#include "app/fleet/broker_flags.h"

#include <algorithm>

#include "ingest/calendar/periods.h"
#include "util/address.h"
#include "util/text.h"

namespace headcount::app {
namespace {

std::string_view HostOfUrl(std::string_view url) { return Trim(url.substr(url.find_last_of("@/") + 1)); }

std::vector<std::string> ParseUrls(const std::string& text) {
  std::vector<std::string> urls = SplitAt(text, ',');
  const auto is_valid = [&](std::string_view url) {
    if (url.find("://") == std::string_view::npos && url.find('@') != std::string_view::npos && urls.size() > 1)
      return false;
    const std::string_view host = HostOfUrl(url);
    const size_t colon = host.rfind(':');
    return !host.empty() &&
           (colon == std::string_view::npos || host.ends_with(']') || AllDigits(host.substr(colon + 1)));
  };
  // The message does not show the wrong URL, because it may be part of a password.
  if (!std::ranges::all_of(urls, is_valid)) {
    throw UsageError(
        "--nats has a URL that is not like nats://HOST:4222; a password with , @ or / belongs in NATS_PASSWORD");
  }
  return urls;
}

std::string ParseChannel(const std::string& text) {
  const auto plain = [](char c) { return IsLetter(c) || IsDigit(c) || c == '-' || c == '_'; };
  if (text.empty() || text.size() > 64 || !std::ranges::all_of(text, plain)) {
    throw UsageError("--channel " + Excerpt(text) + " is not 1 to 64 letters, digits, - and _");
  }
  return text;
}

}  // namespace

void AddBrokerFlags(FlagList& list, BrokerOptions& options, bool& follow) {
  list.Group("NATS (to keep secrets out of the URL, set NATS_USER and NATS_PASSWORD, or NATS_TOKEN)");
  list.Custom("--nats", "URL,...", "The servers, as nats://HOST:4222 or tls://HOST:4222",
              [&options](const std::string& text) { options.urls = ParseUrls(text); })
      .required = true;
  list.Text("--nats-creds", "FILE", options.credentials, "A NATS credentials file, with a user's JWT and seed");
  list.Text("--nats-ca", "FILE", options.ca, "The certificate authorities to trust (default: the system's)");
  list.Text("--nats-cert", "FILE", options.certificate, "A client certificate, for a server that asks for one");
  list.Text("--nats-key", "FILE", options.key, "That certificate's private key, unless it is in the same file");
  list.Switch("--nats-plain", options.plain, true, "Allow a connection to another machine without TLS");
  list.Custom("--channel", "NAME", "The name of the JetStream stream (default: headcount)",
              [&options](const std::string& text) { options.channel = ParseChannel(text); });
  list.Number<int>("--replicas", "N", options.replicas, 1, 5,
                   "If that stream is missing, create it with this many replicas (default: 1)");
  list.Custom("--max-age", "STEP", "If that stream is missing, create it to keep messages this long (default: 7d)",
              [&options](const std::string& text) {
                options.max_age = std::min<std::chrono::milliseconds>(
                    internal::Periods(internal::ParseStep(text)).length(), std::chrono::years(100));
              });
  list.Group("Options");
  list.Switch("--follow", follow, true, "Keep running, and reconnect after failures, until SIGINT or SIGTERM");
}

void CheckBrokerOptions(const BrokerOptions& options) {
  if (options.key && !options.certificate) throw UsageError("--nats-key needs --nats-cert");
  for (const std::string& url : options.urls) {
    if (options.uses_tls() || options.plain || IsThisMachine(HostOfUrl(url))) continue;
    throw UsageError("NATS at " + std::string(HostOfUrl(url)) +
                     " is on another machine, and others could read and change what is sent; use a tls:// URL, or give "
                     "--nats-plain on a network that you trust");
  }
}

}  // namespace headcount::app
