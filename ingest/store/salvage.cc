#include "ingest/store/salvage.h"

#include <map>
#include <utility>

#include "core/runs/compaction.h"
#include "core/runs/page.h"
#include "ingest/store/format1.h"
#include "ingest/store/run_table.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

constexpr const char* kAnyStream = "any stream";

// Names are given in full, so that they can be used to ingest the lost part again.
std::string QuotedName(std::string_view name) { return "'" + std::string(name) + "'"; }

Loss LossOfBucket(const StoreState& state, std::string_view stream, int64_t bucket, const DamageError& error) {
  return {"stream " + QuotedName(stream), state.grid.TimesOf({bucket, bucket}), error.cause()};
}

TimeRange TimesOfSlots(const StoreState& state, int64_t block, const SlotSet& slots) {
  return state.grid.TimesOf({NumberAt(block, slots.first()), NumberAt(block, slots.last())});
}

class RunSalvager {
 public:
  RunSalvager(Store& store, const StoreState& state, const RunRecord& record, const BucketVisitor& visit,
              const LossSink& on_loss)
      : state_(state),
        run_(store, record),
        kept_(SlotsFrom(record.header, state.horizon)),
        cell_(store.settings().precision),
        visit_(visit),
        on_loss_(on_loss) {}

  void Read() {
    if (kept_.empty()) return;
    try {
      std::ignore = run_.index();
    } catch (const DamageError& error) {
      return ReadWithoutIndex(error);
    }
    const std::vector<RunIndex::PageInfo>& pages = run_.index().pages;
    for (size_t i = 0; i < pages.size(); ++i) {
      const SlotSet slots = kept_ & SlotSet::Between(pages[i].first_slot, pages[i].last_slot);
      if (slots.empty()) continue;
      const std::string end = i + 1 < pages.size() ? " and before " + QuotedName(pages[i + 1].first_name) : " on";
      const SharedPage page = PageOrLoss([&] { return run_.ReadPage(i); },
                                         "the streams from " + QuotedName(pages[i].first_name) + end, slots);
      if (page) ReadCells(*page);
    }
  }

 private:
  // Each page has its own checksum, and the header says how many cells they have together.
  void ReadWithoutIndex(const DamageError& error) {
    try {
      for (size_t i = 0, count = run_.CountPagesWithoutIndex(); i < count; ++i) {
        SharedPage page;
        try {
          page = run_.ReadPageWithoutIndex(i);
        } catch (const DamageError&) {
          continue;
        }
        ReadCells(*page);
      }
    } catch (const DamageError&) {  // NOLINT(bugprone-empty-catch): the count of cells below shows the loss.
    }
    if (cells_ != run_.header().cells)
      on_loss_({kAnyStream, TimesOfSlots(state_, run_.header().block, kept_), error.cause()});
  }

  SharedPage PageOrLoss(const std::function<SharedPage()>& read, const std::string& streams, const SlotSet& slots) {
    try {
      return read();
    } catch (const DamageError& error) {
      on_loss_({streams, TimesOfSlots(state_, run_.header().block, slots), error.cause()});
      return nullptr;
    }
  }

  void ReadCells(const Page& page) {
    for (PageDecoder entries(page); entries.Next();) {
      entries.entry().ForEachCell([&](size_t slot, std::span<const uint32_t> tokens, uint32_t dense) {
        ++cells_;
        if (!kept_.Contains(slot)) return;
        const int64_t bucket = NumberAt(run_.header().block, slot);
        cell_.Clear();
        try {
          cell_.Add(run_.ReadCell(tokens, dense));
        } catch (const DamageError& error) {
          return on_loss_(LossOfBucket(state_, entries.name(), bucket, error));
        }
        visit_(entries.name(), bucket, cell_);
      });
    }
  }

  const StoreState& state_;
  const StoredRun run_;
  const SlotSet kept_;
  CellUnion cell_;
  const BucketVisitor& visit_;
  const LossSink& on_loss_;
  uint64_t cells_ = 0;
};

// Calls `read(first)`, which scans a table from the key `first` on and sets `first` past each row that it gets. Where
// SQLite finds the table itself damaged, the scan starts again ever further on. Returns the first error, if any.
std::string ScanPastDamage(int64_t first, int64_t last, const std::function<void(int64_t& first)>& read) {
  std::string cause;
  for (int64_t step = 1; first <= last;) {
    const int64_t start = first;
    try {
      read(first);
      break;
    } catch (const DamageError& error) {
      if (cause.empty()) cause = error.cause();
    }
    step = first > start ? 1 : step + 1 + step / 16;
    if (last - first < step) break;
    first += step;
  }
  return cause;
}

