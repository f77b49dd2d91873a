#include "tasks/import.h"

#include <headcount/engine.h>
#include <headcount/image.h>

#include "core/frequency/frequency_image.h"
#include "core/id_types.h"
#include "ingest/dimensions.h"
#include "ingest/readers/bytes/spool.h"
#include "ingest/readers/files/sketch_rows.h"
#include "ingest/store/bulk_merge.h"
#include "ingest/store/log_rule.h"
#include "ingest/store/stream_fields.h"
#include "ingest/stream_names.h"
#include "tasks/common/exported_names.h"
#include "tasks/common/input.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"
#include "util/bytes.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

// A row's range must lie in one bucket, since a sketch cannot be split.
void CheckFits(internal::TimeRange range, const internal::BucketGrid& grid, const std::string& store) {
  const internal::Zone utc;
  if (range.from > range.to) throw Error("the row ends before it starts");
  if (range.to <= grid.BucketAt(range.from).to) return;
  const std::chrono::milliseconds length = range.to - range.from;
  const std::string remedy = internal::BucketGrid(length).IsBoundary(range.from)
                                 ? "import it into a store created with --bucket " + internal::DurationText(length) +
                                       ", or copy a coarse store with merge"
                                 : "buckets count from 1970 in UTC, so export rows of that kind, as --buckets does, or "
                                   "give local days as plain dates";
  throw Error("the row from " + utc.Format(range.from) + " to " + utc.Format(range.to) + " spans several buckets of " +
              store + ", and a sketch cannot be split; " + remedy);
}

void ReadSketches(const ImportOptions& options, const std::function<void(const readers::SketchRow&)>& visit) {
  for (const std::string& path : options.files.empty() ? std::vector<std::string>{"-"} : options.files) {
    if (!options.at) {
      readers::ReadSketchRows(path, visit, options.zone.rules());
      continue;
    }
    readers::ReadBareImage(
        path, [&](std::string image) { visit({*options.stream_name, {*options.at, *options.at}, std::move(image)}); });
  }
}

struct Imported {
  Sketch sketch;
  internal::SharedFrequency frequency{};

  static Imported Parse(std::string_view image) {
    Imported imported{Sketch::Parse(image)};
    imported.frequency = internal::FrequencyOfImage(image, imported.sketch);
    return imported;
  }
  [[nodiscard]] std::string Serialize() const {
    return frequency ? internal::ImageWithFrequency(sketch, *frequency) : sketch.Serialize();
  }
};

Imported DecodeImage(std::string_view image, const ImportOptions& options, const internal::Settings& settings) {
  const bool native = options.format == kNativeImage;
  if (native && !image.starts_with(std::string_view("HCSK").substr(0, image.size()))) {
    throw Error("these bytes are not a headcount sketch; name another system's format with --as");
  }
  const auto decode = [&](std::string_view bytes) {
    return native ? Imported::Parse(bytes) : Imported{FromImage(bytes, settings.hash, settings.seed)};
  };
  try {
    return decode(image);
  } catch (const Error&) {
    if (!options.at || !image.ends_with('\n')) throw;
    return decode(image.substr(0, image.size() - 1));  // redis-cli ends a value with a line break.
  }
}

// Names are escaped in an export that has the column id_type. One for another system may lack that column, and is then
// known by names that are exactly as EscapeName() writes them.
std::string StreamOfRow(const readers::SketchRow& row, const ImportOptions& options) {
  std::string name = UnescapeName(row.stream);
  const bool escaped = row.id_type || (options.format != kNativeImage && !options.at && EscapeName(name) == row.stream);
  if (!escaped) name = row.stream;
  if (name.size() > internal::kMaxStreamNameBytes) throw Error("the stream's name is over 16384 bytes long");
  return name;
}

// A bare image says nothing of its rule.
LogEvent RuleOfRow(const readers::SketchRow& row, const ImportOptions& options) {
  if (!row.log_event || row.log_event->empty()) return options.at ? LogEvent::kUndecided : LogEvent::kTime;
  const auto* const name = std::ranges::find(kLogEventNames, *row.log_event);
  if (name == kLogEventNames.end())
    throw Error("its log_event " + Excerpt(*row.log_event) + " is not one of: " + Joined(kLogEventNames));
  return static_cast<LogEvent>(name - kLogEventNames.begin());
}

// Holds the rows that have been checked. All but the last megabyte of them are in a temporary file.
class CheckedRows {
 public:
  void Add(std::string_view stream, Time time, std::string_view image) {
    AppendBytes(batch_, Head{time, stream.size(), image.size()});
    batch_.append(stream).append(image);
    if (batch_.size() < size_t{1} << 20) return;
    spool_.AppendRecord(std::exchange(batch_, {}));
    ++spooled_;
  }

  void ForEach(const std::function<void(std::string_view stream, Time time, std::string_view image)>& visit) const {
    for (uint64_t offset = 0, done = 0; done <= spooled_; ++done) {
      const std::string batch = done < spooled_ ? spool_.ReadRecord(offset) : batch_;
      for (std::string_view rest = batch; !rest.empty();) {
        const auto head = LoadBytes<Head>(rest.substr(0, sizeof(Head)));
        rest.remove_prefix(sizeof(Head));
        visit(rest.substr(0, head.stream_bytes), head.time, rest.substr(head.stream_bytes, head.image_bytes));
        rest.remove_prefix(head.stream_bytes + head.image_bytes);
      }
    }
  }

