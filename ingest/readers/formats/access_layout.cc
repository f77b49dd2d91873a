#include "ingest/readers/formats/access_layout.h"

#include <algorithm>
#include <array>
#include <set>
#include <vector>

namespace headcount::readers {
namespace {

using Values = std::set<std::string_view>;

constexpr size_t kMaxTrailers = 32;

std::string_view TakeWordOrList(LineCursor& cursor) {
  if (cursor.At('"')) return cursor.Quoted();
  const std::string_view first = cursor.Word();
  std::string_view last = first;
  if (first.ends_with(',') && (IsAddressList(first) || first == "unknown,")) {
    while (last.ends_with(',') && !cursor.done()) last = cursor.Word();
  }
  return {first.data(), last.data() + last.size()};
}

void AddAddress(std::string_view list, Values& addresses) {
  if (IsAddressList(list)) addresses.insert(WithoutPortIfCertain(FirstOfList(list)));
}

AccessLayout::Order FindOrder(std::span<const Leaders> lines) {
  using enum AccessLayout::Order;
  std::array<Values, 2> of_pairs;    // These are from the lines with two addresses,
  std::array<Values, 2> with_names;  // and these from the lines with an address and then a name.
  Values after_dashes;
  size_t pairs = 0;
  size_t names_last = 0;
  size_t dashes = 0;
  for (const Leaders& leaders : lines) {
    if (leaders.first_list.data() != leaders.last_list.data()) {
      if (leaders.first_list.find(',') != std::string_view::npos) return kForwardedFirst;
      ++pairs;
      AddAddress(leaders.first_list, of_pairs[0]);
      AddAddress(leaders.last_list, of_pairs[1]);
    } else if (leaders.first_list.empty() || leaders.after.empty()) {
      continue;
    } else if (!leaders.host.empty() && leaders.host.data() > leaders.first_list.data()) {
      ++names_last;
      with_names[0].insert(leaders.first_list);
      with_names[1].insert(leaders.host);
    } else if (leaders.starts_with_dash) {
      ++dashes;
      AddAddress(leaders.last_list, after_dashes);
    }
  }
  // Of two parties, the one that varies less is the server or its load balancer.
  if (with_names[0].size() < with_names[1].size() && std::ranges::all_of(with_names[0], HasPort))
    return kServerThenClient;
  if (names_last * 2 > lines.size() - pairs) return kClientThenHost;
  // A load balancer's own health checks have a dash for their list.
  const bool last_is_proxy =
      of_pairs[0].size() > of_pairs[1].size() || (dashes > 0 && std::ranges::includes(after_dashes, of_pairs[1]));
  return (pairs + dashes) * 2 >= lines.size() && last_is_proxy ? kForwardedFirst : kClientLast;
}

// A trailer may also be the address of this server or of an upstream one. Visitors outnumber the `clients` that forward
// them, and any ports that they have are many, and are in quotes.
std::optional<size_t> FindForwardedPlace(std::span<const AccessParts> lines, size_t clients) {
  Values usual;
  std::array<Values, kMaxTrailers> addresses;
  std::array<Values, kMaxTrailers> ports;
  for (const AccessParts& parts : lines) {
    LineCursor cursor(parts.rest);
    for (int i = 0; i < 3; ++i) cursor.QuotedOrWord();
    LineCursor after_agent = cursor;
    after_agent.Quoted();
    after_agent.Quoted();
    AddAddress(TakeForwarded(after_agent), usual);
    for (size_t place = 0; place < kMaxTrailers && !cursor.done(); ++place) {
      const std::string_view list = TakeTrailer(cursor);
      const std::string_view first = FirstOfList(list);
      if (HasPort(first)) {
        if (*(list.data() - 1) != '"') continue;
        ports[place].insert(first.substr(first.rfind(':')));
      }
      AddAddress(first, addresses[place]);
    }
  }
  std::optional<size_t> best;
  size_t most = std::max(clients, usual.size());
  for (size_t place = 0; place < kMaxTrailers; ++place) {
    if (addresses[place].size() <= most ||
        (!ports[place].empty() && ports[place].size() * 2 <= addresses[place].size()))
      continue;
    best = place;
    most = addresses[place].size();
  }
  return best;
}

}  // namespace

Leaders FindLeaders(std::string_view who) {
  Leaders leaders;
  leaders.starts_with_dash = who.starts_with("- ") || who.starts_with(R"("-" )");
  LineCursor cursor(who);
  do {
    const bool after_party =
        !leaders.last_word.empty() && !leaders.last_word.ends_with(':') && leaders.last_word != "|";
    if (after_party && cursor.At('(') && cursor.rest().find(')') != std::string_view::npos) {
      leaders.aside = cursor.Between('(', ')');
    } else if (cursor.At('"') && !leaders.first_list.empty()) {
      leaders.aside = cursor.Quoted();
    } else {
      const std::string_view word = leaders.last_word = TakeWordOrList(cursor);
      if (IsAddressList(word)) {
        if (leaders.first_list.empty()) leaders.first_list = word;
        if (HasPort(leaders.last_list) && leaders.host.empty()) leaders.host = leaders.last_list;
        leaders.last_list = word;
      } else if (!AllDigits(word) && word != "-" && !word.ends_with(':') && word != "|") {
        if (leaders.first_list.empty() || leaders.host.empty()) leaders.host = word;
      }
    }
  } while (!cursor.done() && !cursor.rest().starts_with("- ") && cursor.rest() != "-");
  leaders.after = cursor.rest();
  return leaders;
}

std::string_view TakeTrailer(LineCursor& cursor) {
  const std::string_view rest = cursor.rest();
  if (const size_t end = rest.find_first_of("= \""); end != std::string_view::npos && rest[end] == '=')
    cursor = LineCursor(rest.substr(end + 1));
  return TakeWordOrList(cursor);
}

// An address without quotes, or with a port in a later place, is more likely an upstream server.
std::string_view TakeForwarded(LineCursor& cursor) {
  for (bool first = true; !cursor.done(); first = false) {
    const bool quoted = cursor.At('"');
    const std::string_view value = cursor.QuotedOrWord();
    if (quoted && first && value == "-") break;
    if (quoted && IsAddressList(value) && (first || !HasPort(FirstOfList(value)))) return value;
  }
  return {};
}

AccessLayout FindAccessLayout(std::span<const std::string_view> lines) {
  std::vector<AccessParts> all_parts;
  std::vector<Leaders> all_leaders;
  for (const std::string_view line : lines) {
    if (AccessParts parts; SplitAtTime(line, parts)) {
      all_parts.push_back(parts);
      all_leaders.push_back(FindLeaders(parts.who));
    }
  }
  AccessLayout layout;
  layout.order = FindOrder(all_leaders);
  std::vector<std::string_view> written;
  Values clients;
  Values asides;
  bool any_dash_aside = false;
  for (const Leaders& leaders : all_leaders) {
    AddAddress(written.emplace_back(layout.ClientsAmong(leaders)), clients);
    AddAddress(leaders.aside, asides);
    any_dash_aside = any_dash_aside || leaders.aside == "-";
  }
  layout.always_port = AlwaysHavePorts(written);
  layout.aside_is_proxy = !any_dash_aside && !asides.empty() && asides.size() < clients.size();
  layout.forwarded_place = FindForwardedPlace(all_parts, std::max<size_t>(1, clients.size()));
  return layout;
}

}  // namespace headcount::readers
