// Turns keyword arguments into the options of the tasks. _options.py has already checked their names and types.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bindings/python/job.h"
#include "tasks/common/input.h"
#include "tasks/common/settings.h"
#include "tasks/common/typed_query.h"

namespace headcount::python {

// Each value is bytes, a list of bytes, an integer that is not negative, or a bool.
class Keywords {
 public:
  explicit Keywords(nb::dict values) : values_(std::move(values)) {}

  [[nodiscard]] std::optional<std::string> Text(const char* name) const;
  [[nodiscard]] std::vector<std::string> Texts(const char* name) const;
  // Throws if the number is not from `lowest` to `highest`.
  [[nodiscard]] std::optional<uint64_t> Number(const char* name, uint64_t lowest, uint64_t highest) const;
  [[nodiscard]] bool Flag(const char* name) const { return Number(name, 0, 1).value_or(0) != 0; }

  // The input has its options and threads, but no files yet.
  [[nodiscard]] tasks::Input Input() const;
  [[nodiscard]] tasks::RequestedSettings Settings() const;
  [[nodiscard]] tasks::TypedQuery Query() const;
  [[nodiscard]] internal::Zone Zone() const { return internal::Zone(Text("tz").value_or("UTC")); }
  [[nodiscard]] std::optional<Step> StepOf(const char* name) const;
  // Splits each of the texts at its commas.
  [[nodiscard]] std::vector<std::string> Patterns(const char* name) const;
  [[nodiscard]] std::optional<uint64_t> MaxMemory() const;

 private:
  nb::dict values_;
};

inline std::string FromBytes(nb::handle value) {
  const auto bytes = nb::cast<nb::bytes>(value);
  return {bytes.c_str(), bytes.size()};
}

}  // namespace headcount::python
