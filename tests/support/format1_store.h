// Writes stores of format 1, which the product only reads. It follows docs/internals/formats.md.
#pragma once

#include <set>

#include "ingest/store/row_checksum.h"
#include "tests/support/store_support.h"

namespace headcount::test {

inline constexpr int kFormat1TopLevel = 16;

// Returns the first bucket of the aligned block of 16^level buckets that holds `bucket`.
inline int64_t Format1Block(int level, int64_t bucket) {
  return level == kFormat1TopLevel ? INT64_MIN : bucket >> 4 * level << 4 * level;
}

// Returns the nodes that one stream's buckets have at a level above 0, by their first bucket.
inline std::map<int64_t, internal::SketchBody> Format1Nodes(const Cells& cells, const std::string& stream, int level) {
  std::map<int64_t, internal::SketchBody> nodes;
  std::map<int64_t, std::set<int64_t>> parts;
  for (auto cell = cells.lower_bound({stream, INT64_MIN}); cell != cells.end() && cell->first.first == stream; ++cell) {
    const int64_t first = Format1Block(level, cell->first.second);
    nodes.try_emplace(first, cell->second.precision()).first->second.Merge(cell->second);
    parts[first].insert(Format1Block(level - 1, cell->first.second));
  }
  std::erase_if(nodes, [&](const auto& node) { return parts[node.first].size() < 2; });
  return nodes;
}

// The store has buckets of a minute, and neither a horizon nor coarse spans. The cells get the change numbers from 1,
// in their order.
inline void WriteFormat1Store(const std::string& path, int precision, const Cells& cells) {
  using internal::Blob;
  const std::unique_ptr<internal::Store> store = internal::Store::OpenOrCreate(path, {.precision = precision});
  internal::Database& database = store->database();
  internal::Database::Transaction transaction(database, internal::Database::Transaction::kWrite);
  database.RunScript(R"(
    DROP TABLE state; DROP TABLE runs; DROP TABLE hidden_runs; DROP TABLE parts; DROP TABLE bookmarks;
    CREATE TABLE state (
      horizon INTEGER NOT NULL, buckets INTEGER NOT NULL, cursor INTEGER NOT NULL, checksum INTEGER NOT NULL);
    CREATE TABLE streams (id INTEGER PRIMARY KEY, name BLOB NOT NULL UNIQUE);
    CREATE TABLE sketches (
      change INTEGER PRIMARY KEY, stream INTEGER NOT NULL, level INTEGER NOT NULL, first INTEGER NOT NULL,
      sketch BLOB NOT NULL, UNIQUE (stream, level, first));
    PRAGMA user_version = 1)");
  std::map<std::string, int64_t> streams;
  int64_t cursor = 0;
  const auto insert = [&](const std::string& stream, int level, int64_t first, const internal::SketchBody& body) {
    const std::array<int64_t, 2> place = {level, first};
    const uint64_t salt = internal::Checksum(internal::ViewOf(std::as_bytes(std::span(place))),
                                             internal::Checksum(stream, store->salt()));
    const int64_t id = streams.try_emplace(stream, std::ssize(streams) + 1).first->second;
    database.Run("INSERT INTO sketches VALUES (?, ?, ?, ?, ?)", ++cursor, id, level, first,
                 Blob{store->codec().Encode(body, salt)});
  };
  for (const auto& [place, body] : cells) insert(place.first, 0, place.second, body);
  for (const auto& [stream, id] : streams) {
    database.Run("INSERT INTO streams VALUES (?, ?)", id, Blob{stream});
    for (int level = 1; level <= kFormat1TopLevel; ++level) {
      for (const auto& [first, body] : Format1Nodes(cells, stream, level)) insert(stream, level, first, body);
    }
  }
  database.Run("INSERT INTO state VALUES (?, ?, ?, ?)", INT64_MIN, std::ssize(cells), cursor,
               (internal::RowChecksum() << INT64_MIN << std::ssize(cells) << cursor).value());
  transaction.Commit();
}

}  // namespace headcount::test
