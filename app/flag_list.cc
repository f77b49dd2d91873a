#include "flag_list.h"

#include <set>

#include "text.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

std::string ParameterOf(std::string name) {
  std::ranges::transform(name, name.begin(), [](char c) { return c == '_' ? '-' : ToLower(c); });
  return name.starts_with("--") ? name.substr(2) : name;
}

bool IsOn(const std::string& name, const std::string& value) {
  if (value.empty() || value == "1" || value == "true") return true;
  if (value == "0" || value == "false") return false;
  throw UsageError("the parameter " + name + " is true or false, not " + Excerpt(value));
}

}  // namespace

Flag& FlagList::Add(Flag flag) {
  flag.group = flag.is_word() ? "Arguments" : group_;
  return flags_.emplace_back(std::move(flag));
}

void FlagList::Repeatable(std::string name, std::string type, std::vector<std::string>& values, std::string help) {
  Add({Flag::Kind::kRepeatable, std::move(name), std::move(type), std::move(help),
       [&values](const std::string& text) { values.push_back(text); }});
}

void FlagList::Switch(std::string name, bool& value, bool when_given, std::string help) {
  Add({Flag::Kind::kSwitch, std::move(name), "", std::move(help),
       [&value, when_given](const std::string&) { value = when_given; }});
}

void FlagList::Word(std::string name, std::string& value, std::string help) {
  Add({Flag::Kind::kWord, std::move(name), "", std::move(help), [&value](const std::string& text) { value = text; }})
      .required = true;
}

Flag& FlagList::Words(std::string name, std::vector<std::string>& values, std::string help) {
  return Add({Flag::Kind::kWords, std::move(name), "", std::move(help),
              [&values](const std::string& text) { values.push_back(text); }});
}

void FlagList::Choice(const std::string& name, const std::vector<std::string>& choices, const std::string& help,
                      const std::function<void(size_t)>& take) {
  const auto choose = [=](const std::string& text) {
    const auto found = std::ranges::find(choices, text);
    if (found == choices.end()) throw UsageError(name + " " + Excerpt(text) + " is not one of: " + Joined(choices));
    take(static_cast<size_t>(found - choices.begin()));
  };
  Add({Flag::Kind::kValue, name, "NAME", help + ": " + Joined(choices), choose}).choices = choices;
}

void FlagList::Remove(std::string_view name) {
  std::erase_if(flags_, [&](const Flag& flag) { return flag.name == name; });
}

void FlagList::Apply(std::span<const std::pair<std::string, std::string>> parameters) const {
  std::vector<std::string> names(flags_.size());
  std::ranges::transform(flags_, names.begin(), [](const Flag& flag) { return ParameterOf(flag.name); });
  std::set<std::string> given;
  for (const auto& [written, value] : parameters) {
    const auto name = std::ranges::find(names, ParameterOf(written));
    if (name == names.end()) throw UsageError("the parameter " + Excerpt(written) + " is not one of: " + Joined(names));
    const Flag& flag = flags_[static_cast<size_t>(name - names.begin())];
    if (!given.insert(flag.name).second && flag.kind != Flag::Kind::kRepeatable)
      throw UsageError("the parameter " + *name + " is given twice");
    if (value.find('\0') != std::string::npos) throw UsageError("the parameter " + *name + " has a NUL in it");
    if (flag.kind != Flag::Kind::kSwitch || IsOn(*name, value)) flag.take(value);
  }
  for (const Flag& flag : flags_) {
    if (flag.required && !given.contains(flag.name))
      throw UsageError("the parameter " + ParameterOf(flag.name) + " is required");
    if (given.contains(flag.name) && given.contains(flag.excludes)) {
      throw UsageError("the parameter " + ParameterOf(flag.name) + " excludes " + ParameterOf(flag.excludes));
    }
  }
}

}  // namespace headcount::app
