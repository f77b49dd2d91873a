#include "ingest/readers/plan/format_table.h"

#include <headcount/error.h>

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <type_traits>

#include "ingest/readers/formats/access_log.h"
#include "ingest/readers/formats/cells.h"
#include "ingest/readers/formats/directive_formats.h"
#include "ingest/readers/formats/keyed_formats.h"
#include "ingest/readers/formats/log_template.h"
#include "ingest/readers/formats/server_messages.h"
#include "ingest/readers/formats/wrapped_format.h"
#include "ingest/readers/plan/json_sample.h"
#include "ingest/readers/plan/probe.h"

namespace headcount::readers {

// What a parser is made from. Its maker throws if the options leave out a field that the format needs, and adds what
// else it knows to the plan.
struct Draft {
  // These are for formats whose rows name their own fields, and for those whose rows all have the same.
  [[nodiscard]] Projection Open() const { return {options, fields}; }
  Projection Bound() {
    Projection projection = Open();
    projection.BindColumns(plan);
    return projection;
  }
  void RequireId() const {
    if (options.id.empty() && fields.defaults.id.empty()) throw NoSuchField({}, fields.names);
  }

  const InputOptions& options;
  FileFields fields;
  Plan& plan;
};

struct FormatEntry {
  std::string_view name;             // This is the name that --format takes.
  bool (*detect)(Probe&) = nullptr;  // Null if the format is used only when it is named.
  // Lists the file's fields. It is called before `make`, and may leave what it has found in the probe.
  std::vector<std::string> (*fields)(Probe&) = [](Probe&) { return std::vector<std::string>(); };
  std::unique_ptr<Format> (*make)(Probe&, Draft&);
  DefaultFields default_fields{};
  std::optional<char> default_delimiter{};
  bool open_fields = false;   // Whether rows name their own fields.
  bool fixed_fields = false;  // Whether every file of this format has the same fields.
  bool binary = false;
  bool is_log = false;
  bool fits_in_cell = false;  // Whether a table that has its lines in one column would be detected as this format.
};

namespace {

constexpr size_t kMaxWrappers = 3;
constexpr DefaultFields kClientAndTime = {.id = "client", .time = "time"};

std::unique_ptr<Format> WithParser(Probe& probe, Draft& draft) {
  return MakeServerLogFormat(probe.parser, draft.Bound());
}

std::vector<std::string> UseParser(Probe& probe, std::shared_ptr<const LogParser> parser) {
  probe.parser = std::move(parser);
  return probe.parser->FieldNames();
}

template <auto kMakeParser>
std::shared_ptr<const LogParser> ParserFor(const Probe& probe) {
  if constexpr (std::is_invocable_v<decltype(kMakeParser)>) {
    return kMakeParser();
  } else {
    return kMakeParser(probe.requests);
  }
}

template <auto kMakeParser>
constexpr FormatEntry ServerLog(std::string_view name) {
  return {.name = name,
          .detect =
              [](Probe& probe) {
                return !probe.NumbersColumns() &&
                       Probe::IsEnough(ParserFor<kMakeParser>(probe)->CountReadable(probe.requests),
                                       probe.requests.size());
              },
          .fields = [](Probe& probe) { return UseParser(probe, ParserFor<kMakeParser>(probe)); },
          .make = WithParser,
          .default_fields = kClientAndTime,
          .fixed_fields = true,
          .is_log = true,
          .fits_in_cell = true};
}

template <DirectiveSyntax kSyntax>
constexpr FormatEntry WithDirectives(std::string_view name, DefaultFields defaults) {
  return {.name = name,
          .detect =
              [](Probe& probe) {
                return (kSyntax == DirectiveSyntax::kW3c || !probe.NumbersColumns()) &&
                       StartsWithDirectives(kSyntax, probe.sample);
              },
          .fields = [](Probe& probe) { return FieldsOfDirective(kSyntax, probe.sample); },
          .make =
              [](Probe& probe, Draft& draft) {
                const DirectiveDialect dialect = FindDirectiveDialect(kSyntax, probe.sample);
                draft.RequireId();
                if (!dialect.has_time) draft.fields.defaults.time = {};
                return MakeDirectiveFormat(dialect, draft.Open());
              },
          .default_fields = defaults,
          .is_log = true};
}

// If no field is named, lines such as "a=1 b=2" may be a list of IDs.
template <KeyedSyntax kSyntax>
constexpr FormatEntry Keyed(std::string_view name) {
  return {.name = name,
          .detect =
              [](Probe& probe) {
                return (kSyntax == KeyedSyntax::kLtsv || probe.wants_fields || !probe.named().empty()) &&
                       !probe.NumbersColumns() &&
                       Probe::IsEnough(CountKeyedLines(kSyntax, probe.lines), probe.lines.size());
              },
          .fields = [](Probe& probe) { return KeysIn(kSyntax, probe.lines); },
          .make =
              [](Probe&, Draft& draft) {
                draft.RequireId();
                return MakeKeyedFormat(kSyntax, draft.Open());
              },
          .open_fields = true,
          .fits_in_cell = true};
}

std::unique_ptr<Format> MakeJson(Probe& probe, Draft& draft) {
  const JsonSample& json = probe.json();
  if (!json.paths.empty()) draft.RequireId();
  if (!draft.options.id.empty() && json.by_line) draft.plan.fits = StartsWithJsonLines;
  return MakeJsonFormat(json.by_line, draft.Open());
}

std::unique_ptr<Format> MakeAccessLog(Probe& probe, Draft& draft) {
  std::unique_ptr<Format> format = WithParser(probe, draft);
  const bool guessed = probe.options.format == kAutoFormat && draft.options.id.empty();
  if (const std::string doubt = guessed ? DoubtAboutAccessLog(*probe.parser, probe.requests) : ""; !doubt.empty())
    draft.plan.doubts.emplace(Doubt::kOddAccessLog, doubt + ", or else give --format access");
  return format;
}

// If no field is named, the file may be a list of IDs. A file that is plainly a table is still detected as one, so that
// the user is asked for --id and does not get a count of its rows.
bool DetectTable(Probe& probe) {
  InputOptions options = probe.options;
  options.where.clear();
  if (!FieldsNamedBy(options).empty()) return true;
  if (!probe.HasRegularColumns()) return false;
  const Dialect dialect = probe.layout().dialect;
  if (dialect.gap > 0) return probe.wants_fields && probe.layout().width > 2 && !probe.LooksLikeSomeLog();
  return probe.wants_fields || (dialect.delimiter != '^' && dialect.delimiter != '\x01');
}

std::vector<std::string> ColumnsOfTable(Probe& probe) { return probe.layout().columns; }

std::unique_ptr<Format> MakeTable(Probe& probe, Draft& draft) {
  const TableLayout& layout = probe.layout();
  // If the user has said that the file is a table, and it has only one column, that column is the ID.
  if (layout.width == 1 && (probe.options.format != kAutoFormat || probe.options.delimiter))
    draft.fields.defaults.id = "1";
  Projection projection = draft.Bound();
  if (!projection.fields().empty()) draft.plan.doubts = DoubtsAbout(layout, projection.fields().front(), probe.options);
  // Inside a wrapper the header is not skipped, but is recognized as a repeated header would be.
  if (probe.wrappers.empty()) draft.plan.preamble = probe.sample.substr(0, layout.preamble_bytes);
  draft.plan.fits = [layout, quoting = probe.options.quoting](std::string_view sample) {
    return RowsFitLayout(layout, sample, quoting);
  };
  return MakeTableFormat(layout, std::move(projection));
}

std::unique_ptr<Format> MakeU64(Probe& /*probe*/, Draft& draft) {
  const InputOptions& options = draft.options;
  if (FieldsNamedBy(options).size() > (options.id == "1" ? 1U : 0U))
    throw Error(
        "--format u64 has no fields; leave out --id, --time, --stream, --event and --where, or use another format");
  if (options.id_type != IdType::kAuto) throw Error("--format u64 holds integers; leave out --id-type");
  return MakeU64Format();
}

void RefuseFields(const Draft& draft) {
  std::vector<std::string> named = FieldsNamedBy(draft.options);
  std::erase_if(named, [&](const std::string& name) { return draft.fields.constants.contains(name); });
  if (std::ranges::count(named, "1") < std::ssize(named)) {
    throw Error(
        "--format lines has no fields but the ID, which is 1; leave out --id, --time, --stream and --where, or use "
        "another format");
  }
}

// Returns true if the first line is a name such as "user_id" or "ID", or if it has only letters while the lines below
// it all have other characters too.
bool LooksLikeHeader(std::string_view first, std::string_view rest) {
  const auto is_word = [](std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return IsLetter(c) || c == '_' || c == ' '; });
  };
  // These are what BigQuery, Spark, Athena, DuckDB, R and PostgreSQL call a column that has no name.
  for (const std::string_view made_up : {"f0_", "_c0", "_col0", "column0", "V1", "?column?"}) {
    if (first == made_up) return !Trim(rest).starts_with(made_up.substr(0, made_up.size() - 1));
  }
  if (first.empty() || !is_word(first)) return false;
  if (SameLetters(first, "id") || first.ends_with("_id") || first.ends_with("Id") || first.ends_with("ID")) return true;
  int others = 0;
  for (; !rest.empty() && others < 20; ++others) {
    const std::string_view line = Trim(TakeLine(rest));
    if (!line.empty() && is_word(line)) return false;
  }
  return others >= 3;
}

