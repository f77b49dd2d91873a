#include "tasks/peek.h"

#include <optional>
#include <set>
#include <tuple>

#include "ingest/readers/driver/table_source.h"
#include "ingest/readers/files/folders.h"
#include "ingest/readers/files/reader.h"
#include "ingest/readers/files/table_file.h"
#include "ingest/readers/files/unpack.h"
#include "ingest/readers/plan/doubts.h"
#include "ingest/readers/plan/sample.h"
#include "ingest/readers/values/addresses.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {
namespace {

constexpr size_t kShownValues = 3;

// Each field takes a pass over the sample, which is 64 KiB unless its rows are very long.
size_t MaxPeekedFields(std::string_view sample) { return std::min<size_t>(1000, (size_t{64} << 20) / sample.size()); }

struct Column {
  std::string name;
  std::vector<std::string> values;

  [[nodiscard]] size_t distinct() const { return std::set(values.begin(), values.end()).size(); }
  [[nodiscard]] bool HoldsTimes(const readers::InputOptions& options) const {
    readers::TimeParser parser(options.time_format, options.zone);
    // Any number reads as a time since 1970, so a number must lie in the years 1990 to 2049.
    const auto is_time = [&](const std::string& text) {
      const readers::ParsedTime parsed = parser.Parse(text);
      const auto years = parsed.time.time_since_epoch() / std::chrono::years(1);
      const bool number = text.find_first_not_of("0123456789.eE+") == std::string::npos;
      return parsed.status != readers::ParsedTime::Status::kBad &&
             (!number || (!parsed.odd_epoch && years >= 20 && years < 80));
    };
    return !values.empty() && std::ranges::count_if(values, is_time) * 10 >= std::ssize(values) * 9;
  }
  // Returns a higher number the earlier in `words` the first one comes that the name contains, or 0 if it has none.
  [[nodiscard]] size_t RankOfName(std::initializer_list<std::string_view> words) const {
    std::string lower = name;
    std::ranges::transform(lower, lower.begin(), ToLower);
    if (lower.find("agent") != std::string::npos) return 0;
    const auto* found =
        std::ranges::find_if(words, [&](std::string_view word) { return lower.find(word) != std::string::npos; });
    return static_cast<size_t>(words.end() - found);
  }
};

std::vector<Column> ColumnsOf(const readers::FormatChoice& choice, const readers::InputOptions& options,
                              std::string_view sample) {
  std::vector<std::string> names = choice.field_names();
  names.resize(std::min(names.size(), MaxPeekedFields(sample)));
  const auto repeated = [&](const std::string& name) { return std::ranges::count(choice.field_names(), name) > 1; };
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty() || repeated(names[i])) names[i] = std::to_string(i + 1);
  }
  for (const std::string& name : choice.WrapperFieldNames()) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  std::vector<Column> columns;
  columns.reserve(names.size());
  for (std::string& name : names) {
    const readers::InputOptions only = readers::OnlyField(options, name);
    columns.push_back({std::move(name), readers::IdsInSample(choice.Make(only, false), only, sample)});
  }
  return columns;
}

void GuessFields(readers::DefaultFields defaults, std::span<const Column> columns, readers::InputOptions& options) {
  const Column* time = nullptr;
  const Column* id = nullptr;
  const auto rank_as_time = [](const Column& column) { return column.RankOfName({"time", "date", "ts"}); };
  const auto rank_as_id = [](const Column& column) {
    const auto is_small_number = [](const std::string& value) { return value.size() < 4 && AllDigits(value); };
    return std::tuple(column.RankOfName({"user", "visitor", "customer", "device", "cookie", "idfa", "client",
                                         "remote_addr", "orig_h", "fwd", "uid", "id", "ip"}),
                      std::ranges::all_of(column.values, readers::IsAddress),
                      !std::ranges::all_of(column.values, is_small_number), column.distinct());
  };
  for (const Column& column : columns) {
    if (column.HoldsTimes(options) && (time == nullptr || rank_as_time(column) > rank_as_time(*time))) time = &column;
  }
  for (const Column& column : columns) {
    if (&column != time && column.distinct() > 0 && (id == nullptr || rank_as_id(column) > rank_as_id(*id)))
      id = &column;
  }
  if (options.id.empty() && defaults.id.empty() && !columns.empty())
    options.id = (id != nullptr ? *id : columns.front()).name;
  if (options.time.empty() && defaults.time.empty() && time != nullptr && columns.size() > 1) {
    options.time = time->name;
    const auto clock =
        std::ranges::find_if(columns, [](const Column& column) { return SameLetters(column.name, "time"); });
    if (SameLetters(time->name, "date") && clock != columns.end()) options.time += "," + clock->name;
  }
}

