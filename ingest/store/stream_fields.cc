#include "ingest/store/stream_fields.h"

#include "ingest/dimensions.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/upgrade.h"

namespace headcount::internal {
namespace {

// Each field is a bookmark such as "field 2 country", whose position is the same number.
constexpr std::string_view kFieldBookmark = "field ";

}  // namespace

std::vector<std::string> ReadStreamFields(Store& store) try {
  const Database::Transaction transaction(store.database(), Database::Transaction::kRead);
  if (store.ReadFormat() == 1) return {};
  std::vector<std::string> fields;
  for (const Bookmark& each : BookmarksStartingWith(store, kFieldBookmark))
    fields.push_back(each.name.substr(each.name.find(' ', kFieldBookmark.size()) + 1));
  return fields;
} catch (const DamageError&) {
  return {};
}

void RememberStreamFields(Store& store, std::span<const std::string> fields) {
  if (fields.empty() || !ReadStreamFields(store).empty()) return;
  for (int64_t part = 1; const std::string& field : fields) {
    WriteBookmark(store, std::string(kFieldBookmark).append(std::to_string(part)).append(" ").append(field), part);
    ++part;
  }
}

void AdoptDimensions(Store& store, std::span<const std::string> dimensions, const std::string& source) {
  if (const std::vector<std::string> own = ReadStreamFields(store); !DimensionsAgree(own, dimensions))
    throw Error(DimensionsConflict(source, dimensions, store.name(), own));
  RememberStreamFields(store, dimensions);
}

std::vector<std::string> SettleDimensions(Store& store, std::span<const std::string> dimensions,
                                          const std::string& source) {
  std::vector<std::string> own = ReadStreamFields(store);
  if (!DimensionsAgree(own, dimensions)) throw Error(DimensionsConflict(source, dimensions, store.name(), own));
  if (!own.empty() || dimensions.empty()) return own;
  UpgradeStore(store, {});
  Database::Transaction transaction(store.database(), Database::Transaction::kWrite);
  AdoptDimensions(store, dimensions, source);
  transaction.Commit();
  return ReadStreamFields(store);
}

void ForgetStreamFields(Store& store) { DeleteBookmarksStartingWith(store, kFieldBookmark); }

}  // namespace headcount::internal