 private:
  struct Head {
    Time time;
    size_t stream_bytes;
    size_t image_bytes;
  };

  readers::Spool spool_{"until all are checked; make room, or set TMPDIR"};
  uint64_t spooled_ = 0;
  std::string batch_;
};

}  // namespace

BucketTally RunImport(const ImportOptions& options, const Callbacks& callbacks) {
  if (options.at.has_value() != options.stream_name.has_value())
    throw UsageError("a bare image needs both --stream-name and --at");
  if (options.stream_name && options.stream_name->size() > internal::kMaxStreamNameBytes) {
    throw UsageError("--stream-name is over 16384 bytes long");
  }
  const bool exists = internal::Store::Exists(options.store);
  RequestedSettings requested = options.settings;
  if (options.format != kNativeImage && !requested.hash && (!exists || requested.numbers))
    requested.hash = options.format;
  internal::Settings settings = SettingsOfStore(options.store, requested);
  CheckImageFormat(options.format, settings.hash, options.store,
                   "import into a new store, which takes the hash from --as");
  const internal::BucketGrid grid =
      exists ? internal::Store::Open(options.store)->CurrentState().grid : internal::BucketGrid(settings.bucket);

  // All rows are read and checked before the store is opened for writing. So a bad row creates no store, and a slow
  // pipe does not hold the write lock.
  CheckedRows rows;
  uint64_t too_new = 0;
  int highest_precision = settings.precision;
  bool settled = exists || requested.frequency;      // Otherwise the first row decides whether the store has frequency.
  bool knows_id_type = exists || requested.id_type;  // Likewise.
  bool dropped_frequency = false;
  ReadSketches(options, [&](const readers::SketchRow& row) {
    const std::string stream = StreamOfRow(row, options);
    if (row.id_type && !row.id_type->empty()) {
      if (!std::exchange(knows_id_type, true)) internal::IdTypeNamed(settings.id_type = *row.id_type);
      if (*row.id_type != settings.id_type) {
        throw Error("the sketch has id-type " + Excerpt(*row.id_type) + ", and " + options.store + " has " +
                    settings.id_type + ", so one ID could count twice; keep them in separate stores");
      }
    }
    const std::vector<std::string> theirs = internal::SplitDimensions(UnescapeName(row.dimensions.value_or("")));
    if (!internal::DimensionsAgree(theirs, settings.dimensions))
      throw Error(internal::DimensionsConflict("the row", theirs, exists ? options.store : "an earlier row",
                                               settings.dimensions));
    if (settings.dimensions.empty()) settings.dimensions = theirs;
    const Imported imported = DecodeImage(row.image, options, settings);
    const Sketch& sketch = imported.sketch;
    if (!std::exchange(settled, true)) settings.frequency = imported.frequency != nullptr;
    highest_precision = std::max(highest_precision, sketch.precision());
    internal::CheckFoldable(internal::SketchAccess::SchemeOf(sketch), "the sketch", settings.sketch(), options.store);
    if (internal::SketchAccess::BodyOf(sketch) == nullptr) return;
    if (settings.frequency && !imported.frequency) {
      throw Error("the sketch has no frequency, and " + options.store +
                  " does, so its frequencies would be too low; import it into a store without frequency");
    }
    if (const LogEvent rule = RuleOfRow(row, options); settings.frequency) {
      const std::optional<LogEvent> common = CommonRule(settings.log_event, rule);
      if (!common) throw Error(internal::LogEventConflict("the sketch", rule, options.store));
      settings.log_event = *common;
    }
    dropped_frequency = dropped_frequency || (imported.frequency && !settings.frequency);
    CheckFits(row.range, grid, options.store);
    if (row.range.from > internal::SystemTime() + EngineOptions().max_future) {
      ++too_new;
      return;
    }
    rows.Add(stream, row.range.from, imported.Serialize());
  });

  // Another process may have changed the buckets meanwhile, but they only ever get coarser, so each row still fits one.
  const std::unique_ptr<internal::Store> store = internal::Store::OpenOrCreate(options.store, settings.AsRequested());
  Upgrade(*store, callbacks);
  internal::StoreWriter writer(*store);
  if (!AdoptLogEvent(*store, settings.log_event))
    throw Error(internal::LogEventConflict("the input", settings.log_event, options.store));
  AdoptDimensions(*store, settings.dimensions, "the input");
  internal::BulkMerge bulk(writer);
  rows.ForEach([&](std::string_view stream, Time time, std::string_view image) {
    const auto [sketch, frequency] = Imported::Parse(image);
    internal::CellUnion cell(settings.precision);
    cell.Add(*internal::SketchAccess::BodyOf(sketch));
    if (frequency) cell.Add(internal::PackedCell{.has_frequency = true, .frequency = frequency});
    bulk.Add(stream, writer.state().grid.BucketAt(time), cell);
  });
  bulk.Drain();
  writer.Commit();
  CompactAfterCommit(*store, callbacks);
  if (dropped_frequency) callbacks.on_warning(DroppedFrequencyWarning(options.store));
  if (highest_precision > settings.precision) {
    callbacks.on_warning("sketches of precision " + std::to_string(highest_precision) + " were folded to the store's " +
                         std::to_string(settings.precision));
  }
  return {.read = bulk.added() + too_new,
          .too_old = bulk.refused(),
          .too_new = too_new,
          .horizon = writer.state().pruned_before()};
}

}  // namespace headcount::tasks
