// headcount import: unites exported sketches with a store, all of them or none.
#include <headcount/image.h>

#include "commands/commands.h"
#include "sketch_rows.h"
#include "spool.h"
#include "store/bulk_merge.h"
#include "store_text.h"
#include "stream_names.h"
#include "timeline.h"
#include "typed_time.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

using RowVisitor = std::function<void(const readers::SketchRow&)>;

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

// Each file is rows of CSV or, with --at, one bare image.
std::function<void(const std::string&, const RowVisitor&)> ReaderFor(const Arguments& arguments) {
  const ImageFlags& flags = arguments.image;
  if (flags.at.has_value() != flags.stream.has_value())
    throw UsageError("a bare image needs both --stream-name and --at");
  const internal::Zone zone = AsUsage([&] { return internal::Zone(arguments.query.zone); });
  if (!flags.at)
    return [zone](const std::string& path, const RowVisitor& visit) {
      readers::ReadSketchRows(path, visit, zone.rules());
    };
  if (flags.stream->size() > internal::kMaxStreamNameBytes) throw UsageError("--stream-name is over 16384 bytes long");
  const Time time = TypedTimes{.zone = zone, .now = internal::SystemTime()}.ParseTime("--at", *flags.at);
  return [&flags, time](const std::string& path, const RowVisitor& visit) {
    readers::ReadBareImage(path, [&](std::string image) { visit({*flags.stream, {time, time}, std::move(image)}); });
  };
}

Sketch Decode(std::string_view image, const ImageFlags& flags, const internal::Settings& settings) {
  if (flags.form == "native" && !image.starts_with(std::string_view("HCSK").substr(0, image.size()))) {
    throw Error("these bytes are not a headcount sketch; name another system's format with --as");
  }
  const auto decode = [&](std::string_view bytes) {
    return flags.form == "native" ? Sketch::Parse(bytes) : FromImage(bytes, settings.hash, settings.seed);
  };
  try {
    return decode(image);
  } catch (const Error&) {
    if (!flags.at || !image.ends_with('\n')) throw;
    return decode(image.substr(0, image.size() - 1));  // redis-cli ends a value with a line break.
  }
}

}  // namespace

void RunImport(const Arguments& arguments) {
  const std::string& form = arguments.image.form;
  const bool exists = internal::Store::Exists(arguments.store);
  SettingsFlags flags = arguments.settings;
  if (form != "native" && !flags.hash && (!exists || flags.numbers)) flags.hash = form;
  const auto read = ReaderFor(arguments);
  const internal::Settings settings = SettingsOfStore(arguments.store, Check(flags));
  CheckImageForm(form, settings.hash, arguments.store, "import into a new store, which takes the hash from --as");
  const internal::BucketGrid grid =
      exists ? internal::Store::Open(arguments.store)->CurrentState().grid : internal::BucketGrid(settings.bucket);

  // All is read and checked first. So a bad row creates no store, and a slow pipe does not hold the write lock.
  readers::Spool spool("until all are checked; make room, or set TMPDIR");
  uint64_t rows = 0;
  uint64_t too_new = 0;
  int highest_precision = settings.precision;
  for (const std::string& path : Check(arguments.input).files) {
    read(path, [&](const readers::SketchRow& row) {
      const Sketch sketch = Decode(row.image, arguments.image, settings);
      highest_precision = std::max(highest_precision, sketch.precision());
      internal::CheckFoldable(internal::SketchAccess::SchemeOf(sketch), "the sketch", settings.sketch(),
                              arguments.store);
      if (internal::SketchAccess::BodyOf(sketch) == nullptr) return;
      CheckFits(row.range, grid, arguments.store);
      if (row.range.from > internal::SystemTime() + EngineOptions().max_future) {
        ++too_new;
        return;
      }
      spool.AppendRecord(row.stream);
      spool.AppendRecord(std::to_string(grid.NumberOf(row.range.from)));
      spool.AppendRecord(sketch.Serialize());
      ++rows;
    });
  }

  // A store only ever gets coarser, so what fitted still does.
  const std::unique_ptr<internal::Store> store = internal::Store::OpenOrCreate(arguments.store, settings.AllWanted());
  internal::StoreWriter writer(*store);
  internal::BulkMerge bulk(writer);
  for (uint64_t offset = 0; rows > 0; --rows) {
    const std::string stream = spool.ReadRecord(offset);
    const int64_t bucket = std::stoll(spool.ReadRecord(offset));
    bulk.Add(stream, bucket, *internal::SketchAccess::BodyOf(Sketch::Parse(spool.ReadRecord(offset))));
  }
  bulk.Drain();
  writer.Commit();
  SummarizeBuckets(bulk.added() + too_new, bulk.refused(), too_new, writer.state());
  if (highest_precision > settings.precision) {
    Say("sketches of precision " + std::to_string(highest_precision) + " were folded to the store's " +
        std::to_string(settings.precision));
  }
}

}  // namespace headcount::app
