#include "bindings/python/keywords.h"

#include <map>

#include "ingest/readers/values/expression.h"
#include "ingest/stream_pattern.h"
#include "tasks/flags/query_flags.h"
#include "tasks/flags/settings_flags.h"
#include "tasks/flags/task_flags.h"
#include "util/text.h"

namespace headcount::python {
namespace {

using tasks::Flag;
using tasks::FlagList;

std::string KeywordOf(std::string_view flag) {
  std::string keyword(flag.substr(flag.starts_with("--") ? 2 : 0));
  std::ranges::transform(keyword, keyword.begin(), [](char c) { return c == '-' ? '_' : ToLower(c); });
  return keyword == "from" || keyword == "except" ? keyword + "_" : keyword;
}

bool IsRepeated(const Flag& flag) {
  return flag.kind == Flag::Kind::kRepeatable || flag.kind == Flag::Kind::kPositionals;
}

const std::map<std::string, std::string>& TypesOfKeywords() {
  static const auto kTypes = [] {
    FlagList list;
    tasks::CountFlags count;
    tasks::PruneFlags prune;
    tasks::TypedOverlap overlap;
    tasks::FunnelOptions funnel;
    tasks::EngineLimits limits;
    bool salvage = false;
    count.AddTo(list);
    prune.AddTo(list);
    AddStoreSettingsFlags(list, count.options.settings);
    AddOverlapFlags(list, overlap);
    AddFunnelFlags(list, funnel);
    AddCommitFlags(list, limits);
    AddSalvageFlag(list, salvage);
    std::map<std::string, std::string> types;
    for (const Flag& flag : list.flags())
      types[KeywordOf(flag.name)] = flag.kind == Flag::Kind::kSwitch                                 ? "switch"
                                    : IsRepeated(flag) || flag.positional() || flag.items != nullptr ? "list"
                                                                                                     : flag.type;
    return types;
  }();
  return kTypes;
}

// Keeps an item of a list from being split at its commas.
std::string AsOneItem(const Flag& flag, const std::string& text) {
  if (flag.type == "FIELD") return readers::SplitExpressions(text).size() > 1 ? "(" + text + ")" : text;
  const bool of_patterns = flag.type == "PATTERN,..." || flag.name == "A" || flag.name == "B";
  return of_patterns ? Joined(internal::StreamPattern::Split(text), "\\,") : text;
}

void Set(const Flag& flag, nb::handle value) {
  if (nb::isinstance<nb::bytes>(value)) return flag.set(FromBytes(value));
  std::vector<std::string> texts;
  for (const nb::handle each : nb::cast<nb::list>(value)) texts.push_back(FromBytes(each));
  if (texts.empty() && flag.name == "--streams")
    throw tasks::UsageError("--streams is an empty list; leave it out to select all streams");
  if (flag.items != nullptr) {
    *flag.items = std::move(texts);
  } else {
    for (std::string& text : texts) text = AsOneItem(flag, text);
    for (const std::string& text : IsRepeated(flag) ? texts : std::vector{Joined(texts, ",")}) flag.set(text);
  }
}

}  // namespace

void SetFlags(const nb::dict& keywords, const std::function<void(FlagList&)>& add) {
  FlagList list;
  add(list);
  const auto is_given = [&](std::string_view flag) {
    const std::string keyword = KeywordOf(flag);
    return keywords.contains(keyword.c_str()) && nb::len(nb::object(keywords[keyword.c_str()])) > 0;
  };
  for (const auto& [key, value] : keywords) {
    const std::string keyword = nb::cast<nb::str>(key).c_str();
    const auto flag = std::ranges::find(list.flags(), keyword, [](const Flag& each) { return KeywordOf(each.name); });
    if (flag == list.flags().end())
      throw nb::type_error(std::string("there is no keyword ").append(Excerpt(keyword)).c_str());
    if (is_given(flag->name) && is_given(flag->excludes))
      throw tasks::UsageError(flag->name + " excludes " + flag->excludes);
    Set(*flag, value);
  }
}

nb::dict KeywordTypes() {
  nb::dict types;
  for (const auto& [keyword, type] : TypesOfKeywords()) types[keyword.c_str()] = ToStr(type);
  return types;
}

nb::str InPythonsTerms(std::string_view message) {
  std::string text;
  for (size_t at = 0; (at = message.find("--")) != std::string_view::npos;) {
    const std::string_view flag = message.substr(at, message.find_first_not_of("-abcdefghijklmnopqrstuvwxyz", at) - at);
    const bool named =
        (at == 0 || message[at - 1] == ' ' || message[at - 1] == '(') && TypesOfKeywords().contains(KeywordOf(flag));
    text.append(message.substr(0, at));
    named ? text.append("`").append(KeywordOf(flag)).append("`") : text.append(flag);
    message.remove_prefix(at + flag.size());
  }
  return ToStr(text.append(message));
}

}  // namespace headcount::python
