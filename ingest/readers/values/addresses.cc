#include "ingest/readers/values/addresses.h"

#include <algorithm>

#include "ingest/readers/values/id_text.h"

namespace headcount::readers {

std::string_view WithoutPort(std::string_view text) {
  if (text.starts_with('[') && text.ends_with(']')) return text.substr(1, text.size() - 2);
  const size_t colon = text.rfind(':');
  if (colon == std::string_view::npos || !AllDigits(text.substr(colon + 1))) return text;
  const std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) return host.substr(1, host.size() - 2);
  return host.find(':') == std::string_view::npos || ParseIp(host) ? host : text;
}

bool HasPort(std::string_view text) {
  const std::string_view host = WithoutPort(text);
  if (host.size() == text.size() || text.ends_with(']') || !ParseIp(host)) return false;
  return text.starts_with('[') || host.find(':') == std::string_view::npos || !ParseIp(text);
}

bool AlwaysHavePorts(std::span<const std::string_view> clients) {
  return std::ranges::any_of(clients, HasPort) && std::ranges::none_of(clients, [](std::string_view client) {
           return client.find(':') == std::string_view::npos && ParseIp(client);
         });
}

bool IsAddress(std::string_view text) { return ParseIp(text) || HasPort(text); }

bool IsListOfAddresses(std::string_view text) {
  return text.find(',') != std::string_view::npos && IsAddress(LastOfList(text)) &&
         (IsAddress(FirstOfList(text)) || text.starts_with("unknown"));
}

std::string_view TrimListItem(std::string_view item) {
  for (size_t size = 0; size != item.size();) {
    size = item.size();
    // CloudFront encodes a header's %20 a second time.
    for (const std::string_view space : {" ", "\t", "+", "%20", "%2520"}) {
      if (item.starts_with(space)) item.remove_prefix(space.size());
      if (item.ends_with(space)) item.remove_suffix(space.size());
    }
  }
  return item;
}

std::string_view FirstOfList(std::string_view list) {
  const std::string_view first = list.substr(0, list.find(','));
  // Nearly every item starts and ends with a digit or a letter, and has no percent sign.
  const bool clean = !first.empty() && first.front() > '+' && first.back() > '+' &&
                     (first.back() != '0' || first.find('%') == std::string_view::npos);
  return clean ? first : TrimListItem(first);
}

std::string_view LastOfList(std::string_view list) { return TrimListItem(list.substr(list.rfind(',') + 1)); }

}  // namespace headcount::readers
