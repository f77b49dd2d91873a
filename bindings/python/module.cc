// The module headcount._native: one function for each task. _native.pyi has their types.
#include "bindings/python/keywords.h"
#include "bindings/python/row_columns.h"
#include "bindings/python/sketch.h"
#include "bindings/python/sources.h"
#include "ingest/readers/driver/table_source.h"
#include "ingest/readers/errors.h"
#include "ingest/readers/files/reader.h"
#include "ingest/store/gaps.h"
#include "tasks/check.h"
#include "tasks/count.h"
#include "tasks/drop.h"
#include "tasks/flags/input_flags.h"
#include "tasks/flags/query_flags.h"
#include "tasks/flags/settings_flags.h"
#include "tasks/flags/task_flags.h"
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
using tasks::FlagList;
using tasks::RowShape;

// `run(on_row, callbacks)` runs the task, and returns the shape of its rows.
template <class Row = tasks::AnswerRow, class Run>
nb::list AnswerOf(const tasks::QuerySpec& spec, nb::handle watcher, const Run& run) {
  RowColumns columns;
  std::optional<RowShape> shape;
  RunJob(watcher, [&](const Callbacks& callbacks) {
    const auto add = [&](const Row& row) {
      callbacks.check_cancelled();
      columns.Add(row, shape ? *shape : shape.emplace(spec, *row.shape));
    };
    shape = RowShape(spec, run(add, callbacks));
  });
  return columns.ToPython<Row>(shape.value_or(RowShape()));
}

// Unless `tz` is given, the zone is that of a table's time.
void TakeZoneOfTable(const tasks::Input& input, const nb::dict& keywords, internal::Zone& zone) {
  if (!input.table || keywords.contains("tz")) return;
  readers::InputOptions options = input.options;
  options.streams.clear();
  tasks::AsUsage([&] { CheckOptions(options); });
  const std::string name = readers::NamingErrors("the data", [&] {
    return readers::TableSource(readers::TableFields(*input.table, {}, true), options).ZoneOfTime();
  });
  if (!name.empty()) zone = internal::Zone(name);
}

nb::tuple WithZone(const nb::list& rows, const internal::Zone& zone) {
  return nb::make_tuple(rows, ToStr(zone.rules().name()));
}

// Returns the rows, and the name of their zone.
nb::tuple CountIds(nb::handle source, const nb::dict& keywords, nb::handle watcher) {
  tasks::CountFlags flags;
  SetFlags(keywords, [&](FlagList& list) { flags.AddTo(list); });
  SetSource(source, flags.options.input);
  TakeZoneOfTable(flags.options.input, keywords, flags.query.zone);
  const tasks::CountOptions options = flags.Parse();
  const nb::list rows = AnswerOf(options.spec, watcher, [&](const tasks::AnswerSink& add, const Callbacks& callbacks) {
    return tasks::RunCount(options, add, callbacks).shape;
  });
  return WithZone(rows, flags.query.zone);
}

// Throws if the store has other settings. A missing store is created only with `create`.
void OpenStore(const nb::bytes& store, const nb::dict& keywords, bool create, nb::handle watcher) {
  const std::string path = FromBytes(store);
  tasks::RequestedSettings settings;
  SetFlags(keywords, [&](FlagList& list) { AddStoreSettingsFlags(list, settings); });
  RunJob(watcher, [&](const Callbacks& /*callbacks*/) {
    if (internal::Store::Exists(path)) return settings.CheckAgainst(internal::Store::Open(path)->settings(), path);
    if (create) internal::Store::OpenOrCreate(path, tasks::SettingsOfStore(path, settings).AsRequested());
  });
}

nb::tuple IngestEvents(const nb::bytes& store, nb::handle source, const nb::dict& keywords, nb::handle watcher) {
  tasks::IngestOptions options{.store = FromBytes(store)};
  SetFlags(keywords, [&](FlagList& list) {
    AddInputFlags(list, options.input);
    AddCommitFlags(list, options.limits);
  });
  SetSource(source, options.input);
  readers::Tally tally;
  RunJob(watcher, [&](const Callbacks& callbacks) { tally = tasks::RunIngest(options, callbacks); });
  return nb::make_tuple(tally.rows(), tally.counted, tally.skipped(), tally.filtered);
}