void SalvageFormat1(Store& store, const StoreState& state, const BucketVisitor& visit, const LossSink& on_loss) {
  uint64_t found = 0;
  const std::string cause = ScanPastDamage(0, state.cursor, [&](int64_t& first) {
    format1::ForEachBucket(store, first, [&](const format1::Bucket& bucket) {
      first = std::max(first, bucket.change + 1);
      ++found;
      if (!bucket.body)
        return on_loss(
            LossOfBucket(state, bucket.stream, bucket.number, DamageError(store.name(), "it fails its checksum")));
      CellUnion cell(store.settings().precision);
      cell.Add(*bucket.body);
      visit(bucket.stream, bucket.number, cell);
    });
  });
  uint64_t recorded = 0;
  try {
    recorded = format1::RecordedBuckets(store);
  } catch (const DamageError& error) {
    on_loss({kAnyStream, {}, error.cause()});
  }
  if (found < recorded) {
    on_loss({kAnyStream,
             {},
             Counted(recorded - found, "bucket") + " cannot be found" + (cause.empty() ? "" : ": " + cause)});
  }
}

void SalvageFormat2(Store& store, const StoreState& state, const BucketVisitor& visit, const LossSink& on_loss) {
  // The list of runs is read in two ways, by its own order and through its index, so that either may be damaged.
  std::map<int64_t, RunRecord> records;
  std::map<int64_t, Loss> losses;
  bool doubtful_nodes = false;
  const RunTable table(store, [&](const RunRecord& doubtful, const DamageError& error) {
    losses.try_emplace(doubtful.id, LossOfRow(state, doubtful, error));
    if (doubtful.header.level != 0) doubtful_nodes = true;
  });
  int64_t digest = 0;
  try {
    for (int level = 0; level <= kLastLevel; ++level) {
      for (const RunRecord& record : table.InBlocks(level, kAllBuckets)) {
        digest ^= ChecksumOfRecord(store, record);
        if (level == 0) records.emplace(record.id, record);
      }
      if (level != 0) continue;
      for (const auto& [id, loss] : losses) on_loss(loss);
    }
    // A tree node holds no data of its own. But if a header fails its checksum, its level may be what is damaged.
    if (doubtful_nodes) on_loss({kAnyStream, {}, "the header of a run or a tree node fails its checksum"});
    if (losses.empty() && digest != state.digest)
      throw DamageError(store.name(), "its list of runs is not the one that was committed");
  } catch (const DamageError& error) {
    on_loss({kAnyStream, {}, error.cause()});
    ScanPastDamage(0, state.cursor, [&](int64_t& cursor) {
      for (std::vector<RunRecord> next; !(next = table.ChangedSince(cursor, 1)).empty(); cursor = next[0].last_change)
        records.emplace(next[0].id, next[0]);
    });
  }
  for (const auto& [id, record] : records) ForEachSoundCell(store, state, record, visit, on_loss);
}

}  // namespace

std::string Loss::Describe() const {
  const bool known = InCalendar(times.from) && InCalendar(times.to);
  return streams + (known ? " from " + Zone().Format(times.from) + " to " + Zone().Format(times.to) : " at any time") +
         ": " + cause;
}

StoreState ReadSoundState(Store& store, const LossSink& on_loss) {
  try {
    return store.ReadState();
  } catch (const DamageError& error) {
    on_loss({"the horizon and the coarse spans of every stream", {}, error.cause()});
  }
  StoreState state = store.ReadState(false);
  state.horizon = INT64_MIN;
  state.cursor = INT64_MAX - 1;
  return state;
}

void ForEachSoundCell(Store& store, const StoreState& state, const RunRecord& record, const BucketVisitor& visit,
                      const LossSink& on_loss) {
  RunSalvager(store, state, record, visit, on_loss).Read();
}

Loss LossOfRow(const StoreState& state, const RunRecord& doubtful, const DamageError& error) {
  const int64_t block = doubtful.header.block;
  const bool possible = WholeBlocksIn(kAllBuckets).Contains({block, block});
  return {kAnyStream, possible ? state.grid.TimesOf(NumbersIn(block)) : TimeRange(), error.cause()};
}

void ForEachSoundBucket(Store& store, const StoreState& state, const BucketVisitor& visit, const LossSink& on_loss) {
  // An error of the visitor must not pass for damage to this store.
  const BucketVisitor guarded = [&](std::string_view stream, int64_t bucket, CellUnion& cell) {
    try {
      visit(stream, bucket, cell);
    } catch (const DamageError& error) {
      throw StoreError(error.what());
    }
  };
  (state.format == 1 ? SalvageFormat1 : SalvageFormat2)(store, state, guarded, on_loss);
}

}  // namespace headcount::internal