std::unique_ptr<Format> MakeLines(Probe& probe, Draft& draft) {
  std::string_view rest = probe.sample;
  // An empty file has no event without a time, so it suits any query.
  if (Trim(rest).empty()) return MakeLinesFormat(Projection({.id = "1", .time = "1"}, {}));
  RefuseFields(draft);
  draft.fields.is_list = true;
  std::unique_ptr<Format> format = MakeLinesFormat(draft.Open());
  const std::string first = CellValue(TakeLine(rest));
  if (draft.options.format == kAutoFormat && draft.options.has_header() &&
      std::ranges::count(draft.options.nulls, first) == 0 && LooksLikeHeader(first, rest)) {
    draft.plan.doubts[Doubt::kHeader] = "its first line looks like a header; if it is, give --id " + ShellWord(first) +
                                        ", and if it is an ID, give --format lines or --no-header";
  }
  if (probe.options.format != kAutoFormat || probe.lines.empty()) return format;
  const TableLayout& table = probe.layout();
  const bool delimited = table.dialect.gap == 0 && table.width > 1;
  const bool keyed = Probe::IsEnough(CountKeyedLines(KeyedSyntax::kLogfmt, probe.lines), probe.lines.size());
  // Names such as "Mary B Jones" line up too, but have no digits.
  const bool aligned = probe.HasRegularColumns() && table.width > 2 && std::ranges::any_of(probe.sample, IsDigit);
  const bool columns = table.rows > 2 && (delimited || aligned);
  const std::string as_they_are = ", or count whole lines with --format lines";
  if (!keyed && !(delimited && probe.HasRegularColumns()) &&
      (probe.LooksLikeSomeLog() || (!columns && probe.HasAddressesOrTimes()))) {
    draft.plan.doubts.emplace(Doubt::kLogAsIds,
                              "its lines look like a log, and not like IDs; describe them with --log-format or "
                              "--pattern, name a column with --id" +
                                  as_they_are);
  } else if (keyed || columns) {
    draft.plan.doubts.emplace(Doubt::kTableAsIds, std::string("its lines look like ") +
                                                      (keyed ? "keys and values" : "columns") + "; name one with --id" +
                                                      as_they_are);
  }
  return format;
}

