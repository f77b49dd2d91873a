#include "ingest/readers/plan/doubts.h"

#include <optional>
#include <set>

#include "ingest/readers/plan/sample.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {
namespace {

bool IsListOfAddresses(std::string_view id) {
  const size_t comma = id.find(',');
  return comma != std::string_view::npos && IsAddress(LastOfList(id)) &&
         (IsAddress(FirstOfList(id)) || id.starts_with("unknown"));
}

bool IsForwardedName(std::string name) {
  std::ranges::transform(name, name.begin(), [](char c) { return c == '_' ? '-' : ToLower(c); });
  const auto has = [&](std::string_view part) { return name.find(part) != std::string::npos; };
  return (has("forwarded") && !has("proto") && !has("host") && !has("port")) || has("xff") || name == "fwd" ||
         has("real-ip") || has("connecting-ip") || has("true-client-ip") || has("proxy-protocol-addr");
}

size_t CountAddresses(std::span<const std::string> values) {
  std::set<std::string_view> addresses;
  for (const std::string& value : values) {
    if (const std::string_view first = FirstOfList(value); IsAddress(first))
      addresses.insert(WithoutPortIfCertain(first));
  }
  return addresses.size();
}

// 2001:db8::2:5001 is an address, but also an address with a port. Returns such an ID if every IPv6 address ends that
// way, and they are at least twice as many as they would be without those numbers.
std::optional<std::string_view> FindDoubtfulPort(std::span<const std::string> ids) {
  std::set<std::string_view> whole;
  std::set<std::string_view> hosts;
  for (const std::string_view id : ids) {
    if (std::ranges::count(id, ':') < 2) continue;
    if (WithoutPort(id).size() + 5 != id.size()) return std::nullopt;
    whole.insert(id);
    hosts.insert(WithoutPort(id));
  }
  return whole.size() > 2 && whole.size() >= 2 * hosts.size() ? std::optional(*whole.begin()) : std::nullopt;
}

// Each step belongs to every alternative, as in a:first|b:first.
std::string WithSteps(std::string_view id, std::string_view steps) {
  std::string result;
  for (const std::string& part :
       id.find('(') == std::string_view::npos ? SplitAt(id, '|') : std::vector{std::string(id)})
    result.append(result.empty() ? "" : "|").append(part).append(steps);
  return result;
}

void LookForProxies(const FormatChoice& choice, const InputOptions& options, std::string_view sample,
                    std::span<const std::string> ids, IdReview& review) {
  const size_t clients = CountAddresses(ids);
  if (clients * 2 > ids.size() || std::ranges::any_of(FieldsNamedBy({.id = options.id}), IsForwardedName)) return;
  // The common field of a server log is listed last, and is the easiest to type.
  std::vector<std::string> names = choice.field_names();
  if (std::ranges::count(names, "forwarded") > 0) names.insert(names.begin(), "forwarded");
  std::set<std::string> tried;
  for (const std::string& name : names) {
    if (!IsForwardedName(name) || name.find_first_of(":|,") != std::string::npos ||
        std::ranges::count(choice.field_names(), name) > 1 || tried.size() == 4 || !tried.insert(name).second)
      continue;
    const InputOptions only = OnlyField(options, name + ":first");
    const std::vector<std::string> values = IdsInSample(choice.Make(only), only, sample);
    const size_t visitors = CountAddresses(values);
    if (visitors < 2 * clients || visitors < clients + 2) continue;
    review.better_id = only.id + (std::ranges::any_of(values, HasPort) ? ":noport" : "");
    review.doubts[Doubt::kProxies] =
        "its first rows have " + Counted(clients, "client") + ", but " + std::to_string(visitors) + " addresses in " +
        Excerpt(name) + "; if the clients are proxies, count the visitors with --id " + ShellWord(review.better_id);
    return;
  }
}

}  // namespace

bool MayHaveDoubtfulIds(const Plan& plan, const InputOptions& options, std::string_view sample) {
  const size_t line_end = sample.find('\n', plan.preamble.size() + 2048);
  const std::vector<std::string> ids =
      IdsInSample(plan, options, sample.substr(0, std::min(line_end, sample.size()) + 1));
  return ids.empty() || std::ranges::any_of(ids, IsAddressList);
}

IdReview ReviewIds(const FormatChoice& choice, const Plan& plan, const InputOptions& options, std::string_view sample) {
  if (!MayHaveDoubtfulIds(plan, options, sample)) return {};
  const std::vector<std::string> ids = IdsInSample(plan, options, sample);
  if (ids.empty() || std::ranges::count_if(ids, IsAddressList) * 2 < std::ssize(ids)) return {};

  IdReview review;
  const auto list = std::ranges::find_if(ids, IsListOfAddresses);
  const auto has_port = [](const std::string& id) { return HasPort(FirstOfList(id)); };
  const bool ports = options.id_type == IdType::kAuto && std::ranges::count_if(ids, has_port) * 4 >= std::ssize(ids);
  const std::optional<std::string_view> doubtful = FindDoubtfulPort(ids);
  const std::string id = options.id.empty() ? std::string(choice.defaults().id) : options.id;
  const std::string mended =
      WithSteps(id, std::string(list != ids.end() ? ":first" : "") + (ports || doubtful ? ":noport" : ""));
  const std::string flags = (choice.name() == "lines" ? "--format lines --id " : "--id ") + ShellWord(mended);
  if (list != ids.end()) {
    review.doubts[Doubt::kAddressLists] =
        "some IDs are lists of addresses, such as " + Excerpt(*list) + "; count the first of each with " + flags;
  } else if (ports) {
    review.doubts[Doubt::kPorts] = "the IDs are addresses with ports, such as " +
                                   Excerpt(*std::ranges::find_if(ids, has_port)) +
                                   ", so each connection counts; count the addresses with " + flags;
  } else if (doubtful) {
    review.doubts[Doubt::kPorts] = "the IPv6 addresses all end in four digits, as " + Excerpt(*doubtful) +
                                   " does; if those are ports, count the addresses with " + flags;
  }
  if (!review.doubts.empty()) review.better_id = mended;
  LookForProxies(choice, options, sample, ids, review);
  return review;
}

std::string ShellWord(std::string_view word) {
  const auto is_plain = [](char c) {
    return IsLetter(c) || IsDigit(c) || std::string_view("_-.,:/=+@%").find(c) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return std::string(word);
  return "'" + Joined(SplitAt(word, '\''), R"('\'')") + "'";
}

}  // namespace headcount::readers