nb::list QueryStore(const nb::bytes& store, const nb::dict& keywords, nb::handle watcher) {
  tasks::TypedQuery query;
  SetFlags(keywords, [&](FlagList& list) { AddQueryFlags(list, query); });
  const tasks::QueryOptions options{FromBytes(store), query.Parse()};
  return AnswerOf(options.spec, watcher, [&](const tasks::AnswerSink& add, const Callbacks& callbacks) {
    return tasks::RunQuery(options, add, callbacks);
  });
}

// `run(add, callbacks)` runs the task, and calls `add` with each row.
template <class Row, class Run>
nb::list RowsOf(nb::handle watcher, const Run& run) {
  RowColumns columns;
  RunJob(watcher, [&](const Callbacks& callbacks) { run([&](const Row& row) { columns.Add(row); }, callbacks); });
  return columns.ToPython<Row>();
}

// Sets the options of a report, whose source is the bytes of a store's path, or else events. `add_flags` adds its own.
template <class Options>
void SetReport(nb::handle source, const nb::dict& keywords, Options& options, internal::Zone& zone,
               const std::function<void(FlagList&)>& add_flags) {
  const bool is_store = nb::isinstance<nb::bytes>(source);
  SetFlags(keywords, [&](FlagList& list) {
    if (!is_store) AddEventFilesFlags(list, options.files);
    add_flags(list);
  });
  if (is_store) {
    options.store = FromBytes(source);
    return;
  }
  SetSource(source, options.files.input);
  TakeZoneOfTable(options.files.input, keywords, zone);
}

// Each report returns its rows, and the name of their zone.
nb::tuple OverlapOf(nb::handle source, const nb::dict& keywords, nb::handle watcher) {
  tasks::TypedOverlap flags;
  tasks::OverlapOptions options;
  SetReport(source, keywords, options, flags.range.zone, [&](FlagList& list) { AddOverlapFlags(list, flags); });
  std::tie(options.a, options.b) = flags.Parse();
  const auto run = [&](const auto& add, const Callbacks& callbacks) {
    std::ranges::for_each(tasks::RowsOf(tasks::RunOverlap(options, callbacks)), add);
  };
  return WithZone(RowsOf<tasks::OverlapRow>(watcher, run), flags.range.zone);
}

nb::tuple FrequencyOf(nb::handle source, const nb::dict& keywords, nb::handle watcher) {
  tasks::TypedQuery query;
  tasks::ReportOptions options;
  SetReport(source, keywords, options, query.zone, [&](FlagList& list) { AddFrequencyFlags(list, query); });
  options.spec = query.Parse();
  return WithZone(
      AnswerOf<tasks::FrequencyRow>(options.spec, watcher, std::bind_front(tasks::RunFrequency, std::cref(options))),
      query.zone);
}

nb::tuple RetentionOf(nb::handle source, const nb::dict& keywords, nb::handle watcher) {
  tasks::TypedQuery query;
  tasks::ReportOptions options;
  SetReport(source, keywords, options, query.zone, [&](FlagList& list) { AddRetentionFlags(list, query); });
  options.spec = query.Parse();
  return WithZone(RowsOf<tasks::RetentionRow>(watcher, std::bind_front(tasks::RunRetention, std::cref(options))),
                  query.zone);
}

nb::tuple FunnelOf(nb::handle source, const nb::dict& keywords, nb::handle watcher) {
  tasks::FunnelOptions options;
  SetReport(source, keywords, options, options.range.zone, [&](FlagList& list) { AddFunnelFlags(list, options); });
  const auto run = [&](const auto& add, const Callbacks& callbacks) {
    for (size_t stage = 0; const Count count : tasks::RunFunnel(options, callbacks))
      add({options.stages[stage++], count});
  };
  return WithZone(RowsOf<tasks::StageRow>(watcher, run), options.range.zone);
}