// ReadFiles() gives such files to a TableSource, so they get here only from a followed log or a request.
std::unique_ptr<Format> RefuseColumnar(Probe& probe, Draft& /*draft*/) {
  throw Error("the format " + probe.options.format + " is only for whole files, given to a command without --follow");
}

// Detection tries the formats from the top, so the most distinctive come first. `lines` accepts any text.
constexpr auto kFormatTable = std::to_array<FormatEntry>({
    WithDirectives<DirectiveSyntax::kW3c>("w3c", kClientAndTime),
    WithDirectives<DirectiveSyntax::kZeek>("zeek", {.time = "time"}),
    {.name = "json",
     .detect = [](Probe& probe) { return probe.json().plausible; },
     .fields = [](Probe& probe) { return probe.json().paths; },
     .make = MakeJson,
     .open_fields = true},
    ServerLog<MakeHaproxyParser>("haproxy"),
    ServerLog<MakeElbParser>("elb"),
    ServerLog<MakeS3Parser>("s3"),
    ServerLog<MakeEnvoyParser>("envoy"),
    ServerLog<MakeSquidParser>("squid"),
    {.name = "access",
     .detect = [](Probe& probe) { return LooksLikeAccessLog(probe.sample); },
     .fields = [](Probe& probe) { return UseParser(probe, MakeAccessParser(probe.requests)); },
     .make = MakeAccessLog,
     .default_fields = kClientAndTime,
     .fixed_fields = true,
     .is_log = true,
     .fits_in_cell = true},
    Keyed<KeyedSyntax::kLtsv>("ltsv"),
    Keyed<KeyedSyntax::kLogfmt>("logfmt"),
    {.name = "csv", .detect = DetectTable, .fields = ColumnsOfTable, .make = MakeTable},
    {.name = "tsv", .fields = ColumnsOfTable, .make = MakeTable, .default_delimiter = '\t'},
    {.name = "lines",
     .detect = [](Probe&) { return true; },
     .fields = [](Probe&) { return std::vector<std::string>(1); },
     .make = MakeLines,
     .default_fields = {.id = "1"},
     .fixed_fields = true},
    {.name = "u64", .make = MakeU64, .fixed_fields = true, .binary = true},
    {.name = "parquet", .make = RefuseColumnar, .binary = true},
    {.name = "arrow", .make = RefuseColumnar, .binary = true},
});

