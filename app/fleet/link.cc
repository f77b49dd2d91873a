#include "fleet/link.h"

#include <unistd.h>

#include <array>

#include "calendar/periods.h"
#include "flags.h"
#include "messages.h"
#include "stop_signal.h"
#include "text.h"
#include "usage_error.h"

namespace headcount::app {

BrokerOptions Check(const FleetFlags& flags) {
  const std::vector<std::string> urls = SplitAt(flags.urls, ',');
  const auto sound = [&](std::string_view url) {
    if (url.find("://") == std::string_view::npos && url.find('@') != std::string_view::npos && urls.size() > 1)
      return false;
    const std::string_view host = url.substr(url.find_last_of("@/") + 1);
    const size_t colon = host.rfind(':');
    return !Trim(host).empty() &&
           (colon == std::string_view::npos || host.ends_with(']') || AllDigits(host.substr(colon + 1)));
  };
  // It may be part of a password, so it is not shown.
  if (!std::ranges::all_of(urls, sound)) {
    throw UsageError(
        "--nats has a URL that is not like nats://HOST:4222; a password with , @ or / belongs in NATS_PASSWORD");
  }
  const auto plain = [](char c) { return IsLetter(c) || IsDigit(c) || c == '-' || c == '_'; };
  if (flags.channel.empty() || flags.channel.size() > 64 || !std::ranges::all_of(flags.channel, plain)) {
    throw UsageError("--channel " + Excerpt(flags.channel) + " is not 1 to 64 letters, digits, - and _");
  }
  if (flags.key && !flags.certificate) throw UsageError("--nats-key needs --nats-cert");
  const std::chrono::milliseconds max_age =
      AsUsage([&] { return internal::Periods(internal::ParseStep(flags.max_age)).length(); });
  return {.urls = urls,
          .channel = flags.channel,
          .replicas = static_cast<int>(ParseNumber("--replicas", flags.replicas, 1, 5)),
          .max_age = std::min<std::chrono::milliseconds>(max_age, std::chrono::years(100)),
          .credentials = flags.credentials,
          .ca = flags.ca,
          .certificate = flags.certificate,
          .key = flags.key};
}

std::string HostName() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

void KeepTrying(const Broker& broker, bool follow, const std::function<bool()>& step) {
  using std::chrono::steady_clock;
  if (follow) StopOnSignals();
  std::string failure;
  steady_clock::time_point worked = steady_clock::now();
  for (bool more = true; more;) {
    try {
      more = step();
      worked = steady_clock::now();
      if (!std::exchange(failure, {}).empty()) Say("NATS works again");
    } catch (const BrokerError& error) {
      if (!follow && (!broker.reached() || steady_clock::now() - worked > std::chrono::seconds(30))) throw;
      if (std::exchange(failure, error.what()) != error.what()) Say("warning: " + failure + "; trying again");
      if (stop_requested) return;  // Nothing is lost: the next run goes on from here.
      SleepUnlessStopped(std::chrono::milliseconds(500));
    }
  }
}

}  // namespace headcount::app
