#include "tasks/flags/flag_list.h"

#include <charconv>
#include <set>

#include "util/text.h"

namespace headcount::tasks {
namespace {

std::string ParameterOf(std::string name) {
  std::ranges::transform(name, name.begin(), [](char c) { return c == '_' ? '-' : ToLower(c); });
  return name.starts_with("--") ? name.substr(2) : name;
}

}  // namespace

std::optional<bool> SwitchValue(std::string_view text) {
  if (text.empty() || text == "1" || text == "true") return true;
  return text == "0" || text == "false" ? std::optional(false) : std::nullopt;
}

// strtoull() is not used, because it reads 010 as 8, and -1 as the largest unsigned number.
uint64_t ParseNumber(const std::string& flag, std::string_view text, uint64_t lowest, uint64_t highest) {
  const bool hex = text.starts_with("0x");
  const char* end = text.data() + text.size();
  uint64_t value = 0;
  const std::from_chars_result result = std::from_chars(text.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
  const std::string range = std::to_string(lowest) + " to " + std::to_string(highest);
  if (result.ec != std::errc() || result.ptr != end) {
    throw UsageError(flag + " " + Excerpt(text) + " is not valid; choose a whole number from " + range);
  }
  if (value < lowest || value > highest) {
    throw UsageError(flag + " " + std::to_string(value) + " is out of range; choose " + range);
  }
  return value;
}

Flag& FlagList::Add(Flag flag) {
  flag.group = flag.positional() ? "Arguments" : group_;
  flag.set = [set = std::move(flag.set)](const std::string& text) { AsUsage([&] { set(text); }); };
  return flags_.emplace_back(std::move(flag));
}

Flag& FlagList::Custom(std::string name, std::string type, std::string help, Flag::Setter set) {
  return Add({Flag::Kind::kValue, std::move(name), std::move(type), std::move(help), std::move(set)});
}

void FlagList::Repeatable(std::string name, std::string type, std::string help, Flag::Setter set) {
  Add({Flag::Kind::kRepeatable, std::move(name), std::move(type), std::move(help), std::move(set)});
}

void FlagList::Switch(std::string name, bool& value, bool when_given, std::string help) {
  Add({Flag::Kind::kSwitch, std::move(name), "", std::move(help),
       [&value, when_given](const std::string& text) { value = SwitchValue(text) == when_given; }});
}

void FlagList::Positional(std::string name, std::string& value, std::string help) {
  Add({Flag::Kind::kPositional, std::move(name), "", std::move(help),
       [&value](const std::string& text) { value = text; }})
      .required = true;
}

Flag& FlagList::Positionals(std::string name, std::vector<std::string>& values, std::string help) {
  return Add({Flag::Kind::kPositionals, std::move(name), "", std::move(help),
              [&values](const std::string& text) { values.push_back(text); }});
}

void FlagList::Choice(const std::string& name, const std::vector<std::string>& choices, const std::string& help,
                      const Flag::Setter& set) {
  const auto choose = [=](const std::string& text) {
    if (std::ranges::count(choices, text) == 0)
      throw UsageError(name + " " + Excerpt(text) + " is not one of: " + Joined(choices));
    set(text);
  };
  Custom(name, "NAME", help + ". One of: " + Joined(choices), choose).choices = choices;
}

void FlagList::Record(std::vector<std::string>& words) {
  for (Flag& flag : flags_) {
    if (flag.positional()) continue;
    flag.set = [&words, &flag, set = flag.set](const std::string& text) {
      set(text);
      words.push_back(flag.name);
      if (flag.kind != Flag::Kind::kSwitch) words.push_back(text);
    };
  }
}

void FlagList::Apply(std::span<const std::pair<std::string, std::string>> parameters) const {
  std::vector<std::string> names(flags_.size());
  std::ranges::transform(flags_, names.begin(), [](const Flag& flag) { return ParameterOf(flag.name); });
  std::set<std::string> given;
  for (const auto& [written, value] : parameters) {
    const auto name = std::ranges::find(names, ParameterOf(written));
    if (name == names.end()) throw UsageError("the parameter " + Excerpt(written) + " is not one of: " + Joined(names));
    const Flag& flag = flags_[static_cast<size_t>(name - names.begin())];
    if (!given.insert(flag.name).second && flag.kind != Flag::Kind::kRepeatable &&
        flag.kind != Flag::Kind::kPositionals)
      throw UsageError("the parameter " + *name + " is given twice");
    if (value.find('\0') != std::string::npos) throw UsageError("the parameter " + *name + " has a NUL in it");
    const std::optional<bool> on = flag.kind == Flag::Kind::kSwitch ? SwitchValue(value) : true;
    if (!on) throw UsageError("the parameter " + *name + " is true or false, not " + Excerpt(value));
    if (*on || flag.hears_false) flag.set(value);
  }
  for (const Flag& flag : flags_) {
    if (flag.required && !given.contains(flag.name))
      throw UsageError("the parameter " + ParameterOf(flag.name) + " is required");
    if (given.contains(flag.name) && given.contains(flag.excludes)) {
      throw UsageError("the parameter " + ParameterOf(flag.name) + " excludes " + ParameterOf(flag.excludes));
    }
  }
}

}  // namespace headcount::tasks
