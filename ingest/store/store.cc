#include "ingest/store/store.h"

#include <system_error>

#include "ingest/store/bookmarks.h"
#include "ingest/store/new_file.h"
#include "ingest/store/row_checksum.h"

namespace headcount::internal {
namespace {

constexpr int kApplicationId = 0x48435354;  // "HCST"

// These tables are the same in both formats.
constexpr std::string_view kCommonSchema = R"(
CREATE TABLE settings (
  bucket_ms INTEGER NOT NULL, precision INTEGER NOT NULL, seed INTEGER NOT NULL, hash TEXT NOT NULL,
  id_type TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE coarse (from_ms INTEGER PRIMARY KEY, to_ms INTEGER NOT NULL, step TEXT NOT NULL);
)";

constexpr std::string_view kRunSchema = R"(
CREATE TABLE state (
  horizon INTEGER NOT NULL, cursor INTEGER NOT NULL, next_run INTEGER NOT NULL, digest INTEGER NOT NULL,
  checksum INTEGER NOT NULL);
CREATE TABLE runs (
  level INTEGER, rolled INTEGER, block INTEGER, id INTEGER, first_change INTEGER NOT NULL,
  last_change INTEGER NOT NULL, slots BLOB NOT NULL, cells INTEGER NOT NULL, bytes INTEGER NOT NULL,
  checksum INTEGER NOT NULL, PRIMARY KEY (level, rolled, block, id)) WITHOUT ROWID;
CREATE INDEX changes ON runs (last_change) WHERE level = 0;
CREATE TABLE hidden_runs (id INTEGER PRIMARY KEY, input INTEGER, touched_ms INTEGER, checksum INTEGER NOT NULL);
CREATE INDEX pending ON hidden_runs (input) WHERE input IS NOT NULL;
CREATE TABLE parts (key INTEGER PRIMARY KEY, bytes BLOB NOT NULL);
CREATE TABLE bookmarks (name BLOB PRIMARY KEY, position INTEGER NOT NULL, checksum INTEGER NOT NULL) WITHOUT ROWID;
)";

// The hash is passed by the name in the row, because a newer release may have written a name that we do not know.
int64_t ChecksumOf(const Settings& settings, std::string_view hash) {
  return (RowChecksum() << settings.bucket.count() << settings.precision << static_cast<int64_t>(settings.seed) << hash
                        << settings.id_type)
      .Append(settings.frequency ? "1 " : "")
      .value();
}

int64_t ChecksumOf(const StoreState& state) {
  return (RowChecksum() << state.horizon << state.cursor << state.next_run << state.digest)
      .Append(CoarseSpansText(state.grid))
      .value();
}

void ReadCoarseSpans(Database& database, BucketGrid& grid) {
  for (Database::Rows span = database.Select("SELECT from_ms, to_ms, step FROM coarse ORDER BY 1"); span.Next();) {
    try {
      grid.Coarsen({{TimeAt(span.Integer(0)), TimeAt(span.Integer(1))}, Periods(ParseStep(span.Bytes(2)))});
    } catch (const Error&) {
      throw DamageError(database.name(), "a coarse span is invalid");
    }
  }
}

// Fills in a state that has its format and its grid.
void ReadStateRow(Database& database, StoreState& state) {
  Database::Rows row =
      database.Select(state.format == 1 ? "SELECT horizon, cursor, checksum, buckets FROM state"
                                        : "SELECT horizon, cursor, checksum, next_run, digest FROM state");
  if (!row.Next()) throw DamageError(database.name(), "it has no state");
  state.horizon = row.Integer(0);
  state.cursor = row.Integer(1);
  int64_t checksum = 0;
  if (state.format == 1) {
    checksum =
        (RowChecksum() << state.horizon << row.Integer(3) << state.cursor).Append(CoarseSpansText(state.grid)).value();
  } else {
    state.next_run = row.Integer(3);
    state.digest = row.Integer(4);
    checksum = ChecksumOf(state);
  }
  if (checksum != row.Integer(2)) throw DamageError(database.name(), "its state fails its checksum");
}

void CreateRunTablesIn(Database& database, const Settings& settings) {
  database.RunScript(std::string(kRunSchema) + "PRAGMA user_version = " + std::to_string(kStoreFormat));
  const StoreState state{.grid = BucketGrid(settings.bucket)};
  database.Run("INSERT INTO state VALUES (?, ?, ?, ?, ?)", state.horizon, state.cursor, state.next_run, state.digest,
               ChecksumOf(state));
}

// Frequency takes several times the bytes, and each of SQLite's pages costs system calls.
int PageBytesFor(const Settings& settings) { return settings.frequency ? 4 * kUsualPageBytes : kUsualPageBytes; }

void Initialize(Database& database, const Settings& settings) {
  // The file is still a draft that nobody else can open, so it needs no journal.
  database.RunScript("PRAGMA page_size = " + std::to_string(PageBytesFor(settings)) +
                     "; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = OFF;"
                     "PRAGMA synchronous = OFF; PRAGMA application_id = " +
                     std::to_string(kApplicationId) + ";" + std::string(kCommonSchema));
  database.Run("INSERT INTO settings VALUES (?, ?, ?, ?, ?, ?)", settings.bucket.count(), settings.precision,
               static_cast<int64_t>(settings.seed), settings.hash_name(), settings.id_type,
               ChecksumOf(settings, settings.hash_name()));
  if (settings.frequency) database.RunScript("ALTER TABLE settings ADD COLUMN frequency INTEGER NOT NULL DEFAULT 1");
  CreateRunTablesIn(database, settings);
  if (settings.frequency) {
    WriteBookmark(database, static_cast<uint64_t>(ChecksumOf(settings, settings.hash_name())), kLogEventBookmark,
                  static_cast<int64_t>(LogEvent::kUndecided));
  }
  database.Run("PRAGMA journal_mode = WAL");
}

// To an engine an empty path means no store at all, so it would accept events and keep none.
void RefuseIfEmpty(const std::filesystem::path& path) {
  if (path.empty()) throw StoreError("the store's path is empty; name a file, such as counts.db");
}

// Returns the absolute path with symlinks resolved, so that the store is still found after a change of working
// directory, and its -wal and -shm files lie beside the real file.
std::filesystem::path Resolved(const std::filesystem::path& path) {
  RefuseIfEmpty(path);
  std::error_code error;
  std::filesystem::path resolved = std::filesystem::absolute(path, error);
  // Follow symlinks by hand, because a link may point to a store that does not exist yet.
  for (int links = 0; !error && links < 40 && std::filesystem::is_symlink(resolved, error); ++links) {
    resolved = resolved.parent_path() / std::filesystem::read_symlink(resolved, error);
  }
  resolved = std::filesystem::weakly_canonical(resolved, error);
  if (error) throw StoreError("cannot open the store '" + path.string() + "': " + error.message());
  return resolved;
}

}  // namespace

