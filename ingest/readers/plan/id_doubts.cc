// Finds the doubts about the ID that only several rows, or other fields, can show.
#include <optional>
#include <set>

#include "ingest/readers/plan/review.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {
namespace {

bool IsForwardedName(std::string name) {
  std::ranges::transform(name, name.begin(), [](char c) { return c == '_' ? '-' : ToLower(c); });
  const auto has = [&](std::string_view part) { return name.find(part) != std::string::npos; };
  return (has("forwarded") && !has("proto") && !has("host") && !has("port")) || has("xff") || name == "fwd" ||
         has("real-ip") || has("connecting-ip") || has("true-client-ip") || has("proxy-protocol-addr");
}

bool IsPrivate(std::string_view address) {
  return address.starts_with("10.") || address.starts_with("192.168.") || address.starts_with("127.") ||
         (address.starts_with("172.") && address.substr(4, 3) >= "16." && address.substr(4, 3) <= "31.");
}

// A spreadsheet keeps 15 digits of a number, and writes zeros for the others.
bool EndsInSpreadsheetZeros(std::string_view id) {
  return id.size() >= 17 && AllDigits(id) && id.find_first_not_of('0', 15) == std::string_view::npos;
}

// Each step belongs to every alternative, as in a:raw|b:raw.
std::string WithStep(const std::string& id, const std::string& step) {
  return FindOutsideSteps(id, "|,") == id.size() ? id + step : "(" + id + ")" + step;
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

class IdReview {
 public:
  IdReview(const Sample& sample, const InputOptions& options, const Projection& projection, Review& review)
      : sample_(sample),
        options_(options),
        file_(projection.file()),
        id_(projection.formulas().id_text),
        review_(review) {}

  void LookAtValues() {
    const std::vector<std::string> ids = sample_.ValuesOf(id_, options_);
    const std::string as_they_are = ", or count them as they are with " + Flags(WithStep(id_, ":raw"));
    if (const std::optional<std::string_view> id = FindDoubtfulPort(ids)) {
      review_.better_id = WithStep(id_, ":noport");
      review_.doubts[Doubt::kIds] = "the IPv6 addresses all end in four digits, as " + Excerpt(*id) +
                                    " does; if those are ports, give " + Flags(review_.better_id) + as_they_are;
    } else if (std::ranges::all_of(ids, EndsInSpreadsheetZeros) && std::set(ids.begin(), ids.end()).size() >= 5) {
      review_.doubts[Doubt::kIds] = "the IDs all have only zeros after 15 digits, as " + Excerpt(ids.front()) +
                                    " does, so a spreadsheet has rounded them; export them as text" + as_they_are;
    }
  }

  // A few proxies have far fewer addresses than their visitors. A CDN has many, but forwards most of the requests.
  void LookForProxies(const std::string& field) {
    std::vector<std::string> names;
    std::ranges::copy_if(sample_.fields, std::back_inserter(names), [](const std::string& name) {
      return IsForwardedName(name) && name.find_first_of(":|,*") == std::string::npos;
    });
    // The common field of a server log is listed last, and is the easiest to type.
    std::ranges::partition(names, [](const std::string& name) { return name == "forwarded"; });
    names.resize(std::min<size_t>(names.size(), 4));
    const bool is_joined = id_.find(',') != std::string::npos;
    for (const std::string& name : names) {
      InputOptions pairs = OnlyField(options_, is_joined ? field : id_);
      pairs.event = name + ":first";
      const SampledRows rows = sample_.Read(pairs);
      if (std::ranges::none_of(rows.values, IsAddress)) continue;
      std::set<std::string_view> clients;
      std::set<std::string_view> visitors;
      size_t forwarded = 0;
      for (size_t i = 0; i < rows.ids.size(); ++i) {
        if (!IsAddress(rows.ids[i])) continue;
        const std::string_view client = *clients.insert(WithoutPortIfCertain(rows.ids[i])).first;
        if (!IsAddress(rows.values[i])) continue;
        const std::string_view visitor = *visitors.insert(WithoutPortIfCertain(rows.values[i])).first;
        if (visitor != client && (!IsPrivate(visitor) || IsPrivate(client))) ++forwarded;
      }
      const bool few_clients = !clients.empty() && visitors.size() >= std::max(2 * clients.size(), clients.size() + 2);
      if (!few_clients && (forwarded * 2 < rows.ids.size() || visitors.size() < 5)) continue;
      const std::string visitor = pairs.event + (std::ranges::any_of(rows.values, HasPort) ? ":noport" : "");
      const size_t at = id_.find_first_of("|,") != std::string::npos ? id_.rfind(field) : std::string::npos;
      review_.better_id = at == std::string::npos ? visitor : std::string(id_).replace(at, field.size(), visitor);
      review_.doubts[Doubt::kProxies] = "its clients seem to be proxies, since its first rows have " +
                                        Counted(clients.size(), "client") + ", and " + std::to_string(visitors.size()) +
                                        " addresses in " + Excerpt(name) + "; count the visitors with " +
                                        Flags(review_.better_id) + ", or the clients with " +
                                        Flags(options_.id.empty() ? id_ : WithStep(id_, ":raw"));
      return;
    }
  }

  // The events are in a list if both the ID and the time are, or if a record has nothing else.
  void LookAtFirstElement(const std::string& path) {
    const size_t at = path.find(".0.");
    const std::string list = path.substr(0, at + 1);
    const auto is_inside = [&](const std::string& name) { return name.starts_with(list); };
    if (!is_inside(options_.time) && !std::ranges::all_of(sample_.fields, is_inside)) return;
    const std::string every = list + "*" + path.substr(at + 2);
    if (sample_.ValuesOf(every, options_).size() > sample_.ValuesOf(path, options_).size())
      DoubtList(Excerpt(path) + " reads only the first event of each list", every);
  }

  // One record may wrap all the events, and have an ID of its own under the same key.
  void LookForWrappedEvents(const std::string& path) {
    const auto inner =
        std::ranges::find_if(sample_.fields, [&](const std::string& name) { return name.ends_with(".0." + path); });
    if (inner == sample_.fields.end()) return;
    const SampledRows outer = sample_.Read(OnlyField(options_, path));
    const std::string every = inner->substr(0, inner->size() - path.size() - 2) + "*." + path;
    if (outer.is_whole && outer.result.tally.rows() == 1 && sample_.ValuesOf(every, options_).size() > 1)
      DoubtList("it is one record, with a list of events in it", every);
  }

 private:
  [[nodiscard]] std::string Flags(const std::string& id) const {
    return (file_.is_list ? "--format lines --id " : "--id ") + ShellWord(id);
  }

  void DoubtList(const std::string& cause, const std::string& every) {
    review_.better_id = every;
    review_.doubts[Doubt::kList] = cause + "; read all of them with " + Flags(every) +
                                   " and a * in the other fields too, or keep it so with " +
                                   Flags(WithStep(id_, ":raw"));
  }

  const Sample& sample_;
  const InputOptions& options_;
  const FileFields& file_;
  const std::string& id_;
  Review& review_;
};

}  // namespace

bool MayBeDoubtful(std::span<const std::string> ids) {
  return ids.empty() || std::ranges::any_of(ids, IsAddressList) || EndsInSpreadsheetZeros(ids.front());
}

void ReviewIds(const Sample& sample, const InputOptions& options, const Projection& projection, bool ids_give_cause,
               Review& review) {
  bool raw = options.trust != Trust::kNone;
  for (const Term& term : projection.formulas().id)
    ForEachLeaf(term, [&](const Source& source) { raw = raw || source.alternative.raw; });
  const std::vector<std::string> named = FieldsNamedBy({.id = projection.formulas().id_text});
  if (raw || named.empty()) return;
  IdReview ids(sample, options, projection, review);
  if (ids_give_cause) ids.LookAtValues();
  // Where the format has a default, naming the ID says outright that it is the one to count.
  const bool is_outright =
      !options.id.empty() && named.size() == 1 && (!projection.file().defaults.id.empty() || options.id == "client");
  if (!is_outright && std::ranges::none_of(named, IsForwardedName)) {
    // The last field is the one that the others fall back to.
    for (auto field = named.rbegin(); field != named.rend() && !review.doubts.contains(Doubt::kProxies); ++field)
      ids.LookForProxies(*field);
  }
  if (projection.list()) return;
  named.front().find(".0.") != std::string::npos ? ids.LookAtFirstElement(named.front())
                                                 : ids.LookForWrappedEvents(named.front());
}

}  // namespace headcount::readers
