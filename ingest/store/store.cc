#include "ingest/store/store.h"

#include <system_error>

#include "core/checksum.h"
#include "ingest/store/new_file.h"

namespace headcount::internal {
namespace {

constexpr int kApplicationId = 0x48435354;  // "HCST"

// Whenever a sketch changes, its row is replaced and gets the next `change` number. So the `sketches` table also serves
// as the change log.
constexpr std::string_view kSchema = R"(
CREATE TABLE settings (
  bucket_ms INTEGER NOT NULL, precision INTEGER NOT NULL, seed INTEGER NOT NULL, hash TEXT NOT NULL,
  id_type TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE state (
  horizon INTEGER NOT NULL, buckets INTEGER NOT NULL, cursor INTEGER NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE coarse (from_ms INTEGER PRIMARY KEY, to_ms INTEGER NOT NULL, step TEXT NOT NULL);
CREATE TABLE streams (id INTEGER PRIMARY KEY, name BLOB NOT NULL UNIQUE);
CREATE TABLE sketches (
  change INTEGER PRIMARY KEY, stream INTEGER NOT NULL, level INTEGER NOT NULL, first INTEGER NOT NULL,
  sketch BLOB NOT NULL, UNIQUE (stream, level, first));
)";

// Computes the checksum of a row's values, written as text with a space after each.
class RowChecksum {
 public:
  RowChecksum& operator<<(std::string_view text) {
    text_.append(text).append(" ");
    return *this;
  }
  RowChecksum& operator<<(int64_t number) { return *this << std::to_string(number); }
  [[nodiscard]] int64_t value() const { return static_cast<int64_t>(Checksum(text_)); }

 private:
  std::string text_;
};

// The hash is passed by the name in the row, because a newer release may have written a name that we do not know.
int64_t ChecksumOf(const Settings& settings, std::string_view hash) {
  return (RowChecksum() << settings.bucket.count() << settings.precision << static_cast<int64_t>(settings.seed) << hash
                        << settings.id_type)
      .value();
}

int64_t ChecksumOf(const StoreState& state) {
  RowChecksum checksum;
  checksum << state.horizon << state.buckets << state.cursor;
  for (const CoarseSpan& span : state.grid.coarse()) {
    checksum << Milliseconds(span.range.from) << Milliseconds(span.range.to) << span.periods.text();
  }
  return checksum.value();
}

void Initialize(Database& database, const Settings& settings) {
  // The file is still a draft that nobody else can open, so it needs no journal.
  database.RunScript(
      "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = OFF;"
      "PRAGMA synchronous = OFF; PRAGMA application_id = " +
      std::to_string(kApplicationId) + "; PRAGMA user_version = " + std::to_string(kStoreFormat) + ";" +
      std::string(kSchema));
  database.Run("INSERT INTO settings VALUES (?, ?, ?, ?, ?, ?)", settings.bucket.count(), settings.precision,
               static_cast<int64_t>(settings.seed), settings.hash_name(), settings.id_type,
               ChecksumOf(settings, settings.hash_name()));
  const StoreState state{.grid = BucketGrid(settings.bucket)};
  database.Run("INSERT INTO state VALUES (?, ?, ?, ?)", state.horizon, state.buckets, state.cursor, ChecksumOf(state));
  database.Run("PRAGMA journal_mode = WAL");
}

// Returns the absolute path with symlinks resolved, so that the store is still found after a change of working
// directory, and its -wal and -shm files lie beside the real file.
std::filesystem::path Resolved(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::path resolved = std::filesystem::absolute(path, error);
  // Follow symlinks by hand, because a link may point to a store that does not exist yet.
  for (int links = 0; !error && links < 40 && std::filesystem::is_symlink(resolved, error); ++links) {
    resolved = resolved.parent_path() / std::filesystem::read_symlink(resolved, error);
  }
  if (!path.empty()) resolved = std::filesystem::weakly_canonical(resolved, error);
  if (error) throw StoreError("cannot open the store '" + path.string() + "': " + error.message());
  return resolved;
}

}  // namespace

bool Store::Exists(const std::filesystem::path& path) { return HasContent(path); }

std::unique_ptr<Store> Store::Open(const std::filesystem::path& path) {
  const std::filesystem::path resolved = Resolved(path);
  std::error_code ignored;
  if (!std::filesystem::exists(resolved, ignored)) {
    throw StoreError("there is no store at " + path.string() + "; create one with headcount ingest");
  }
  if (!std::filesystem::is_regular_file(resolved, ignored) || !Exists(resolved)) {
    throw StoreError(path.string() + " is not a headcount store, which is one file with data in it; check the path");
  }
  return std::unique_ptr<Store>(new Store(resolved, path.string()));
}

std::unique_ptr<Store> Store::OpenOrCreate(const std::filesystem::path& path, const RequestedSettings& requested) {
  const Settings settings = requested.Complete();
  CreateIfMissing(Resolved(path), path.string(), [&](const std::filesystem::path& draft) {
    Database database(draft, path.string());
    Initialize(database, settings);
  });
  std::unique_ptr<Store> store = Open(path);
  requested.CheckAgainst(store->settings(), store->name());
  if (store->database_.read_only())
    throw StoreError("cannot write " + store->name() +
                     "; it and its folder must be writable, and the disk must not be full");
  return store;
}

std::unique_ptr<Store> Store::AnotherConnection() const {
  return std::unique_ptr<Store>(new Store(database_.path(), name()));
}

Store::Store(const std::filesystem::path& path, const std::string& name)
    : database_(path, name),
      settings_(ReadSettings()),
      salt_(static_cast<uint64_t>(ChecksumOf(settings_, settings_.hash_name()))),
      codec_(settings_.precision) {
  // synchronous = FULL is what makes a commit survive a power cut in WAL mode.
  // The cache is small because a query reads most pages once, and allocating a fresh page of memory costs more than
  // reading a page again.
  // temp_store = MEMORY is for the undo log of each REPLACE, which in a temporary file would make up 90% of all writes.
  database_.RunScript(
      "PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY; PRAGMA secure_delete = OFF;"
      "PRAGMA journal_size_limit = 16777216; PRAGMA cache_size = 48;");
}

void Store::CheckFormat() {
  const int64_t format = database_.Integer("PRAGMA user_version").value_or(0);
  if (format > kStoreFormat) {
    throw StoreError(name() + " has format version " + std::to_string(format) + ", and this release reads up to " +
                     std::to_string(kStoreFormat) + "; open it with a newer headcount");
  }
  if (format < 1) throw DamageError(name(), "it has no format version");
}

Settings Store::ReadSettings() {
  const Database::Transaction transaction(database_, Database::Transaction::kRead);
  if (database_.Integer("PRAGMA application_id") != kApplicationId) {
    throw StoreError(name() + " is not a headcount store; check the path, and the order of the arguments");
  }
  CheckFormat();
  Database::Rows row = database_.Select("SELECT bucket_ms, precision, seed, hash, id_type, checksum FROM settings");
  if (!row.Next()) throw DamageError(name(), "it has no settings");
  Settings settings{.bucket = std::chrono::milliseconds(row.Integer(0)),
                    .precision = static_cast<int>(row.Integer(1)),
                    .seed = static_cast<uint64_t>(row.Integer(2)),

                    .id_type = std::string(row.Bytes(4))};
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

StoreState Store::ReadState() {
  CheckFormat();
  StoreState state{.grid = BucketGrid(settings_.bucket)};
  for (Database::Rows span = database_.Select("SELECT from_ms, to_ms, step FROM coarse ORDER BY 1"); span.Next();) {
    try {
      state.grid.Coarsen({{TimeAt(span.Integer(0)), TimeAt(span.Integer(1))}, Periods(ParseStep(span.Bytes(2)))});
    } catch (const Error&) {
      throw DamageError(name(), "a coarse span is invalid");
    }
  }
  Database::Rows row = database_.Select("SELECT horizon, buckets, cursor, checksum FROM state");
  if (!row.Next()) throw DamageError(name(), "it has no state");
  state.horizon = row.Integer(0);
  state.buckets = row.Integer(1);
  state.cursor = row.Integer(2);
  if (ChecksumOf(state) != row.Integer(3)) throw DamageError(name(), "its state fails its checksum");
  return state;
}

StoreState Store::CurrentState() {
  const Database::Transaction transaction(database_, Database::Transaction::kRead);
  return ReadState();
}

void Store::WriteState(const StoreState& state) {
  database_.Run("UPDATE state SET horizon = ?, buckets = ?, cursor = ?, checksum = ?", state.horizon, state.buckets,
                state.cursor, ChecksumOf(state));
  database_.Run("DELETE FROM coarse WHERE true");
  for (const CoarseSpan& span : state.grid.coarse()) {
    database_.Run("INSERT INTO coarse VALUES (?, ?, ?)", Milliseconds(span.range.from), Milliseconds(span.range.to),
                  span.periods.text());
  }
}

int64_t Store::Bytes() { return *database_.Integer("PRAGMA page_count") * *database_.Integer("PRAGMA page_size"); }

std::vector<StoredStream> Store::FindStreams(const StreamFilter& filter) {
  std::vector<StoredStream> streams;
  for (const StreamFilter::Lookup& lookup : filter.lookups()) {
    Database::Rows rows =
        database_.Select("SELECT id, name FROM streams WHERE name >= ? ORDER BY name", Blob{lookup.prefix});
    while (rows.Next()) {
      const std::string_view stream = rows.Bytes(1);
      if (!lookup.Finds(stream)) break;
      if (filter.decided_by_lookups() || filter.Matches(stream))
        streams.push_back({rows.Integer(0), std::string(stream)});
    }
  }
  return streams;
}

}  // namespace headcount::internal