// These two are chosen by flags of their own.
constexpr FormatEntry kTemplateEntry = {
    .name = "log-format",
    .fields = [](Probe& probe) { return UseParser(probe, MakeTemplateParser(probe.options.log_format)); },
    .make = WithParser,
    .default_fields = kClientAndTime,
    .fixed_fields = true,
    .is_log = true};
constexpr FormatEntry kPatternEntry = {
    .name = "pattern",
    .fields = [](Probe& probe) { return UseParser(probe, MakePatternParser(probe.options.pattern)); },
    .make = WithParser,
    .default_fields = kClientAndTime,
    .fixed_fields = true,
    .is_log = true};

// This one is for Docker's JSON, if a command takes parts out of `log` and so needs split lines to be joined.
constexpr FormatEntry kEnvelopeEntry = {.name = "json",
                                        .make = [](Probe&, Draft& draft) { return MakeEnvelopeFormat(draft.Open()); }};

const FormatEntry& FormatNamed(std::string_view name) {
  const auto* found = std::ranges::find(kFormatTable, name, &FormatEntry::name);
  if (found != kFormatTable.end()) return *found;
  throw Error("--format " + Excerpt(name) + " is not one of: " + Joined(FormatNames()));
}

// Returns null if the format is to be detected.
const FormatEntry* FormatOfOptions(const InputOptions& options) {
  if (!options.pattern.empty()) return &kPatternEntry;
  if (!options.log_format.empty()) return &kTemplateEntry;
  if (options.format != kAutoFormat) return &FormatNamed(options.format);
  return options.delimiter ? &FormatNamed("csv") : nullptr;
}

// A table whose cells hold log lines is still a table, if its header has a field that the user named. But a line of
// the log is no header, though it may have the name between delimiters, as in /users?fields=id,client,name. Only a tab
// is never part of a URL or a message.
bool IsTableAround(const FormatEntry& log, Probe& probe, const std::vector<Wrapper>& wrappers = {}) {
  if (!probe.IsNamedTable()) return false;
  if (probe.layout().dialect.delimiter == '\t') return true;
  Probe header(probe.sample.substr(0, probe.layout().preamble_bytes), probe.options, probe.wants_fields, wrappers);
  return !log.detect(header);
}

const FormatEntry& DetectFormat(Probe& probe) {
  return *std::ranges::find_if(kFormatTable, [&](const FormatEntry& entry) {
    return entry.detect != nullptr && entry.detect(probe) && !(entry.fits_in_cell && IsTableAround(entry, probe));
  });
}

// Returns whether --log-format describes the text inside the wrappers, and not the raw lines.
bool TemplateIsOfInside(const Probe& inner, const Probe& raw) {
  const std::string& log_format = raw.options.log_format;
  const std::shared_ptr<const LogParser> parser = MakeTemplateParser(log_format);
  // The two may have different lines, so this compares their shares. A format such as '%h %l %u %t' also fits a
  // wrapped line, but then takes the wrapper's first word for the client.
  const auto fit = [&](const Probe& probe, const Probe& other) {
    const size_t scale = std::max<size_t>(1, other.lines.size());
    return std::pair(parser->CountWithAddress(probe.lines) * scale, parser->CountReadable(probe.lines) * scale);
  };
  const auto inside = fit(inner, raw);
  if (const auto outside = fit(raw, inner); inside != outside) return inside > outside;
  // A format that describes the wrapper too starts with a made-up variable, or has the bar of Compose.
  return inside.second > 0 && IsServersOwn(ParseLogTemplate(log_format).variables.front()) &&
         (inner.wrappers.back() != Wrapper::kCompose || log_format.find('|') == std::string::npos);
}

