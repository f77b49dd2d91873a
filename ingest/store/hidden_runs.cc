#include "ingest/store/hidden_runs.h"

#include "ingest/store/parts.h"
#include "ingest/store/row_checksum.h"

namespace headcount::internal {
namespace {

constexpr std::chrono::hours kPendingLifetime(1);

}  // namespace

int64_t HiddenRuns::ChecksumOf(int64_t run) const { return (RowChecksum() << run).value(store_.salt()); }

int64_t HiddenRuns::CheckedId(const Database::Rows& row) const {
  const int64_t run = row.Integer(0);
  if (row.Integer(1) != ChecksumOf(run) || run <= 0 || run > kMaxRunId) {
    throw DamageError(store_.name(), "hidden run " + std::to_string(run) + " fails its checksum");
  }
  return run;
}

void HiddenRuns::AddPending(int64_t run, int64_t largest_input) {
  store_.database().Run("INSERT INTO hidden_runs VALUES (?, ?, ?, ?)", run, largest_input, Milliseconds(SystemTime()),
                        ChecksumOf(run));
}

bool HiddenRuns::Touch(int64_t run) {
  store_.database().Run("UPDATE hidden_runs SET touched_ms = ? WHERE id = ? AND input IS NOT NULL",
                        Milliseconds(SystemTime()), run);
  return store_.database().changes() == 1;
}

void HiddenRuns::Forget(int64_t run) { store_.database().Run("DELETE FROM hidden_runs WHERE id = ?", run); }

void HiddenRuns::AddDead(int64_t run) {
  store_.database().Run("REPLACE INTO hidden_runs VALUES (?, NULL, NULL, ?)", run, ChecksumOf(run));
}

bool HiddenRuns::AnyPending() {
  return store_.database().Integer("SELECT 1 FROM hidden_runs WHERE input IS NOT NULL LIMIT 1").has_value();
}

void HiddenRuns::KillPendingWithInput(int64_t input) {
  store_.database().Run("UPDATE hidden_runs SET input = NULL WHERE input = ?", input);
}

void HiddenRuns::KillAllPending() {
  store_.database().Run("UPDATE hidden_runs SET input = NULL WHERE input IS NOT NULL");
}

std::optional<int64_t> HiddenRuns::FirstDead() {
  Database::Rows row =
      store_.database().Select("SELECT id, checksum FROM hidden_runs WHERE input IS NULL OR touched_ms < ? LIMIT 1",
                               Milliseconds(SystemTime() - kPendingLifetime));
  return row.Next() ? std::optional(CheckedId(row)) : std::nullopt;
}

bool HiddenRuns::AnyDead() { return FirstDead().has_value(); }

bool HiddenRuns::DeleteSomeDead(int64_t parts) {
  bool any = false;
  for (int64_t left = parts; left > 0; any = true) {
    const std::optional<int64_t> run = FirstDead();
    if (!run) break;
    left -= DeleteParts(store_, *run, left);
    if (left > 0) {
      Forget(*run);
    } else {
      AddDead(*run);  // If it was pending, its writer must now find that it is not.
    }
  }
  return any;
}

std::vector<int64_t> HiddenRuns::List() {
  std::vector<int64_t> runs;
  for (Database::Rows rows = store_.database().Select("SELECT id, checksum FROM hidden_runs"); rows.Next();) {
    runs.push_back(CheckedId(rows));
  }
  return runs;
}

}  // namespace headcount::internal
