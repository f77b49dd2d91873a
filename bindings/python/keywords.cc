#include "bindings/python/keywords.h"

#include "ingest/readers/values/expression.h"
#include "tasks/common/time_text.h"
#include "util/text.h"

namespace headcount::python {
namespace {

// A single text may list several fields, as the flag does. In a list of several, each is one field.
std::vector<std::string> FieldsIn(const std::vector<std::string>& texts) {
  return texts.size() == 1 ? readers::SplitExpressions(texts.front()) : texts;
}

}  // namespace

std::optional<std::string> Keywords::Text(const char* name) const {
  return values_.contains(name) ? std::optional(FromBytes(values_[name])) : std::nullopt;
}

std::vector<std::string> Keywords::Texts(const char* name) const {
  std::vector<std::string> texts;
  if (!values_.contains(name)) return texts;
  for (const nb::handle each : nb::cast<nb::list>(values_[name])) texts.push_back(FromBytes(each));
  return texts;
}

std::optional<uint64_t> Keywords::Number(const char* name, uint64_t lowest, uint64_t highest) const {
  if (!values_.contains(name)) return std::nullopt;
  const nb::object value = values_[name];
  uint64_t number = 0;
  if (nb::try_cast(value, number) && number >= lowest && number <= highest) return number;
  throw Error(std::string(name) + " " + nb::repr(value).c_str() + " is out of range; choose " + std::to_string(lowest) +
              " to " + std::to_string(highest));
}

std::optional<Step> Keywords::StepOf(const char* name) const {
  const std::optional<std::string> text = Text(name);
  return text ? std::optional(internal::ParseStep(*text)) : std::nullopt;
}

std::vector<std::string> Keywords::Patterns(const char* name) const {
  std::vector<std::string> patterns;
  for (const std::string& list : Texts(name))
    std::ranges::move(internal::StreamPattern::Split(list), std::back_inserter(patterns));
  return patterns;
}

std::optional<uint64_t> Keywords::MaxMemory() const {
  const std::optional<uint64_t> mebibytes = Number("max_memory", 1, 1 << 24);
  return mebibytes ? std::optional(*mebibytes << 20) : std::nullopt;
}

tasks::Input Keywords::Input() const {
  tasks::Input input{.threads = Number("threads", 1, 256).value_or(0)};
  readers::InputOptions& options = input.options;
  for (const auto& [name, member] : {std::pair("stream_name", &options.stream_name),
                                     {"format", &options.format},
                                     {"log_format", &options.log_format},
                                     {"pattern", &options.pattern},
                                     {"encoding", &options.encoding},
                                     {"time_format", &options.time_format}}) {
    *member = Text(name).value_or(*member);
  }
  options.id = Joined(Texts("id"), ",");
  options.time = Joined(Texts("time"), ",");
  options.event = Joined(Texts("event"), ",");
  options.streams = FieldsIn(Texts("stream"));
  if (!options.streams.empty() && Text("stream_name")) throw Error("--stream-name excludes --stream");
  options.where = Texts("where");
  if (const auto text = Text("delimiter")) options.delimiter = tasks::ParseDelimiter(*text);
  if (const auto text = Text("quoting")) {
    const auto* const found = std::ranges::find(readers::kQuotingNames, *text);
    if (found == readers::kQuotingNames.end())
      throw Error("--quoting " + Excerpt(*text) + " is not one of: " + Joined(readers::kQuotingNames));
    options.quoting = static_cast<readers::Quoting>(found - readers::kQuotingNames.begin());
  }
  if (const auto text = Text("input_tz")) options.zone = internal::LoadZone(*text);
  if (values_.contains("null")) options.nulls = Texts("null");
  options.header = !Flag("no_header");
  options.strict = Flag("strict");
  return input;
}

tasks::RequestedSettings Keywords::Settings() const {
  tasks::RequestedSettings settings{.seed = Number("seed", 0, UINT64_MAX),
                                    .hash = Text("hash"),
                                    .numbers = Text("numbers"),
                                    .id_type = Text("id_type")};
  if (values_.contains("frequency")) settings.frequency = Flag("frequency");
  if (const auto text = Text("bucket")) settings.bucket = tasks::ParseBucket(*text);
  if (const auto number = Number("precision", internal::kMinPrecision, internal::kMaxPrecision))
    settings.precision = static_cast<int>(*number);
  if (settings.id_type) tasks::PrepareInput({}, {.id_type = *settings.id_type});  // It throws unless that is known.
  return settings;
}

tasks::TypedQuery Keywords::Query() const {
  tasks::TypedQuery typed{.spec = {},
                          .zone = Zone(),
                          .from = Text("from_"),
                          .to = Text("to"),
                          .last = StepOf("last"),
                          .segments = Texts("segment")};
  if (typed.from && typed.last) throw Error("--last excludes --from");
  headcount::Query& query = typed.spec.query;
  query.streams = Patterns("streams");
  if (query.streams.empty() && values_.contains("streams"))
    throw Error("--streams is an empty list; leave it out to select all streams");
  query.except = Patterns("except_");
  if (const auto text = Text("hours")) query.hours = tasks::ParseHours(*text);
  typed.spec.group_by = FieldsIn(Texts("group_by"));
  typed.spec.series = {.by_stream = Flag("by_stream"),
                       .top = Number("top", 1, UINT32_MAX).value_or(0),
                       .cumulative = Flag("cumulative"),
                       .rolling = StepOf("rolling"),
                       .exclusive = Flag("exclusive"),
                       .fill = Flag("fill")};
  if (const auto text = Text("every")) tasks::SetEvery(typed.spec.series, *text);
  return typed;
}

}  // namespace headcount::python