void ShowValues(std::span<const Column> columns, Peek& peek) {
  for (const Column& column : columns) {
    std::vector<std::string>& shown = peek.fields.emplace_back(PeekedField{column.name, {}}).values;
    for (const std::string& value : column.values) {
      if (shown.size() < kShownValues && std::ranges::count(shown, value) == 0) shown.push_back(value);
    }
  }
}

void SuggestFlags(const readers::InputOptions& given, const readers::InputOptions& options, Peek& peek) {
  if (options.id != given.id) peek.more_flags.insert(peek.more_flags.end(), {"--id", options.id});
  if (!given.event.empty()) peek.more_flags.emplace_back("--frequency");
  if (options.time != given.time) peek.more_flags.insert(peek.more_flags.end(), {"--time", options.time});
}

void DescribeTable(const readers::TableFile& file, const readers::InputOptions& given, Peek& peek) {
  std::vector<Column> columns;
  for (std::vector<std::string>& values : SampleOf(*file.table, file.fields, given))
    columns.push_back({file.fields[columns.size()].name, std::move(values)});
  ShowValues(columns, peek);
  readers::InputOptions options = given;
  GuessFields({}, columns, options);
  SuggestFlags(given, options, peek);
}

Peek Describe(readers::UnpackedFile file, const readers::InputOptions& given) {
  Peek peek;
  peek.file = file.name;
  peek.compression = file.layers;
  peek.format = given.format;
  if (const std::string_view format = TableFormatOf(file, given); !format.empty()) {
    peek.format = format;
    DescribeTable(readers::TableFile(std::move(file), format), given, peek);
    return peek;
  }
  if (readers::IsBinaryFormat(given.format)) return peek;
  const readers::SampledText text(std::move(file.input), given);
  readers::InputOptions options = given;
  std::optional<readers::FormatChoice> choice(std::in_place, text.sample, options, true);
  if (options.header && options.id.empty() && choice->HeaderHoldsValues()) {
    options.header = false;
    choice.emplace(text.sample, options, true);
    peek.more_flags = {"--no-header"};
  }
  peek.wrappers = choice->WrapperNames();
  const bool is_unicode = !text.encoding.empty() || readers::StartsAsUtf8(text.sample);
  if (!is_unicode) choice->RefuseIfTable();
  peek.encoding = !text.encoding.empty() ? text.encoding : is_unicode ? "UTF-8" : "bytes as they are";
  peek.format = choice->name();
  if (Trim(text.sample).empty()) return peek;

  const std::vector<Column> columns = ColumnsOf(*choice, options, text.sample);
  if (const size_t most = MaxPeekedFields(text.sample); choice->field_names().size() > most)
    peek.warnings.push_back("only its first " + std::to_string(most) + " fields are shown");
  ShowValues(columns, peek);
  GuessFields(choice->defaults(), columns, options);
  const readers::Plan plan = choice->Make(options);
  if (!plan.faults.empty()) std::rethrow_exception(plan.faults.front());
  const readers::IdReview review = readers::ReviewIds(*choice, plan, options, text.sample);
  if (given.id.empty() && !review.better_id.empty() && peek.format != "lines") options.id = review.better_id;
  SuggestFlags(given, options, peek);
  for (const auto& [doubt, warning] : plan.doubts) peek.warnings.push_back(warning);
  return peek;
}

}  // namespace

Peek RunPeek(const PeekOptions& options) {
  AsUsage([&] { readers::CheckOptions(options.input); });
  std::optional<Peek> peek;
  std::vector<std::string> unused;
  for (const readers::ListedFile& listed : readers::ListFiles({&options.file, 1}, unused)) {
    const std::string name = readers::NameOfFile(listed.path);
    readers::NamingErrors(name, [&] {
      readers::ForEachFileIn(readers::OpenFile(listed.path, true), name, options.input,
                             [&](readers::UnpackedFile file) {
                               peek = Describe(std::move(file), options.input);
                               return peek->fields.empty();
                             });
    });
    if (peek && !peek->fields.empty()) break;
  }
  if (!peek) throw Error(options.file + ": the archive has no files");
  return *peek;
}

}  // namespace headcount::tasks