std::string CoarseSpansText(const BucketGrid& grid) {
  std::string text;
  for (const auto& [range, periods] : grid.coarse()) {
    text += std::to_string(Milliseconds(range.from)) + " " + std::to_string(Milliseconds(range.to)) + " " +
            periods.text() + " ";
  }
  return text;
}

bool Store::Exists(const std::filesystem::path& path) {
  RefuseIfEmpty(path);
  return HasContent(path);
}

// Only SQLite may open the file, since closing it otherwise would release the locks that this process has on it.
bool Store::MayBeOne(const std::filesystem::path& path) try {
  Open(path);
  return true;
} catch (const NotAStore&) {
  return false;
} catch (const StoreError&) {
  return true;
}

std::unique_ptr<Store> Store::Open(const std::filesystem::path& path, bool to_salvage) {
  const std::filesystem::path resolved = Resolved(path);
  std::error_code ignored;
  if (!std::filesystem::exists(resolved, ignored)) {
    throw StoreError("there is no store at " + path.string() + "; create one with headcount ingest");
  }
  if (!std::filesystem::is_regular_file(resolved, ignored) || !Exists(resolved)) {
    throw StoreError(path.string() +
                     " is not a headcount store, which is one file with data in it; check the path, or make a store "
                     "with headcount ingest");
  }
  return std::unique_ptr<Store>(new Store(resolved, path.string(), to_salvage));
}

std::unique_ptr<Store> Store::OpenOrCreate(const std::filesystem::path& path, const RequestedSettings& requested) {
  const Settings settings = requested.Complete();
  CreateIfMissing(Resolved(path), path.string(), [&](const std::filesystem::path& draft) {
    Database database(draft, path.string());
    Initialize(database, settings);
  });
  std::unique_ptr<Store> store = Open(path);
  requested.CheckAgainst(store->settings(), store->name());
  store->database_.RequireWritable();
  return store;
}