nb::tuple MergeStores(const nb::bytes& store, const nb::dict& keywords, nb::handle watcher) {
  tasks::MergeOptions options{FromBytes(store), {}};
  bool salvage = false;
  SetFlags(keywords, [&](FlagList& list) {
    list.Positionals("SOURCE", options.sources, {});
    AddSalvageFlag(list, salvage);
  });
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

nb::object ObjectOf(auto number) { return nb::cast(number); }
nb::object ObjectOf(Time time) { return nb::cast(internal::Milliseconds(time)); }
nb::object ObjectOf(std::string_view text) { return ToStr(text); }

nb::tuple PruneStore(const nb::bytes& store, const nb::dict& keywords, nb::handle watcher) {
  tasks::PruneFlags flags;
  flags.options.store = FromBytes(store);
  SetFlags(keywords, [&](FlagList& list) { flags.AddTo(list); });
  tasks::PruneSummary summary;
  RunJob(watcher, [&](const Callbacks& callbacks) { summary = tasks::RunPrune(flags.Parse(), callbacks); });
  return nb::make_tuple(summary.buckets_before, summary.buckets_after,
                        summary.horizon != Time::min() ? ObjectOf(summary.horizon) : nb::none(),
                        summary.coarse.empty() ? nb::none() : nb::object(ToStr(summary.coarse)));
}

nb::list DropStreams(const nb::bytes& store, const nb::dict& keywords, nb::handle watcher) {
  tasks::DropFlags flags;
  flags.options.store = FromBytes(store);
  SetFlags(keywords, [&](FlagList& list) {
    AddStreamsFlag(list, flags.options.patterns);
    flags.AddTo(list);
  });
  return RowsOf<tasks::DroppedStream>(watcher, [&](const auto& add, const Callbacks& callbacks) {
    std::ranges::for_each(tasks::RunDrop(flags.Parse(), callbacks), add);
  });
}

internal::Zone ZoneOf(const nb::dict& keywords) {
  internal::Zone zone;
  SetFlags(keywords, [&](FlagList& list) { AddZoneFlag(list, zone); });
  return zone;
}

nb::dict InfoOf(const nb::bytes& store, const nb::dict& keywords, nb::handle watcher) {
  const tasks::InfoOptions options{FromBytes(store), ZoneOf(keywords)};
  tasks::StoreInfo info;
  RunJob(watcher, [&](const Callbacks& callbacks) { info = tasks::RunInfo(options, callbacks); });
  nb::dict keys;
  const auto add = [&](std::string_view name, auto value) {
    const std::optional given = value;
    keys[ToStr(name)] = given ? ObjectOf(*given) : nb::none();
  };
  CellsOf(info, {}, add);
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

const char* KindOf(const Error& error) {
  if (dynamic_cast<const tasks::UsageError*>(&error) != nullptr) return "usage";
  if (dynamic_cast<const readers::UnknownFieldError*>(&error) != nullptr) return "field";
  if (dynamic_cast<const readers::DoubtError*>(&error) != nullptr) return "doubt";
  if (dynamic_cast<const internal::DamageError*>(&error) != nullptr) return "damage";
  return dynamic_cast<const internal::StoreError*>(&error) != nullptr ? "store" : "other";
}

void TranslateError(const std::exception_ptr& thrown, void* type) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const nb::object raised = nb::handle(static_cast<PyObject*>(type))(InPythonsTerms(error.what()));
    raised.attr("kind") = KindOf(error);
    PyErr_SetObject(static_cast<PyObject*>(type), raised.ptr());
  }
}

void Bind(nb::module_& module) {
  PyObject* const error = PyErr_NewExceptionWithDoc(
      "headcount.Error", "The data, an option or a store is wrong. The message says what to do.", nullptr, nullptr);
  module.attr("Error") = nb::handle(error);
  nb::handle(error).attr("kind") = "other";
  module.attr("keyword_types") = KeywordTypes();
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
  module.def("end_jobs", EndJobs);
  module.def("export_rows", ExportRows);
  module.def("zone_name", [](const nb::dict& keywords) { return ToStr(ZoneOf(keywords).rules().name()); });
}

}  // namespace
}  // namespace headcount::python

NB_MODULE(_native, module) { headcount::python::Bind(module); }  // NOLINT: the macro is nanobind's.
