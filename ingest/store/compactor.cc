#include "ingest/store/compactor.h"

#include <algorithm>
#include <thread>

#include "ingest/store/bookmarks.h"
#include "ingest/store/hidden_runs.h"
#include "ingest/store/run_editor.h"
#include "ingest/store/run_table.h"
#include "ingest/store/shrink.h"

namespace headcount::internal {
namespace {

constexpr std::chrono::seconds kRecentTime(10);
// Jobs share a swap until their inputs have this many bytes, or until there are this many of them.
constexpr uint64_t kInputBytesPerSwap = uint64_t{8} << 20;
constexpr size_t kInputsPerSwap = 1024;
// A job with no more input than this never has a pending output, and is over in a moment.
constexpr uint64_t kSmallJobBytes = uint64_t{64} << 10;
// A plan looks at about this many blocks of each level, so that its memory does not grow with the history.
constexpr size_t kBlocksPerPlan = 4096;
// A waiting writer polls for the lock every millisecond, so a pause of this length lets it in.
constexpr std::chrono::milliseconds kPauseForWriters(2);

// Thrown to leave Compact() when its output is no longer wanted.
struct JobDropped : std::exception {};

// Sets up a connection for compaction, and undoes that on destruction.
//
// Compaction changes no answer, so its commits need not be synced. In WAL mode a power cut can then lose the last few
// of them, but never one that came before a synced commit.
class CompactionMode {
 public:
  CompactionMode(Database& database, const std::function<bool()>& should_stop) : database_(database) {
    database_.set_sync_commits(false);
    database_.set_should_stop(&should_stop);
  }
  CompactionMode(const CompactionMode&) = delete;
  CompactionMode& operator=(const CompactionMode&) = delete;
  ~CompactionMode() {
    database_.set_sync_commits(true);
    database_.set_should_stop(nullptr);
  }

