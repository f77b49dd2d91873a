#include "ingest/store/run_editor.h"

#include "ingest/store/hidden_runs.h"
#include "ingest/store/run_table.h"
#include "ingest/store/run_truncation.h"

namespace headcount::internal {

RunEditor::RunEditor(Store& store, StoreState& state) : store_(store), state_(state) {
  // Use a larger cache for writing, because a changed page is written to the log each time it is evicted.
  store.database().RunScript("PRAGMA cache_size = 1000");
}

int64_t RunEditor::NewId() {
  if (state_.next_run > kMaxRunId) {
    throw StoreError(store_.name() + " has used all its run IDs; merge it into a new store");
  }
  return state_.next_run++;
}

void RunEditor::List(const RunRecord& record) {
  const RunHeader& header = record.header;
  const int64_t checksum = ChecksumOfRecord(store_, record);
  store_.database().Run("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", header.level, record.rolled ? 1 : 0,
                        header.block, record.id, record.first_change, record.last_change,
                        Blob{ViewOf(std::as_bytes(std::span(header.slots.words)))}, static_cast<int64_t>(header.cells),
                        static_cast<int64_t>(header.bytes), checksum);
  state_.digest ^= checksum;
}

void RunEditor::Unlist(const RunRecord& record) {
  store_.database().Run("DELETE FROM runs WHERE level = ? AND rolled = ? AND block = ? AND id = ?", record.header.level,
                        record.rolled ? 1 : 0, record.header.block, record.id);
  if (store_.database().changes() != 1) throw DamageError(store_.name(), "its list of runs is out of order");
  state_.digest ^= ChecksumOfRecord(store_, record);
  HiddenRuns hidden(store_);
  if (!any_pending_) any_pending_ = hidden.AnyPending();
  if (*any_pending_) hidden.KillPendingWithInput(record.id);
}

void RunEditor::Add(RunRecord record, RunOutput& output, ThreadArena& arena) {
  record.header = output.header();
  if (record.header.cells == 0) return;
  if (record.header.has_frequency != store_.settings().frequency)
    throw StoreError("cannot write " + store_.name() + ": buckets with and without frequency cannot share a store");
  if (record.id == 0) record.id = NewId();
  output.WriteParts(store_, record.id, arena);
  List(record);
}

void RunEditor::AddUnion(RunRecord record, std::span<const RunSlice> slices, const CellFilter* without) {
  record.id = NewId();
  ThreadArena alone(1);
  RunOutput output;
  output.set_after_part([&] {
    if (output.waiting_bytes() >= kOutputPieceBytes) output.WriteParts(store_, record.id, alone);
  });
  UniteSlices(record.header.level, record.header.block, slices, store_.settings().precision, output, without);
  Add(record, output, alone);
}

void RunEditor::SetRolled(RunRecord record, bool rolled) {
  if (record.rolled == rolled) return;
  Unlist(record);
  record.rolled = rolled;
  List(record);
}

void RunEditor::Erase(const RunRecord& record) {
  Unlist(record);
  DeleteParts(store_, record.id);
}

void RunEditor::Retire(const RunRecord& record) {
  Unlist(record);
  HiddenRuns(store_).AddDead(record.id);
}

void RunEditor::KeepOnly(const RunRecord& record, const SlotSet& slots) {
  if (slots == record.header.slots) return;
  if (slots.empty()) return Retire(record);
  const RunSlice kept{std::make_shared<StoredRun>(store_, record), SlotMap::Identity(slots)};
  AddUnion(record, {&kept, 1});
  Erase(record);
}

void RunEditor::KeepOnlyInEnd(RunRecord record, const SlotSet& slots, uint64_t bytes) {
  const auto run = std::make_shared<StoredRun>(store_, record);
  const std::optional<std::string> first = StartOfLastStreams(*run, bytes, store_.settings().precision);
  if (!first) return KeepOnly(record, slots);
  RunRecord end = record;
  if (record.header.level == 0) end.last_change = ++state_.cursor;
  const RunSlice kept{run, SlotMap::Identity(slots), *first};
  AddUnion(end, {&kept, 1});
  Unlist(record);
  record.header = TruncateRun(store_, record, *first);
  List(record);
}

bool RunEditor::Remove(const RunRecord& record, const StreamFilter& streams, BucketRange numbers) {
  const RunSlice whole{std::make_shared<StoredRun>(store_, record), SlotMap::Identity(record.header.slots)};
  if (!HasAnyOf(whole.run, streams, numbers)) return false;
  const CellFilter removed{streams, SlotSet::In(record.header.block, numbers)};
  AddUnion(record, {&whole, 1}, &removed);
  Erase(record);
  return true;
}

}  // namespace headcount::internal
