#include "ingest/readers/formats/format_table.h"

#include <headcount/error.h>

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <type_traits>

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/formats/access_log.h"
#include "ingest/readers/formats/directive_formats.h"
#include "ingest/readers/formats/json_sample.h"
#include "ingest/readers/formats/keyed_formats.h"
#include "ingest/readers/formats/log_template.h"
#include "ingest/readers/formats/probe.h"
#include "ingest/readers/formats/server_messages.h"
#include "ingest/readers/formats/wrapped_format.h"

namespace headcount::readers {

struct FormatEntry {
  std::string_view name;             // This is the name that --format takes.
  bool (*detect)(Probe&) = nullptr;  // Null if the format is used only when it is named.
  // Lists the file's fields. It is called before `make`, and may leave what it has found in the probe.
  std::vector<std::string> (*fields)(Probe&) = [](Probe&) { return std::vector<std::string>(); };
  std::unique_ptr<Format> (*make)(Probe&, const FormatSetup&);
  DefaultFields default_fields{};
  std::optional<char> default_delimiter{};
  bool open_fields = false;   // Whether rows name their own fields.
  bool fixed_fields = false;  // Whether every file of this format has the same fields.
  bool binary = false;
  bool fits_in_cell = false;  // Whether a table that has its lines in one column would be detected as this format.
};

namespace {

constexpr size_t kMaxWrappers = 3;
constexpr DefaultFields kClientAndTime = {.id = "client", .time = "time"};

template <auto kMake>
std::unique_ptr<Format> FromSetup(Probe& /*probe*/, const FormatSetup& setup) {
  return kMake(setup);
}

std::unique_ptr<Format> WithParser(Probe& probe, const FormatSetup& setup) {
  return MakeServerLogFormat(probe.parser, setup);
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
                       probe.IsEnough(ParserFor<kMakeParser>(probe)->CountReadable(probe.requests),
                                      probe.requests.size());
              },
          .fields = [](Probe& probe) { return UseParser(probe, ParserFor<kMakeParser>(probe)); },
          .make = WithParser,
          .default_fields = kClientAndTime,
          .fixed_fields = true,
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
          .make = [](Probe&, const FormatSetup& setup) { return MakeDirectiveFormat(kSyntax, setup); },
          .default_fields = defaults};
}

// If no field is named, lines such as "a=1 b=2" may be a list of IDs.
template <KeyedSyntax kSyntax>
constexpr FormatEntry Keyed(std::string_view name) {
  return {.name = name,
          .detect =
              [](Probe& probe) {
                return (kSyntax == KeyedSyntax::kLtsv || probe.wants_fields || !probe.named().empty()) &&
                       !probe.NumbersColumns() &&
                       probe.IsEnough(CountKeyedLines(kSyntax, probe.lines), probe.lines.size());
              },
          .fields = [](Probe& probe) { return KeysIn(kSyntax, probe.lines); },
          .make = [](Probe&, const FormatSetup& setup) { return MakeKeyedFormat(kSyntax, setup); },
          .open_fields = true,
          .fits_in_cell = true};
}

bool DetectJson(Probe& probe) {
  const JsonSample json(probe.sample);
  return json.plausible || (probe.options.lenient && !json.paths.empty());
}

std::unique_ptr<Format> MakeAccessLog(Probe& probe, const FormatSetup& setup) {
  std::unique_ptr<Format> format = WithParser(probe, setup);
  if (std::string doubt = DoubtAboutAccessLog(*probe.parser, probe.requests); !doubt.empty())
    format->doubts.emplace(Doubt::kOddAccessLog, std::move(doubt));
  return format;
}

// If no field is named, the file may be a list of IDs. A file that is plainly a table is still detected as one, so that
// the user is asked for --id and does not get a count of its rows.
bool DetectTable(Probe& probe) {
  const InputOptions& options = probe.options;
  if (!options.id.empty() || !options.time.empty() || !options.streams.empty() || !options.event.empty()) return true;
  if (!probe.HasRegularColumns()) return false;
  const Dialect dialect = probe.layout().dialect;
  if (dialect.gap > 0) return probe.wants_fields && probe.layout().width > 2 && !probe.LooksLikeSomeLog();
  return probe.wants_fields || (dialect.delimiter != '^' && dialect.delimiter != '\x01');
}

std::vector<std::string> ColumnsOfTable(Probe& probe) { return probe.layout().columns; }

std::unique_ptr<Format> MakeTable(Probe& probe, const FormatSetup& setup) {
  FormatSetup own = setup;
  // If the user has said that the file is a table, and it has only one column, that column is the ID.
  if (probe.layout().width == 1 && (probe.options.format != kAutoFormat || probe.options.delimiter))
    own.fields.defaults.id = "1";
  return MakeTableFormat(probe.layout(), own);
}

std::unique_ptr<Format> MakeLines(Probe& probe, const FormatSetup& setup) {
  if (probe.options.lenient) RefuseIfBinary(probe.sample);  // No other format would take binary data for IDs.
  std::unique_ptr<Format> format = MakeLinesFormat(setup);
  if (probe.options.format != kAutoFormat || probe.lines.empty()) return format;
  const TableLayout& table = probe.layout();
  const bool delimited = table.dialect.gap == 0 && table.width > 1;
  const bool keyed = probe.IsEnough(CountKeyedLines(KeyedSyntax::kLogfmt, probe.lines), probe.lines.size());
  // Names such as "Mary B Jones" line up too, but have no digits.
  const bool aligned = probe.HasRegularColumns() && table.width > 2 && std::ranges::any_of(probe.sample, IsDigit);
  const bool columns = table.rows > 2 && (delimited || aligned);
  const std::string counted = "whole lines were counted as IDs";
  if (!keyed && !(delimited && probe.HasRegularColumns()) &&
      (probe.LooksLikeSomeLog() || (!columns && probe.HasAddressesOrTimes()))) {
    format->doubts.emplace(
        Doubt::kLogAsIds,
        counted +
            ", but they look like a log; describe them with --log-format or --pattern, or name a column with --id");
  } else if (keyed || columns) {
    format->doubts.emplace(Doubt::kTableAsIds, counted + "; if they are " + (keyed ? "keys and values" : "columns") +
                                                   ", name one with --id");
  }
  return format;
}

