#include "tasks/peek.h"

#include <optional>
#include <tuple>

#include "ingest/readers/driver/table_source.h"
#include "ingest/readers/files/folders.h"
#include "ingest/readers/files/reader.h"
#include "ingest/readers/files/table_file.h"
#include "ingest/readers/files/unpack.h"
#include "ingest/readers/plan/review.h"
#include "ingest/readers/plan/text_sample.h"
#include "ingest/readers/values/addresses.h"
#include "tasks/common/usage_error.h"
#include "tasks/field_guess.h"

namespace headcount::tasks {
namespace {

constexpr size_t kShownValues = 3;

// If all the fields are in the first element of one list, its elements are the rows.
std::vector<std::string> WithListOpened(std::vector<std::string> names) {
  const size_t at = names.empty() ? std::string::npos : names.back().find(".0.");
  if (at == std::string::npos) return names;
  const std::string first = names.back().substr(0, at + 3);
  if (!std::ranges::all_of(names, [&](const std::string& name) { return name.starts_with(first); })) return names;
  for (std::string& name : names) name[at + 1] = '*';
  return names;
}

// Shows the fields, and returns the options with a guess for the ID and the time if they need one.
readers::InputOptions GuessFields(const readers::Sample& sample, readers::DefaultFields defaults,
                                  readers::InputOptions options, Peek& peek) {
  std::vector<SampledField> fields;
  for (const std::string& name : WithListOpened(sample.fields)) {
    std::vector<std::string>& shown = peek.fields.emplace_back(PeekedField{name, {}}).values;
    for (const std::string& value : fields.emplace_back(SampledField{name, sample.ValuesOf(name, options)}).values) {
      if (shown.size() < kShownValues && std::ranges::count(shown, value) == 0) shown.push_back(value);
    }
  }
  const auto take_first = [](std::vector<std::string>& names) {
    std::string first = std::move(names.front());
    names.erase(names.begin());
    return first;
  };
  if (options.id.empty() && defaults.id.empty() && !fields.empty()) {
    peek.other_ids = LikelyIds(fields, options);
    options.id = peek.other_ids.empty() ? fields.front().name : take_first(peek.other_ids);
  }
  std::erase_if(fields, [&](const SampledField& field) { return field.name == options.id; });
  if (options.time.empty() && defaults.time.empty()) peek.other_times = LikelyTimes(fields, options);
  if (peek.other_times.empty()) return options;
  options.time = take_first(peek.other_times);
  const auto clock =
      std::ranges::find_if(fields, [](const SampledField& field) { return SameLetters(field.name, "time"); });
  if (SameLetters(options.time, "date") && clock != fields.end()) options.time += "," + clock->name;
  return options;
}

// Suggests the flags that `given` lacks, and tells of the doubts that they leave.
void Suggest(const readers::InputOptions& given, readers::InputOptions options, readers::Review review, Peek& peek) {
  if (given.id.empty() && !review.better_id.empty() && peek.format != "lines") {
    options.id = review.better_id;
    for (const readers::Doubt mended : {readers::Doubt::kIds, readers::Doubt::kProxies, readers::Doubt::kList})
      review.doubts.erase(mended);
  }
  if (options.id != given.id) peek.more_flags.insert(peek.more_flags.end(), {"--id", options.id});
  if (!given.event.empty()) peek.more_flags.emplace_back("--frequency");
  if (options.time != given.time) peek.more_flags.insert(peek.more_flags.end(), {"--time", options.time});
  for (const auto& [doubt, text] : review.doubts) peek.warnings.push_back("count would refuse it: " + text);
}

readers::Review ReviewOf(const readers::Sample& sample, const readers::InputOptions& options,
                         const readers::Projection& projection) {
  readers::Review review = ReviewSample(sample, options, projection, true);
  readers::Tally tally;
  tally.AddChunk(sample.Read(options).result.tally, {}, 1);
  NoteDoubtsOfRows(tally);
  review.doubts.merge(tally.doubts);
  if (!review.better_id.empty() ||
      tally.count(readers::Finding::kIdIsList) + tally.count(readers::Finding::kIdWithPort) == 0)
    return review;
  const std::string& id = projection.formulas().id_text;
  const bool lists = tally.count(readers::Finding::kIdIsList) > 0;
  review.better_id = lists ? id + ":first" : id;
  if (std::ranges::any_of(sample.ValuesOf(review.better_id, options), readers::HasPort)) review.better_id += ":noport";
  return review;
}

void DescribeTable(const readers::TableFields& table, const readers::InputOptions& given, Peek& peek) {
  const readers::TableSample sample(table);
  const readers::InputOptions options = GuessFields(sample, {}, given, peek);
  Suggest(given, options, ReviewOf(sample, options, readers::TableSource(table, options).projection()), peek);
}

Peek Describe(readers::UnpackedFile file, const readers::InputOptions& given) {
  Peek peek;
  peek.file = file.name;
  peek.compression = file.layers;
  peek.format = given.format;
  const readers::Constants constants = readers::PartitionsOf(file.name);
  if (const std::string_view format = TableFormatOf(file, given); !format.empty()) {
    peek.format = format;
    const readers::TableFile opened(std::move(file), format);
    DescribeTable(readers::TableFields(*opened.table, constants), given, peek);
    return peek;
  }
  if (readers::IsBinaryFormat(given.format)) return peek;
  const readers::SampledText text(std::move(file.input), given);
  readers::InputOptions options = given;
  std::optional<readers::FormatChoice> choice(std::in_place, text.sample, options, true);
  if (!options.header && options.id.empty() && choice->HeaderHoldsValues()) {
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
  const readers::TextSample sample(*choice, text.start(constants));
  if (choice->field_names().size() > sample.fields.size())
    peek.warnings.push_back("only its first " + std::to_string(sample.fields.size()) + " fields are shown");
  options = GuessFields(sample, choice->defaults(), options, peek);
  readers::Plan plan = choice->Make(options, constants);
  plan.JudgeAbsences();
  if (!plan.faults.empty()) std::rethrow_exception(plan.faults.front());
  readers::Review review = ReviewOf(sample, options, plan.parser->projection);
  review.doubts.merge(plan.doubts);
  Suggest(given, options, std::move(review), peek);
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