 private:
  Database& database_;
};

uint64_t BytesOf(std::span<const RunRecord> records) {
  uint64_t bytes = 0;
  for (const RunRecord& record : records) bytes += record.header.bytes;
  return bytes;
}

std::pair<int, int64_t> BlockOfRun(const RunRecord& record) { return {record.header.level, record.header.block}; }

std::vector<int64_t> SoundPublishedCursors(Store& store) {
  try {
    return PublishedCursors(store);
  } catch (const DamageError&) {
    return {};  // At worst a publisher then sends something twice.
  }
}

// Returns the record for the union of some runs, without its ID and header.
RunRecord RecordOfUnion(std::span<const RunRecord> inputs) {
  RunRecord record{.rolled = true, .first_change = INT64_MAX};
  for (const RunRecord& input : inputs) {
    record.rolled = record.rolled && input.rolled;
    record.first_change = std::min(record.first_change, input.first_change);
    record.last_change = std::max(record.last_change, input.last_change);
  }
  return record;
}

}  // namespace

struct Compactor::Result {
  Job job{};
  RunOutput output{};
  int64_t pending = 0;  // The output's ID, once some of it has been written.
};

Compactor::Compactor(Store& own_connection) : store_(own_connection) {
  cursors_.emplace_back(std::chrono::steady_clock::time_point(), store_.CurrentState().cursor);
}

bool Compactor::Step(bool settle, const std::function<bool()>& should_stop) {
  if (should_stop()) return false;
  const CompactionMode mode(store_.database(), should_stop);
  try {
    return Work(settle, should_stop) && !should_stop();
  } catch (const StoreError&) {
    jobs_.clear();
    if (should_stop()) return false;  // That ends a wait for the lock with an error.
    throw;
  }
}

bool Compactor::Work(bool settle, const std::function<bool()>& should_stop) {
  HiddenRuns hidden(store_);
  bool any_dead = false;
  int64_t horizon = 0;
  {
    const Database::Transaction transaction(store_.database(), Database::Transaction::kRead);
    const StoreState state = store_.ReadState();
    if (state.format != kStoreFormat) return false;
    horizon = state.horizon;
    try {
      any_dead = !avoids_dead_runs_ && hidden.AnyDead();
    } catch (const DamageError&) {
      avoids_dead_runs_ = true;
      throw;
    }
    if (!any_dead && jobs_.empty()) Plan(state, settle);
    if (!any_dead && jobs_.empty() && !to_revisit_.empty()) return true;
  }
  if (any_dead) {
    Database::Transaction transaction(store_.database(), Database::Transaction::kWrite);
    store_.ReadFormat();
    hidden.DeleteSomeDead();
    transaction.Commit();
  } else if (!jobs_.empty()) {
    RunJobs(horizon, should_stop);
    return true;
  } else if (!settle || !ShrinkIfWasteful(store_)) {
    return false;
  }
  std::this_thread::sleep_for(kPauseForWriters);
  return true;
}

int64_t Compactor::QuietCursor(int64_t cursor) {
  const auto now = std::chrono::steady_clock::now();
  while (cursors_.size() > 1 && cursors_[1].first + kRecentTime <= now) cursors_.pop_front();
  if (cursor != cursors_.back().second) cursors_.emplace_back(now, cursor);
  return cursors_.front().second;
}

std::vector<RunRecord> Compactor::FindCandidates() {
  const RunTable table = RunTable::SoundRows(store_);
  const int top = table.top_level();
  const bool first_plan = !std::exchange(planned_before_, true);
  for (int level = 0; first_plan && level <= top; ++level) {
    for (Database::Rows rows = store_.database().Select(
             "SELECT block FROM runs WHERE level = ? AND rolled = 1 GROUP BY block HAVING count(*) > 1", level);
         rows.Next();) {
      to_revisit_.emplace(level, rows.Integer(0));
    }
  }
  std::vector<Block> blocks;
  while (!to_revisit_.empty() && blocks.size() < kBlocksPerPlan)
    blocks.push_back(to_revisit_.extract(to_revisit_.begin()).value());
  for (int level = 0; level <= top; ++level) {
    for (Database::Rows rows = store_.database().Select(
             "SELECT DISTINCT block FROM runs WHERE level = ? AND rolled = 0 ORDER BY block LIMIT ?", level,
             static_cast<int64_t>(kBlocksPerPlan + avoided_.size()));
         rows.Next();) {
      blocks.emplace_back(level, rows.Integer(0));
    }
  }
  std::ranges::sort(blocks);
  std::vector<RunRecord> records;
  for (auto next = blocks.begin(); next != blocks.end();) {
    const int level = next->first;
    std::vector<int64_t> of_level;
    for (; next != blocks.end() && next->first == level; ++next) of_level.push_back(next->second);
    for (const RunRecord& record : table.InListedBlocks(level, of_level)) {
      if (!avoided_.contains(record.id)) records.push_back(record);
    }
  }
  return records;
}

void Compactor::Plan(const StoreState& state, bool settle) {
  planned_grid_ = CoarseSpansText(state.grid);
  planned_digest_ = state.digest;
  const std::vector<RunRecord> records = FindCandidates();
  const int64_t quiet_cursor = QuietCursor(state.cursor);
  const int64_t newest =
      std::max(store_.database().Integer("SELECT max(block) FROM runs WHERE level = 0 AND rolled = 0"),
               store_.database().Integer("SELECT max(block) FROM runs WHERE level = 0 AND rolled = 1"))
          .value_or(0);
  // A merge across a publisher's bookmark would make it send the earlier runs again.
  const std::vector<int64_t> bookmarks = SoundPublishedCursors(store_);
  std::vector<RunState> runs;
  runs.reserve(records.size());
  for (const RunRecord& record : records) {
    const bool recent =
        record.header.level == 0 && (record.header.block == newest || (!settle && record.last_change > quiet_cursor));
    const auto generation = std::ranges::lower_bound(bookmarks, record.last_change) - bookmarks.begin();
    runs.push_back({record.header, record.rolled, recent, static_cast<size_t>(generation)});
  }
  for (const CompactionJob& planned : PlanCompaction(runs)) {
    Job job{planned.kind, {}};
    for (const size_t input : planned.inputs) {
      job.inputs.push_back(records[input]);
      const auto is_beside = [&](size_t other) {
        return other < records.size() && BlockOfRun(records[other]) == BlockOfRun(records[input]);
      };
      if (is_beside(input - 1) || is_beside(input + 1)) job.shared_blocks.push_back(BlockOfRun(records[input]));
    }
    // An output has less than four sketches for each sketch's worth of input. This keeps their numbers within a key.
    if (BytesOf(job.inputs) >> store_.settings().precision < kMaxPartsOfKind / 4) jobs_.push_back(std::move(job));
  }
  if (jobs_.empty()) PlanTrimming(state.horizon);
}

void Compactor::PlanTrimming(int64_t horizon) {
  const RunTable table = RunTable::SoundRows(store_);
  const int64_t day = std::chrono::days(1) / store_.settings().bucket;
  const int64_t overdue = std::max(horizon, INT64_MIN + day) - day;
  int64_t block = horizon;
  for (int level = 0, top = table.top_level(); level <= top; ++level) {
    block = BlockOf(block);
    for (const RunRecord& record : table.InBlocks(level, {block, block})) {
      const bool due = 2 * SlotsFrom(record.header, horizon).size() <= record.header.slots.size() ||
                       SlotsFrom(record.header, overdue) != record.header.slots;
      if (due && !avoided_.contains(record.id)) {
        jobs_.push_back({CompactionJob::Kind::kMerge, {record}, {BlockOfRun(record)}});
      }
    }
  }
}

bool Compactor::InputsAreListed(const Job& job) const {
  const RunTable table = RunTable::SoundRows(store_);
  return std::ranges::all_of(job.inputs, [&](const RunRecord& input) { return table.Contains(input); });
}

void Compactor::RunJobs(int64_t horizon, const std::function<bool()>& should_stop) {
  std::deque<Result> results;
  // Small jobs share a read transaction, since starting one costs as much as such a job.
  std::optional<Database::Transaction> reading;
  uint64_t bytes = 0;
  for (size_t inputs = 0; !jobs_.empty() && inputs < kInputsPerSwap && !should_stop();) {
    // A large job gets a swap of its own, so that it delays no other.
    bytes += BytesOf(jobs_.front().inputs);
    if (bytes > kInputBytesPerSwap && !results.empty()) break;
    Result& result = results.emplace_back();
    result.job = std::move(jobs_.front());
    jobs_.pop_front();
    inputs += result.job.inputs.size();
    if (BytesOf(result.job.inputs) > kSmallJobBytes) {
      reading.reset();
    } else if (!reading) {
      reading.emplace(store_.database(), Database::Transaction::kRead);
    }
    if (!MakeOutput(result, horizon, should_stop)) results.pop_back();
  }
  reading.reset();
  if (!results.empty()) Swap(results, horizon);
}

bool Compactor::MakeOutput(Result& result, int64_t horizon, const std::function<bool()>& should_stop) {
  const Job& job = result.job;
  const auto still_wanted = [&] {
    const Database::Transaction transaction(store_.database(), Database::Transaction::kRead);
    return InputsAreListed(job);
  };
  const bool small = BytesOf(job.inputs) <= kSmallJobBytes;
  if (!small && !still_wanted()) return false;
  result.output.set_after_part([&] {
    if (should_stop()) throw JobDropped();
    if (!small && result.output.waiting_bytes() >= kOutputPieceBytes) WritePending(result);
  });
  try {
    Compact(job.kind, OpenRuns(store_, job.inputs), store_.settings().precision, horizon, true, result.output);
    return true;
  } catch (const JobDropped&) {
    DropPending(result);
  } catch (const DamageError&) {
    // A part is also missing if another connection has removed its run in the meantime.
    const bool damaged = still_wanted();
    DropPending(result);
    if (damaged) {
      Avoid(job.inputs);
      throw;
    }
  } catch (const StoreError&) {
    DropPending(result);  // If the disk is full, this lets the next step make room again.
    throw;
  }
  return false;
}

void Compactor::Avoid(std::span<const RunRecord> inputs) {
  const size_t before = avoided_.size();
  for (const RunRecord& input : inputs) {
    if (!StoredRun(store_, input).IsReadable()) avoided_.insert(input.id);
  }
  if (avoided_.size() > before) return;
  for (const RunRecord& input : inputs) avoided_.insert(input.id);
}

void Compactor::WritePending(Result& result) {
  Database::Transaction transaction(store_.database(), Database::Transaction::kWrite);
  StoreState state = store_.ReadState();
  RunEditor editor(store_, state);
  HiddenRuns hidden(store_);
  int64_t id = result.pending;
  if (!InputsAreListed(result.job) || (id != 0 && !hidden.Touch(id))) throw JobDropped();
  if (id == 0) {
    id = editor.NewId();
    hidden.AddPending(
        id, std::ranges::max(result.job.inputs, {}, [](const RunRecord& each) { return each.header.bytes; }).id);
    store_.WriteState(state);
  }
  ThreadArena alone(1);
  result.output.WriteParts(store_, id, alone);
  transaction.Commit();
  // Until the commit, the ID could still have gone to another run.
  result.pending = id;
}

void Compactor::DropPending(const Result& result) {
  if (result.pending == 0) return;
  Database::Transaction transaction(store_.database(), Database::Transaction::kWrite);
  store_.ReadFormat();
  HiddenRuns(store_).AddDead(result.pending);
  transaction.Commit();
}

void Compactor::Swap(std::deque<Result>& results, int64_t horizon) {
  Database::Transaction transaction(store_.database(), Database::Transaction::kWrite);
  StoreState state = store_.ReadState();
  RunEditor editor(store_, state);
  HiddenRuns hidden(store_);
  ThreadArena alone(1);
  // The outputs leave out what is before `horizon`, so they are of no use if it has moved back.
  const bool same_grid = CoarseSpansText(state.grid) == planned_grid_ && state.horizon >= horizon;
  if (!same_grid) jobs_.clear();
  const bool as_planned = state.digest == planned_digest_;
  for (auto& [job, output, pending] : results) {
    if (!same_grid || (!as_planned && !InputsAreListed(job)) || (pending != 0 && !hidden.Touch(pending))) {
      if (pending != 0) hidden.AddDead(pending);
      continue;
    }
    if (pending != 0) hidden.Forget(pending);
    const bool merge = job.kind == CompactionJob::Kind::kMerge;
    RunRecord record = merge ? RecordOfUnion(job.inputs) : RunRecord();
    record.id = pending;
    editor.Add(record, output, alone);
    const bool small = BytesOf(job.inputs) <= kInputBytesPerSwap;
    for (const RunRecord& input : job.inputs) {
      if (!merge) {
        editor.SetRolled(input, true);
      } else if (small) {
        editor.Erase(input);
      } else {
        editor.Retire(input);
      }
    }
    to_revisit_.insert(job.shared_blocks.begin(), job.shared_blocks.end());
  }
  store_.WriteState(state);
  transaction.Commit();
  if (as_planned) planned_digest_ = state.digest;
}

void Compactor::Finish() {
  const auto obstacles = [&] { return avoided_.size() + (avoids_dead_runs_ ? 1 : 0); };
  std::exception_ptr first_damage;
  planned_before_ = false;  // Rolled runs that were left apart while their blocks were recent are now worth merging.
  for (bool more = true; more;) {
    const size_t known = obstacles();
    try {
      more = Step(true, [] { return false; });
    } catch (const DamageError&) {
      if (!first_damage) first_damage = std::current_exception();
      more = obstacles() > known;
    }
  }
  if (first_damage) std::rethrow_exception(first_damage);
}

void Settle(Store& store) { Compactor(store).Finish(); }

}  // namespace headcount::internal