// Returns the format of the text inside the probe's wrappers, or null if removing them does not help.
const FormatEntry* FormatInside(Probe& inner, Probe& raw, const FormatEntry* named) {
  if (inner.lines.empty()) return nullptr;
  if (named == &kTemplateEntry) return TemplateIsOfInside(inner, raw) ? named : nullptr;
  const bool sure = std::ranges::all_of(inner.wrappers, IsUnmistakable);
  if (!sure && raw.NumbersColumns()) return nullptr;
  const FormatEntry& entry = named != nullptr ? *named : DetectFormat(inner);
  if (entry.make == MakeTable)
    return sure && inner.layout().dialect.gap == 0 && inner.HasRegularColumns() ? &entry : nullptr;
  if (named == nullptr && entry.open_fields && raw.NumbersColumns()) return nullptr;
  if (entry.make == MakeLines || (!sure && IsTableAround(entry, raw, inner.wrappers))) return nullptr;
  return named == nullptr || sure || entry.detect(inner) ? &entry : nullptr;
}

// Returns whether the options apply a step to Docker's `log`, and name no field that its wrapper lacks.
bool TakesLogApart(const Probe& raw) {
  const InputOptions& options = raw.options;
  const std::string texts = options.id + options.time + options.event + Joined(options.streams) + Joined(options.where);
  return texts.find("log:") != std::string::npos && std::ranges::all_of(raw.named(), [](const std::string& name) {
           return name == "log" || name == "stream" || name == "time";
         });
}

// Docker's own keys keep their meaning, so a command that names only those reads the file as plain JSON.
bool NamesOnlyDockersKeys(Probe& raw) {
  const std::vector<std::string>& keys = raw.json().paths;
  return !raw.options.id.empty() &&
         std::ranges::all_of(raw.named(), [&](const std::string& name) { return std::ranges::count(keys, name) > 0; });
}

void RefuseAbsences(Plan plan) {
  plan.JudgeAbsences();
  if (!plan.faults.empty()) std::rethrow_exception(plan.faults.front());
}

}  // namespace

std::vector<std::string> FormatNames() {
  std::vector<std::string> names = {std::string(kAutoFormat)};
  for (const FormatEntry& entry : kFormatTable) names.emplace_back(entry.name);
  return names;
}

bool IsBinaryFormat(std::string_view name) { return name != kAutoFormat && FormatNamed(name).binary; }

void CheckOwnFormat(const InputOptions& options) {
  if (!options.log_format.empty()) MakeTemplateParser(options.log_format);
  if (!options.pattern.empty()) MakePatternParser(options.pattern);
}

void CheckFieldsSuitFormat(const InputOptions& options) {
  const FormatEntry* const entry = FormatOfOptions(options);
  if (entry == nullptr) return;
  if (entry->make == RefuseColumnar) std::ignore = FormatChoice({}, options).Make(options);
  if (options.id.empty() && entry->default_fields.id.empty() && !entry->binary)
    throw Error("with batch, the format " + std::string(entry->name) + " needs the parameter id");
  // A user's own format may take its time from a wrapper, which only a body shows.
  if (entry->fixed_fields && entry != &kTemplateEntry) RefuseAbsences(FormatChoice("1\n", options).Make(options));
}

FormatChoice::FormatChoice(std::string_view sample, const InputOptions& options, bool wants_fields) {
  // An empty text has no events, whatever its format is.
  const FormatEntry* const named =
      !IsBinaryFormat(options.format) && Trim(sample).empty() ? &FormatNamed("lines") : FormatOfOptions(options);
  InputOptions own = options;
  if (named != nullptr && !own.delimiter) own.delimiter = named->default_delimiter;
  probe_ = std::make_unique<Probe>(sample, own, wants_fields);
  // Peel off one wrapper after another, and then take the innermost text that is in a known format.
  std::vector<std::unique_ptr<Probe>> layers;
  const bool sees_raw_lines =
      named != nullptr && (named == &kPatternEntry || named->make == MakeLines || named->binary);
  for (const Probe* outer = probe_.get(); !sees_raw_lines && layers.size() < kMaxWrappers;
       outer = layers.back().get()) {
    const std::optional<Wrapper> wrapper = DetectWrapper(outer->sample, layers.empty());
    if (!wrapper) break;
    if (wrapper == Wrapper::kDocker && named != &kTemplateEntry && NamesOnlyDockersKeys(*probe_)) {
      if (named == nullptr && TakesLogApart(*probe_)) {
        probe_ = std::make_unique<Probe>(sample, own, wants_fields, std::vector{*wrapper});
        entry_ = &kEnvelopeEntry;
      }
      break;
    }
    std::vector<Wrapper> wrappers = outer->wrappers;
    wrappers.push_back(*wrapper);
    layers.push_back(std::make_unique<Probe>(sample, own, wants_fields, std::move(wrappers)));
  }
  for (; !layers.empty() && entry_ == nullptr; layers.pop_back()) {
    entry_ = FormatInside(*layers.back(), *probe_, named);
    if (entry_ != nullptr) probe_ = std::move(layers.back());
  }
  if (entry_ == nullptr) entry_ = named != nullptr ? named : &DetectFormat(*probe_);
  field_names_ = entry_->fields(*probe_);
}

