#include "ingest/store/run_table.h"

#include <algorithm>
#include <utility>

#include "core/checksum.h"
#include "core/runs/compaction.h"
#include "util/bytes.h"

namespace headcount::internal {
namespace {

constexpr size_t kMaxOpenedRuns = 256;

// Each of these reads the rows after, or before, a given block and ID.
constexpr const char* kRisingRunsSql =
    "SELECT * FROM runs WHERE level = ? AND rolled = ? AND (block, id) > (?, ?) AND block <= ? ORDER BY block, id";
constexpr const char* kFallingRunsSql =
    "SELECT * FROM runs WHERE level = ? AND rolled = ? AND (block, id) < (?, ?) AND block >= ? "
    "ORDER BY block DESC, id DESC";

bool IsPossible(const RunRecord& record) {
  const RunHeader& header = record.header;
  if (header.level < 0 || header.level > kLastLevel) return false;
  BucketRange blocks = kAllBuckets;
  for (int level = 0; level <= header.level; ++level) blocks = WholeBlocksIn(blocks);
  return blocks.Contains({header.block, header.block}) && !header.slots.empty() && record.id > 0 &&
         record.id <= kMaxRunId;
}

std::vector<RunRecord> SortedByBlock(std::vector<RunRecord> records) {
  std::ranges::sort(records, {}, [](const RunRecord& record) { return std::pair(record.header.block, record.id); });
  return records;
}

}  // namespace

int64_t ChecksumOfRecord(const Store& store, const RunRecord& record) {
  const RunHeader& header = record.header;
  std::string bytes;
  AppendBytes(bytes, std::array<int64_t, 8>{header.level, record.rolled ? 1 : 0, header.block, record.id,
                                            record.first_change, record.last_change, static_cast<int64_t>(header.cells),
                                            static_cast<int64_t>(header.bytes)});
  AppendBytes(bytes, header.slots.words);
  return static_cast<int64_t>(Checksum(bytes, store.salt()));
}

std::vector<RunRecord> RunTable::ReadRecords(Database::Rows&& rows, int64_t limit) const {
  std::vector<RunRecord> records;
  while (std::ssize(records) < limit && rows.Next()) {
    RunRecord record{.id = rows.Integer(3),
                     .header = {.level = static_cast<int>(rows.Integer(0)),
                                .block = rows.Integer(2),
                                .cells = static_cast<uint64_t>(rows.Integer(7)),
                                .bytes = static_cast<uint64_t>(rows.Integer(8))},
                     .rolled = rows.Integer(1) != 0,
                     .first_change = rows.Integer(4),
                     .last_change = rows.Integer(5)};
    record.header.has_frequency = store_.settings().frequency;
    if (const std::string_view slots = rows.Bytes(6); slots.size() == sizeof(SlotSet::words)) {
      record.header.slots.words = LoadBytes<decltype(SlotSet::words)>(slots);
    }
    if (ChecksumOfRecord(store_, record) != rows.Integer(9) || !IsPossible(record)) {
      store_.database().CheckUndisturbed();
      const std::string cause = "the header of run " + std::to_string(record.id) + " fails its checksum";
      if (!on_damage_) throw DamageError(store_.name(), cause);
      on_damage_(record, DamageError(store_.name(), cause));
      continue;
    }
    records.push_back(record);
  }
  store_.database().CheckUndisturbed();
  return records;
}

void RunTable::ForEachRecord(int level, bool rolled, BucketRange blocks, Snapshot::End end,
                             const std::function<bool(const RunRecord&)>& visit) const {
  const bool rising = end == Snapshot::End::kFirst;
  std::pair<int64_t, int64_t> at(rising ? blocks.first : blocks.last, rising ? 0 : INT64_MAX);
  // Rows are read in batches, so that no statement is running during a visit. The first batch is small, because a
  // search often needs only one run.
  for (int64_t limit = 4;; limit = std::min<int64_t>(4 * limit, 1024)) {
    const std::vector<RunRecord> records =
        ReadRecords(store_.database().Select(rising ? kRisingRunsSql : kFallingRunsSql, level, rolled ? 1 : 0, at.first,
                                             at.second, rising ? blocks.last : blocks.first),
                    limit);
    for (const RunRecord& record : records) {
      const auto before = std::exchange(at, {record.header.block, record.id});
      if ((rising ? at <= before : at >= before) || record.header.level != level || record.rolled != rolled) {
        throw DamageError(store_.name(), "its list of runs is out of order");
      }
      if (!visit(record)) return;
    }
    if (std::ssize(records) < limit) return;
  }
}

void RunTable::ForEachRun(int level, bool rolled, BucketRange blocks, Snapshot::End end, const Visitor& visit) const {
  ForEachRecord(level, rolled, blocks, end, [&](const RunRecord& record) {
    if (opened_.size() >= kMaxOpenedRuns) opened_.clear();
    SharedRun& opened = opened_[record.id];
    if (!opened) opened = std::make_shared<StoredRun>(store_, record);
    return visit(SharedRun(opened));  // The visit gets a copy, because it may clear `opened_`.
  });
}

int RunTable::top_level() const {
  return static_cast<int>(
      std::clamp<int64_t>(store_.database().Integer("SELECT max(level) FROM runs").value_or(0), 0, kLastLevel));
}

std::vector<RunRecord> RunTable::InBlocks(int level, BucketRange blocks) const {
  std::vector<RunRecord> records;
  for (const bool rolled : {false, true}) {
    ForEachRecord(level, rolled, blocks, Snapshot::End::kFirst, [&](const RunRecord& record) {
      records.push_back(record);
      return true;
    });
  }
  return SortedByBlock(std::move(records));
}

std::vector<RunRecord> RunTable::InListedBlocks(int level, std::span<const int64_t> blocks) const {
  std::vector<RunRecord> records;
  for (const bool rolled : {false, true}) {
    for (auto next = blocks.begin(); next != blocks.end();) {
      bool more = false;
      ForEachRecord(level, rolled, {*next, blocks.back()}, Snapshot::End::kFirst, [&](const RunRecord& record) {
        next = std::lower_bound(next, blocks.end() - 1, record.header.block);
        more = *next > record.header.block;
        if (*next == record.header.block) records.push_back(record);
        return !more;
      });
      if (!more) break;
    }
  }
  return SortedByBlock(std::move(records));
}

void RunTable::ForEachBlock(int level, BucketRange blocks,
                            const std::function<void(std::span<const RunRecord>)>& visit) const {
  // A long history has too many runs to hold at once, so they are read a few thousand at a time.
  for (BucketRange some = blocks; !some.empty(); some = {some.last + 1, blocks.last}) {
    for (const bool rolled : {false, true}) {
      some.last = store_.database()
                      .Integer(
                          "SELECT block FROM runs WHERE level = ? AND rolled = ? AND block BETWEEN ? AND ? "
                          "ORDER BY block LIMIT 1 OFFSET 4096",
                          level, rolled ? 1 : 0, some.first, some.last)
                      .value_or(some.last);
    }
    if (some.empty()) throw DamageError(store_.name(), "its list of runs is out of order");
    const std::vector<RunRecord> records = InBlocks(level, some);
    for (size_t first = 0, end = 0; first < records.size(); first = end) {
      while (end < records.size() && records[end].header.block == records[first].header.block) ++end;
      visit(std::span(records).subspan(first, end - first));
    }
    if (some.last >= blocks.last) return;
  }
}

std::vector<RunRecord> RunTable::WhollyBefore(int64_t horizon, int64_t limit) const {
  std::vector<RunRecord> records;
  const auto gather = [&](const RunRecord& record) {
    if (std::ssize(records) < limit && SlotsFrom(record.header, horizon).empty()) records.push_back(record);
    return std::ssize(records) < limit;
  };
  int64_t block = horizon;
  for (int level = 0, top = top_level(); level <= top; ++level) {
    block = BlockOf(block);
    for (const bool rolled : {false, true})
      ForEachRecord(level, rolled, {INT64_MIN, block}, Snapshot::End::kFirst, gather);
  }
  return records;
}

std::vector<RunRecord> RunTable::CutBy(int64_t horizon) const {
  std::vector<RunRecord> records;
  int64_t block = horizon;
  for (int level = 0, top = top_level(); level <= top; ++level) {
    block = BlockOf(block);
    for (const RunRecord& record : InBlocks(level, {block, block})) {
      const SlotSet kept = SlotsFrom(record.header, horizon);
      if (!kept.empty() && kept != record.header.slots) records.push_back(record);
    }
  }
  return records;
}

std::vector<RunRecord> RunTable::ChangedSince(int64_t cursor, int64_t limit) const {
  std::vector<RunRecord> records = ReadRecords(
      store_.database().Select(
          "SELECT * FROM runs INDEXED BY changes WHERE level = 0 AND last_change > ? ORDER BY last_change", cursor),
      limit);
  for (const RunRecord& record : records) {
    if (record.last_change <= std::exchange(cursor, record.last_change)) {
      throw DamageError(store_.name(), "its list of changes is out of order");
    }
  }
  return records;
}

bool RunTable::Contains(const RunRecord& record) const {
  return store_.database()
      .Integer("SELECT 1 FROM runs WHERE level = ? AND rolled = ? AND block = ? AND id = ? AND cells = ?",
               record.header.level, record.rolled ? 1 : 0, record.header.block, record.id,
               static_cast<int64_t>(record.header.cells))
      .has_value();
}

}  // namespace headcount::internal
