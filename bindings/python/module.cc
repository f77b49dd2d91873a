// The module headcount._native: one function for each task. _native.pyi has their types.
#include "bindings/python/keywords.h"
#include "bindings/python/row_columns.h"
#include "bindings/python/sketch.h"
#include "bindings/python/sources.h"
#include "core/algorithms/counters.h"
#include "ingest/store/gaps.h"
#include "tasks/check.h"
#include "tasks/common/time_text.h"
#include "tasks/count.h"
#include "tasks/drop.h"
#include "tasks/frequency.h"
#include "tasks/info.h"
#include "tasks/ingest.h"
#include "tasks/merge.h"
#include "tasks/overlap.h"
#include "tasks/prune.h"
#include "tasks/query.h"
#include "util/text.h"

namespace headcount::python {
namespace {

using tasks::Callbacks;

// `run(on_row, callbacks)` runs the task, and returns the shape of its rows.
template <class Run>
nb::list AnswerOf(const tasks::QuerySpec& spec, nb::handle watcher, const Run& run) {
  RowColumns columns;
  RunJob(watcher, [&](const Callbacks& callbacks) {
    const auto add = [&](const tasks::AnswerRow& row) {
      callbacks.check_cancelled();
      columns.AddAnswer(spec, row);
    };
    const auto [has_time, has_events] = run(add, callbacks);
    if (!columns.empty()) return;
    columns.AddAnswer(spec, {.range = has_time ? std::optional(internal::TimeRange()) : std::nullopt,
                             .stream = {},
                             .events = has_events ? std::optional<uint64_t>(0) : std::nullopt});
    columns.Clear();
  });
  return columns.ToPython();
}

nb::list CountIds(nb::handle source, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  tasks::CountOptions options{.input = keywords.Input(),
                              .settings = keywords.Settings(),
                              .spec = keywords.Query().Parse(),
                              .limits = {keywords.Number("expect", 1, internal::kMaxExpected), keywords.MaxMemory()}};
  options.algorithm = keywords.Text("algorithm").value_or(options.algorithm);
  SetSource(source, options.input);
  return AnswerOf(options.spec, watcher, [&](const tasks::AnswerSink& add, const Callbacks& callbacks) {
    return tasks::RunCount(options, add, callbacks).shape;
  });
}

// Throws if the store has other settings. A missing store is created only with `create`.
void OpenStore(const nb::bytes& store, const nb::dict& values, bool create, nb::handle watcher) {
  const std::string path = FromBytes(store);
  const tasks::RequestedSettings settings = Keywords(values).Settings();
  RunJob(watcher, [&](const Callbacks& /*callbacks*/) {
    if (internal::Store::Exists(path)) return settings.CheckAgainst(internal::Store::Open(path)->settings(), path);
    if (create) internal::Store::OpenOrCreate(path, tasks::SettingsOfStore(path, settings).AsRequested());
  });
}

nb::tuple IngestEvents(const nb::bytes& store, nb::handle source, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  tasks::IngestOptions options{
      .store = FromBytes(store), .input = keywords.Input(), .limits = {.max_memory = keywords.MaxMemory()}};
  if (const std::optional<Step> step = keywords.StepOf("commit_every"))
    options.limits.commit_interval = internal::Periods(*step).length();
  SetSource(source, options.input);
  readers::Tally tally;
  RunJob(watcher, [&](const Callbacks& callbacks) { tally = tasks::RunIngest(options, callbacks); });
  return nb::make_tuple(tally.rows(), tally.counted, tally.skipped(), tally.filtered);
}

nb::list QueryStore(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const tasks::QueryOptions options{FromBytes(store), Keywords(values).Query().Parse()};
  return AnswerOf(options.spec, watcher, [&](const tasks::AnswerSink& add, const Callbacks& callbacks) {
    return tasks::RunQuery(options, add, callbacks);
  });
}

nb::list OverlapOf(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  const auto [a, b] = tasks::TypedOverlap{Joined(keywords.Texts("a"), ","), Joined(keywords.Texts("b"), ","),
                                          keywords.Query(), keywords.Text("b_from"), keywords.Text("b_to")}
                          .Parse();
  const tasks::OverlapOptions options{FromBytes(store), a, b};
  Overlap overlap;
  RunJob(watcher, [&](const Callbacks& callbacks) { overlap = tasks::RunOverlap(options, callbacks); });
  RowColumns columns;
  for (const auto& [part, count] : {std::pair<std::string_view, Count>("both", overlap.both),
                                    {"only_a", overlap.only_a},
                                    {"only_b", overlap.only_b},
                                    {"either", overlap.either}}) {
    columns.Add("part", part);
    columns.AddAnswer({}, {std::nullopt, {}, count});
  }
  return columns.ToPython();
}

// `run(options, on_row, callbacks)` is the task, and `add(columns, row)` adds the cells of one of its rows.
template <class Row, class Run, class Add>
nb::list RowsOf(const tasks::QueryOptions& options, nb::handle watcher, const Run& run, const Add& add) {
  RowColumns columns;
  const auto add_row = [&](const Row& row) {
    add(columns, row);
    columns.EndRow();
  };
  RunJob(watcher, [&](const Callbacks& callbacks) { run(options, add_row, callbacks); });
  if (columns.empty()) {
    add_row({});
    columns.Clear();
  }
  return columns.ToPython();
}

nb::list FrequencyOf(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const tasks::QueryOptions options{FromBytes(store), Keywords(values).Query().Parse()};
  return RowsOf<tasks::FrequencyRow>(options, watcher, tasks::RunFrequency, [&](RowColumns& columns, const auto& row) {
    if (options.spec.by_stream()) columns.Add("stream", row.stream);
    columns.Add("frequency", row.frequency);
    columns.Add("distinct", row.distinct);
    columns.AddCount("at_least", row.at_least);
  });
}

nb::list FunnelOf(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  const tasks::FunnelOptions options{FromBytes(store), keywords.Texts("stages"), keywords.Query()};
  std::vector<Count> counts;
  RunJob(watcher, [&](const Callbacks& callbacks) { counts = tasks::RunFunnel(options, callbacks); });
  RowColumns columns;
  for (size_t i = 0; i < counts.size(); ++i) {
    columns.Add("stage", std::string_view(options.stages[i]));
    columns.AddCount("distinct", counts[i]);
    columns.EndRow();
  }
  return columns.ToPython();
}

nb::list RetentionOf(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const tasks::QueryOptions options{FromBytes(store), Keywords(values).Query().Parse()};
  return RowsOf<tasks::RetentionRow>(options, watcher, tasks::RunRetention, [](RowColumns& columns, const auto& row) {
    columns.Add("cohort", row.cohort);
    columns.Add("period", row.period);
    columns.AddCount("distinct", row.count);
    columns.Add("share", row.share);
  });
}

nb::tuple MergeStores(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  tasks::MergeOptions options{FromBytes(store), keywords.Texts("sources")};
  const bool salvage = keywords.Flag("salvage");
  tasks::BucketTally tally;
  RunJob(watcher, [&](const Callbacks& callbacks) {
    if (salvage)
      options.on_loss = [&](const internal::Loss& loss) {
        callbacks.on_warning("left out as damaged: " + loss.Describe());
      };
    tally = tasks::RunMerge(options, callbacks);
  });
  return nb::make_tuple(tally.read, tally.too_old + tally.too_new);
}

nb::object TimeOrNone(std::optional<Time> time) { return time ? nb::cast(internal::Milliseconds(*time)) : nb::none(); }
nb::object TextOrNone(std::string_view text) { return text.empty() ? nb::none() : nb::object(ToStr(text)); }

nb::tuple PruneStore(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  const tasks::TimeTextParser times{keywords.Zone(), internal::SystemTime()};
  const tasks::PruneOptions options{
      FromBytes(store),           times.ParseTime("--before", keywords.Text("before").value_or("")),
      keywords.StepOf("coarsen"), times.zone,
      keywords.Flag("dry_run"),   keywords.Flag("force")};
  tasks::PruneSummary summary;
  RunJob(watcher, [&](const Callbacks& callbacks) { summary = tasks::RunPrune(options, callbacks); });
  return nb::make_tuple(summary.buckets_before, summary.buckets_after,
                        TimeOrNone(summary.horizon != Time::min() ? std::optional(summary.horizon) : std::nullopt),
                        TextOrNone(summary.coarse));
}

nb::list DropStreams(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const Keywords keywords(values);
  const std::vector<std::string> patterns = keywords.Patterns("streams");
  const Query query = patterns.empty() ? Query() : keywords.Query().Parse().query;
  const tasks::DropOptions options{
      FromBytes(store), patterns, {query.from, query.to}, keywords.Zone(), keywords.Flag("dry_run")};
  std::vector<tasks::DroppedStream> streams;
  RunJob(watcher, [&](const Callbacks& callbacks) { streams = tasks::RunDrop(options, callbacks); });
  RowColumns columns;
  for (const auto& [name, span] : streams.empty() ? std::vector<tasks::DroppedStream>(1) : streams) {
    columns.Add("stream", std::string_view(name));
    columns.Add("from", span.from);
    columns.Add("to", span.to);
    columns.EndRow();
  }
  if (streams.empty()) columns.Clear();
  return columns.ToPython();
}

nb::dict InfoOf(const nb::bytes& store, const nb::dict& values, nb::handle watcher) {
  const tasks::InfoOptions options{FromBytes(store), Keywords(values).Zone()};
  tasks::StoreInfo info;
  RunJob(watcher, [&](const Callbacks& callbacks) { info = tasks::RunInfo(options, callbacks); });
  const internal::Settings& settings = info.settings;
  nb::dict keys;
  keys["format"] = info.format;
  keys["bucket"] = ToStr(internal::DurationText(settings.bucket));
  keys["precision"] = settings.precision;
  keys["seed"] = settings.seed;
  keys["hash"] = ToStr(internal::RulesOf(settings.hash).system);
  keys["numbers"] = ToStr(internal::RulesOf(settings.hash).numbers);
  keys["id_type"] = ToStr(settings.id_type);
  keys["streams"] = info.streams;
  keys["buckets"] = info.buckets;
  keys["from"] = TimeOrNone(info.span ? std::optional(info.span->from) : std::nullopt);
  keys["to"] = TimeOrNone(info.span ? std::optional(info.span->to) : std::nullopt);
  keys["pruned_before"] = TimeOrNone(info.pruned_before);
  keys["coarse"] = TextOrNone(info.coarse);
  keys["bytes"] = info.bytes;
  keys["stream_fields"] = TextOrNone(Joined(info.stream_fields, ","));
  keys["frequency"] = settings.frequency;
  keys["source_pruned"] = TimeOrNone(info.source_pruned_before);
  keys["gaps"] = TextOrNone(info.gaps);
  keys["accepted_gaps"] = TextOrNone(info.accepted_gaps);
  return keys;
}

nb::tuple CheckStore(const nb::bytes& store, nb::handle watcher) {
  const tasks::CheckOptions options{FromBytes(store)};
  internal::CheckOutcome outcome;
  RunJob(watcher, [&](const Callbacks& callbacks) { outcome = tasks::RunCheck(options, callbacks); });
  if (outcome.faults > 0)
    throw internal::DamageError(options.store, "it has " + Counted(outcome.faults, "fault") +
                                                   ", and the first is: " + outcome.first_faults.front());
  if (!outcome.gap.empty()) throw Error(internal::GapAlarm(options.store, outcome.gap));
  return nb::make_tuple(outcome.streams, outcome.buckets, outcome.nodes);
}

void TranslateError(const std::exception_ptr& thrown, void* type) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    PyErr_SetObject(static_cast<PyObject*>(type), ToStr(error.what()).ptr());
  }
}

void Bind(nb::module_& module) {
  PyObject* const error = PyErr_NewExceptionWithDoc(
      "headcount.Error", "The data, an option or a store is wrong. The message says what to do.", nullptr, nullptr);
  module.attr("Error") = nb::handle(error);
  nb::register_exception_translator(TranslateError, error);
  module.attr("version") = HEADCOUNT_VERSION;
  BindSketch(module);
  module.def("count", CountIds);
  module.def("open_store", OpenStore);
  module.def("ingest", IngestEvents);
  module.def("query", QueryStore);
  module.def("overlap", OverlapOf);
  module.def("frequency", FrequencyOf);
  module.def("funnel", FunnelOf);
  module.def("retention", RetentionOf);
  module.def("merge", MergeStores);
  module.def("prune", PruneStore);
  module.def("drop", DropStreams);
  module.def("info", InfoOf);
  module.def("check", CheckStore);
  module.def("export_rows", ExportRows);
  module.def("zone_name", [](const nb::dict& values) { return ToStr(Keywords(values).Zone().rules().name()); });
}

}  // namespace
}  // namespace headcount::python

NB_MODULE(_native, module) { headcount::python::Bind(module); }  // NOLINT: the macro is nanobind's.