FormatChoice::~FormatChoice() = default;

Plan FormatChoice::Make(const InputOptions& options, const Constants& constants) const {
  Plan plan;
  Draft draft{
      options,
      {field_names_, entry_->open_fields, defaults(), FieldsOfWrappers(probe_->wrappers), constants, entry_->is_log},
      plan};
  std::unique_ptr<Format> format = entry_->make(*probe_, draft);
  if (!probe_->wrappers.empty()) {
    const bool own_stream = !draft.fields.envelope.log && FindColumn(field_names_, "stream");
    format = MakeWrappedFormat(probe_->wrappers, std::move(format), own_stream ? "" : UnwantedStream(options.where));
    plan.fits = nullptr;
  } else if (plan.fits) {
    plan.fits = [fits = plan.fits](std::string_view sample) { return fits(sample) && !DetectWrapper(sample, true); };
  }
  plan.parser = std::move(format);
  return plan;
}

void FormatChoice::RefuseIfTable() const {
  if (entry_->make != MakeTable) return;
  throw Error(
      "it is not UTF-8; name its encoding, as in --encoding windows-1252, or keep its bytes as they are with "
      "--encoding "
      "utf-8");
}

std::string_view FormatChoice::name() const { return entry_->name; }

std::vector<std::string> FormatChoice::WrapperNames() const {
  std::vector<std::string> names(probe_->wrappers.size());
  std::ranges::transform(probe_->wrappers, names.begin(), NameOfWrapper);
  return names;
}

std::vector<std::string> FormatChoice::WrapperFieldNames() const {
  const EnvelopeFields envelope = FieldsOfWrappers(probe_->wrappers);
  std::vector<std::string> names;
  if (envelope.time) names.emplace_back("time");
  if (envelope.stream) names.emplace_back("stream");
  if (envelope.log) names.emplace_back("log");
  return names;
}

// A user's own format has only those defaults for which it has a field.
DefaultFields FormatChoice::defaults() const {
  DefaultFields defaults = entry_->default_fields;
  if (!probe_->parser) return defaults;
  if (!FindColumn(field_names_, defaults.id)) defaults.id = {};
  if (!FindColumn(field_names_, defaults.time) && !FieldsOfWrappers(probe_->wrappers).time) defaults.time = {};
  return defaults;
}

bool FormatChoice::fell_back_to_lines() const {
  return entry_->make == MakeLines && probe_->options.format == kAutoFormat && !probe_->lines.empty();
}

bool FormatChoice::IsStray() const {
  Probe& probe = *probe_;
  if (FormatOfOptions(probe.options) != nullptr) {
    if (entry_->make == MakeTable) return probe.layout().width == 1 && !probe.layout().named;
    return probe.parser && entry_ != &kPatternEntry &&
           probe.parser->CountReadable(probe.lines) + probe.parser->CountReadable(probe.requests) == 0;
  }
  // A manifest is one record, which has none of the fields.
  if (entry_->make == MakeJson) {
    return probe.json().records == 1 && (!probe.json().by_line || probe.lines.size() == 1) && !field_names_.empty() &&
           std::ranges::none_of(probe.named(), [&](const std::string& name) {
             return FindColumn(field_names_, name) || SplitAtStar(name);
           });
  }
  if (entry_->make != MakeTable) return fell_back_to_lines();
  // Once a field is named, any text passes for a table.
  const TableLayout& table = probe.layout();
  const bool regular = probe.NumbersColumns() ? table.width > 1 && table.agreement >= 0.5 : probe.HasRegularColumns();
  return !table.named && (table.dialect.gap > 0 || !regular ||
                          std::ranges::count_if(probe.lines, IsServerMessage) * 2 > std::ssize(probe.lines));
}

bool FormatChoice::HeaderHoldsValues() const {
  return entry_->make == MakeTable && probe_->layout().HeaderHoldsValues();
}

}  // namespace headcount::readers