std::unique_ptr<Store> Store::OpenAgain(const std::filesystem::path& resolved, const std::string& name) {
  return std::unique_ptr<Store>(new Store(resolved, name));
}

Store::Store(const std::filesystem::path& path, const std::string& name, bool to_salvage)
    : database_(path, name),
      settings_(ReadSettings(to_salvage)),
      salt_(static_cast<uint64_t>(ChecksumOf(settings_, settings_.hash_name()))),
      codec_(settings_.precision) {
  database_.set_page_bytes(PageBytesFor(settings_));
  // synchronous = FULL is what makes a commit survive a power cut in WAL mode.
  // The cache is small because a query reads most pages once, and allocating a fresh page of memory costs more than
  // reading a page again.
  // temp_store = MEMORY keeps the undo log of each statement off the disk.
  database_.RunScript(
      "PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY; PRAGMA secure_delete = OFF;"
      "PRAGMA journal_size_limit = 16777216; PRAGMA cache_size = 48;");
}

int Store::ReadFormat() {
  const int64_t format = database_.Integer("PRAGMA user_version").value_or(0);
  if (format > kStoreFormat) {
    throw StoreError(name() + " has format version " + std::to_string(format) + ", and this release reads up to " +
                     std::to_string(kStoreFormat) + "; open it with a newer headcount");
  }
  if (format < 1) throw DamageError(name(), "it has no format version");
  return static_cast<int>(format);
}

Settings Store::ReadSettings(bool to_salvage) {
  // Without this, SQLite refuses a file that is shorter than its header says. With it, only the missing pages fail.
  if (to_salvage) database_.RunScript("PRAGMA writable_schema = ON");
  const Database::Transaction transaction(database_, Database::Transaction::kRead);
  if (database_.Integer("PRAGMA application_id") != kApplicationId) throw NotAStore(name());
  ReadFormat();
  Database::Rows row = database_.Select("SELECT * FROM settings");
  if (!row.Next()) throw DamageError(name(), "it has no settings");
  Settings settings{.bucket = std::chrono::milliseconds(row.Integer(0)),
                    .precision = static_cast<int>(row.Integer(1)),
                    .seed = static_cast<uint64_t>(row.Integer(2)),
                    .id_type = std::string(row.Bytes(4)),
                    .frequency = row.columns() > 6 && row.Integer(6) == 1};
  if (ChecksumOf(settings, row.Bytes(3)) != row.Integer(5))
    throw DamageError(name(), "its settings fail their checksum");
  try {
    settings.hash = HashNamed(row.Bytes(3));
    settings.Check();
  } catch (const Error& error) {
    throw StoreError(name() + ": " + error.what());
  }
  return settings;
}

StoreState Store::ReadState(bool verify) {
  StoreState state{.grid = BucketGrid(settings_.bucket), .format = ReadFormat()};
  bool has_all_spans = true;
  try {
    ReadCoarseSpans(database_, state.grid);
  } catch (const DamageError&) {
    has_all_spans = false;
  }
  try {
    ReadStateRow(database_, state);
  } catch (const DamageError&) {
    // The row's checksum covers the spans, so only a sound row proves that none is lost. Without its span, a coarse
    // bucket would pass for a narrow one, with the IDs of a whole day or month.
    if (!has_all_spans) throw DamageError(name(), "the widths of its coarse buckets are lost");
    if (verify) throw;
  }
  return state;
}

StoreState Store::CurrentState() {
  const Database::Transaction transaction(database_, Database::Transaction::kRead);
  return ReadState();
}

void Store::WriteState(const StoreState& state) {
  database_.Run("UPDATE state SET horizon = ?, cursor = ?, next_run = ?, digest = ?, checksum = ?", state.horizon,
                state.cursor, state.next_run, state.digest, ChecksumOf(state));
  database_.Run("DELETE FROM coarse WHERE true");
  for (const CoarseSpan& span : state.grid.coarse()) {
    database_.Run("INSERT INTO coarse VALUES (?, ?, ?)", Milliseconds(span.range.from), Milliseconds(span.range.to),
                  span.periods.text());
  }
}

void Store::CreateRunTables() { CreateRunTablesIn(database_, settings_); }

int64_t Store::Bytes() { return *database_.Integer("PRAGMA page_count") * *database_.Integer("PRAGMA page_size"); }

}  // namespace headcount::internal
