#include "app/flags/flags.h"

#include <algorithm>
#include <array>

namespace headcount::app {
namespace {

using NamedFormat = std::pair<std::string_view, OutputFormat>;
constexpr auto kOutputFormats = std::to_array<NamedFormat>({{"table", OutputFormat::kTable},
                                                            {"csv", OutputFormat::kCsv},
                                                            {"json", OutputFormat::kJson},
                                                            {"jsonl", OutputFormat::kJsonLines},
                                                            {"prometheus", OutputFormat::kPrometheus}});

void AddFormatChoice(FlagList& list, OutputFormat& format, std::span<const NamedFormat> formats) {
  list.Group("Output");
  std::vector<std::string> names(formats.size());
  std::ranges::transform(formats, names.begin(), &NamedFormat::first);
  list.Choice("--output", names, "How to print the rows", [&format, formats](const std::string& name) {
    format = std::ranges::find(formats, name, &NamedFormat::first)->second;
  });
}

}  // namespace

void AddOutputFlag(FlagList& list, OutputFormat& format) {
  AddFormatChoice(list, format, std::span(kOutputFormats).first(kOutputFormats.size() - 1));
}

void AddAnswerOutputFlag(FlagList& list, OutputFormat& format) { AddFormatChoice(list, format, kOutputFormats); }

}  // namespace headcount::app