// ReadFiles() gives such files to a TableReader, so they get here only from a followed log or a request.
std::unique_ptr<Format> RefuseColumnar(Probe& probe, const FormatSetup& /*setup*/) {
  throw Error("the format " + probe.options.format + " is only for whole files, given to a command without --follow");
}

// Detection tries the formats from the top, so the most distinctive come first. `lines` accepts any text.
constexpr auto kFormatTable = std::to_array<FormatEntry>({
    WithDirectives<DirectiveSyntax::kW3c>("w3c", kClientAndTime),
    WithDirectives<DirectiveSyntax::kZeek>("zeek", {.time = "time"}),
    {.name = "json",
     .detect = DetectJson,
     .fields = [](Probe& probe) { return JsonSample(probe.sample).paths; },
     .make = FromSetup<MakeJsonFormat>,
     .open_fields = true},
    ServerLog<MakeHaproxyParser>("haproxy"),
    ServerLog<MakeElbParser>("elb"),
    ServerLog<MakeS3Parser>("s3"),
    ServerLog<MakeEnvoyParser>("envoy"),
    ServerLog<MakeSquidParser>("squid"),
    {.name = "access",
     .detect = [](Probe& probe) { return LooksLikeAccessLog(probe.sample, probe.options.lenient); },
     .fields = [](Probe& probe) { return UseParser(probe, MakeAccessParser(probe.requests)); },
     .make = MakeAccessLog,
     .default_fields = kClientAndTime,
     .fixed_fields = true,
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
    {.name = "u64", .make = FromSetup<MakeU64Format>, .fixed_fields = true, .binary = true},
    {.name = "parquet", .make = RefuseColumnar, .binary = true},
    {.name = "arrow", .make = RefuseColumnar, .binary = true},
});

// These two are chosen by flags of their own.
constexpr FormatEntry kTemplateEntry = {
    .name = "log-format",
    .fields = [](Probe& probe) { return UseParser(probe, MakeTemplateParser(probe.options.log_format)); },
    .make = WithParser,
    .default_fields = kClientAndTime,
    .fixed_fields = true};
constexpr FormatEntry kPatternEntry = {
    .name = "pattern",
    .fields = [](Probe& probe) { return UseParser(probe, MakePatternParser(probe.options.pattern)); },
    .make = WithParser,
    .default_fields = kClientAndTime,
    .fixed_fields = true};

// This one is for Docker's JSON, if a command takes parts out of `log` and so needs split lines to be joined.
constexpr FormatEntry kEnvelopeEntry = {.name = "json", .make = FromSetup<MakeEnvelopeFormat>};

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
bool NamesOnlyDockersKeys(const Probe& raw) {
  const std::vector<std::string> keys = JsonSample(raw.sample).paths;
  return !raw.options.id.empty() &&
         std::ranges::all_of(raw.named(), [&](const std::string& name) { return std::ranges::count(keys, name) > 0; });
}

}  // namespace

std::vector<std::string> FormatNames() {
  std::vector<std::string> names = {std::string(kAutoFormat)};
  for (const FormatEntry& entry : kFormatTable) names.emplace_back(entry.name);
  return names;
}

bool IsBinaryFormat(std::string_view name) { return name != kAutoFormat && FormatNamed(name).binary; }

void CheckFieldsSuitFormat(const InputOptions& options) {
  const FormatEntry* const entry = FormatOfOptions(options);
  if (entry == nullptr) return;
  if (entry == &kTemplateEntry) MakeTemplateParser(options.log_format);
  if (entry == &kPatternEntry) MakePatternParser(options.pattern);
  if (!options.lenient) return;
  if (entry->make == RefuseColumnar) std::ignore = FormatChoice({}, options).Make(options);
  // A batch is not refused for its content, so a URL that can never count anything must be refused now.
  if (options.id.empty() && entry->default_fields.id.empty() && !entry->binary)
    throw Error("with batch, the format " + std::string(entry->name) + " needs the parameter id");
  // A user's own format may take its time from a wrapper, which only a body shows.
  if (entry->fixed_fields && entry != &kTemplateEntry) std::ignore = FormatChoice("1\n", options).Make(options);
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

std::unique_ptr<Format> FormatChoice::Make(const InputOptions& options, bool default_time) const {
  FileFields fields{field_names_, entry_->open_fields, defaults(), FieldsOfWrappers(probe_->wrappers)};
  if (!default_time) fields.defaults.time = {};
  std::unique_ptr<Format> format = entry_->make(*probe_, {probe_->sample, options, fields});
  if (probe_->wrappers.empty()) return format;
  const bool own_stream = !fields.envelope.log && FindColumn(field_names_, "stream");
  return MakeWrappedFormat(probe_->wrappers, std::move(format), own_stream ? "" : UnwantedStream(options.where));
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
    return probe.parser && entry_ != &kPatternEntry &&
           probe.parser->CountReadable(probe.lines) + probe.parser->CountReadable(probe.requests) == 0;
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
