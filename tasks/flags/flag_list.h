// Describes a command's flags as data. The command line, the HTTP parameters, Python's keywords, the man page and the
// shell completion are all made from this one list.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "tasks/common/usage_error.h"

namespace headcount::tasks {

// Reads a decimal number, or a hexadecimal one after 0x. Throws UsageError, naming `flag`.
uint64_t ParseNumber(const std::string& flag, std::string_view text, uint64_t lowest, uint64_t highest);

// Reads the value of a switch, which is on if it is empty, 1 or true, and off if it is 0 or false.
std::optional<bool> SwitchValue(std::string_view text);

struct Flag {
  enum class Kind : uint8_t {
    kValue,        // --id FIELD
    kRepeatable,   // --streams PATTERN, which may be given any number of times
    kSwitch,       // --follow
    kPositional,   // STORE
    kPositionals,  // FILE...
  };
  // Parses the flag's text and stores the value in the options. It throws UsageError if the text is wrong.
  using Setter = std::function<void(const std::string&)>;

  Kind kind;
  std::string name;  // The name is written as in --id or STORE.
  std::string type;  // The help uses this word for the value, as in FIELD.
  std::string help;
  Setter set;
  std::string group{};  // The help lists the flag under this heading.
  bool required = false;
  bool hears_false = false;  // A switch that is given as false is otherwise left as if it were not given.
  std::string excludes{};    // Names an earlier flag that cannot be given together with this one.
  std::vector<std::string> choices{};
  std::vector<std::string>* items = nullptr;  // If the text is a list, a caller may set its items directly.

  [[nodiscard]] bool positional() const { return kind == Kind::kPositional || kind == Kind::kPositionals; }
};

// Each function adds a flag that writes straight into a member of an options struct, which must outlive the list.
class FlagList {
 public:
  // Sets the heading of the flags that follow.
  void Group(std::string title) { group_ = std::move(title); }

  // Adds a flag with its own parser. Any Error that `set` throws becomes a UsageError.
  Flag& Custom(std::string name, std::string type, std::string help, Flag::Setter set);

  template <class T>
  Flag& Text(std::string name, std::string type, T& value, std::string help) {
    return Custom(std::move(name), std::move(type), std::move(help),
                  [&value](const std::string& text) { value = text; });
  }

  // Adds a flag that takes a whole number. `value` is an Integer or a std::optional<Integer>.
  template <class Integer, class T>
  void Number(const std::string& name, std::string type, T& value, Integer lowest, Integer highest, std::string help) {
    Custom(name, std::move(type), std::move(help), [=, &value](const std::string& text) {
      value =
          static_cast<Integer>(ParseNumber(name, text, static_cast<uint64_t>(lowest), static_cast<uint64_t>(highest)));
    });
  }

  // The user types MiB, and `bytes` receives bytes.
  template <class T>
  void Mebibytes(const std::string& name, T& bytes, uint64_t highest, std::string help) {
    Custom(name, "MIB", std::move(help),
           [=, &bytes](const std::string& text) { bytes = ParseNumber(name, text, 1, highest) << 20; });
  }

  // `set` is called only with one of the choices, which are appended to the help.
  void Choice(const std::string& name, const std::vector<std::string>& choices, const std::string& help,
              const Flag::Setter& set);
  template <class T>
  void Choice(const std::string& name, T& value, const std::vector<std::string>& choices, const std::string& help) {
    Choice(name, choices, help, [&value](const std::string& text) { value = text; });
  }

  // Adds a flag whose text is a list, which `split` takes apart.
  template <class Split>
  void List(std::string name, std::string type, std::vector<std::string>& items, Split split, std::string help) {
    Custom(std::move(name), std::move(type), std::move(help), [&items, split](const std::string& text) {
      items = split(text);
    }).items = &items;
  }

  void Repeatable(std::string name, std::string type, std::string help, Flag::Setter set);
  // `value` becomes `when_given` if the switch is on.
  void Switch(std::string name, bool& value, bool when_given, std::string help);
  void Positional(std::string name, std::string& value, std::string help);
  Flag& Positionals(std::string name, std::vector<std::string>& values, std::string help);

  // Makes each flag that has been added so far append its words to `words` when it is given.
  void Record(std::vector<std::string>& words);

  // Sets the flags from HTTP parameters, whose names are the flags' names in lower case and without the leading dashes.
  // Throws UsageError.
  void Apply(std::span<const std::pair<std::string, std::string>> parameters) const;

  [[nodiscard]] const std::deque<Flag>& flags() const { return flags_; }

 private:
  Flag& Add(Flag flag);

  std::string group_;
  std::deque<Flag> flags_;
};

}  // namespace headcount::tasks
