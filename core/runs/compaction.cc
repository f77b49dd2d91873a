#include "core/runs/compaction.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/runs/run_reader.h"
#include "core/runs/run_writer.h"

namespace headcount::internal {
namespace {

using Kind = CompactionJob::Kind;

// A block that is receiving events is merged when it has this many runs of about the same size. Each event is then
// rewritten once each time that the block grows so many times larger.
constexpr size_t kRunsPerTier = 8;
// A rewrite of this size costs next to nothing.
constexpr uint64_t kTinyBytes = uint64_t{64} << 10;
// Runs of this size are worth merging only if they have slots in common, where cells may unite.
constexpr uint64_t kLargeBytes = uint64_t{64} << 20;
// A level is rolled up once it has more blocks than this that are not. A query reads so few about as fast as a parent.
constexpr size_t kMaxUnrolledBlocks = 8;
// A steady flow of late events keeps any number of blocks recent. So once a level has more tiny runs than this that are
// not rolled, they are rolled up without waiting for their blocks to be quiet or merged.
constexpr ptrdiff_t kMaxTinyUnrolledRuns = 256;
// Each input holds a page in memory.
constexpr size_t kMaxInputs = 512;

// Whether a run gains too little from a merge, given the slots that several runs of its block have.
bool StaysAlone(const RunHeader& run, const SlotSet& shared) {
  const size_t in_common = (run.slots & shared).size();
  if (run.bytes > kLargeBytes && in_common == 0) return true;
  // Frequency makes a rewrite dear, and events in order of time share only the slots at a run's ends. A block has at
  // most about eight runs that are this long.
  return run.has_frequency && run.bytes > kLargeBytes / 16 && run.slots.size() >= kSlots / 8 && in_common <= 4;
}

// `block` lists runs of one block. Returns those to merge, or none.
std::vector<size_t> ChooseMerge(std::span<const RunState> runs, std::vector<size_t> block) {
  const auto bytes_of = [&](size_t i) { return runs[i].header.bytes; };
  const bool recent = std::ranges::any_of(block, [&](size_t i) { return runs[i].recent; });
  SlotSet seen;
  SlotSet shared;
  for (const size_t i : block) {
    shared = shared | (seen & runs[i].header.slots);
    seen = seen | runs[i].header.slots;
  }
  std::erase_if(block, [&](size_t i) { return StaysAlone(runs[i].header, shared); });
  std::ranges::sort(block, {}, bytes_of);
  // Takes the smallest runs, up to the last one that is not much larger than all before it together. So no run is
  // rewritten unless that makes it a good deal larger.
  size_t count = 0;
  uint64_t smaller = 0;
  for (size_t i = 0; i < std::min(block.size(), kMaxInputs); ++i) {
    const RunHeader& header = runs[block[i]].header;
    const bool worth_it =
        recent ? i + 1 >= kRunsPerTier && (header.bytes <= kTinyBytes / kRunsPerTier || 4 * header.bytes <= smaller)
               : i >= 1 && (header.bytes <= kTinyBytes || header.bytes <= 4 * smaller);
    if (worth_it) count = i + 1;
    smaller += header.bytes;
  }
  block.resize(count);
  return block;
}

// Plans one level, whose runs are those from `first` up to `end`.
void PlanLevel(std::span<const RunState> runs, size_t first, size_t end, bool roll_up,
               std::vector<CompactionJob>& jobs) {
  const bool has_parent = roll_up && runs[first].header.level < kLastLevel;
  const auto is_tiny_and_unrolled = [](const RunState& run) { return !run.rolled && run.header.bytes <= kTinyBytes; };
  const bool crowded = has_parent && std::ranges::count_if(runs.subspan(first, end - first), is_tiny_and_unrolled) >
                                         kMaxTinyUnrolledRuns;
  std::vector<size_t> to_roll;
  size_t unrolled_blocks = 0;
  for (size_t i = first; i < end;) {
    std::map<std::pair<bool, size_t>, std::vector<size_t>> mergeable;  // By mark and generation.
    std::vector<size_t> unrolled;
    for (const int64_t block = runs[i].header.block; i < end && runs[i].header.block == block; ++i) {
      if (crowded && is_tiny_and_unrolled(runs[i])) {
        to_roll.push_back(i);
        continue;
      }
      mergeable[{runs[i].rolled, runs[i].generation}].push_back(i);
      if (!runs[i].rolled) unrolled.push_back(i);
    }
    bool merging = false;
    for (auto& [key, candidates] : mergeable) {
      std::vector<size_t> inputs = ChooseMerge(runs, std::move(candidates));
      if (inputs.empty()) continue;
      merging = merging || !key.first;
      jobs.push_back({Kind::kMerge, std::move(inputs)});
    }
    if (unrolled.empty() || std::ranges::any_of(unrolled, [&](size_t run) { return runs[run].recent; })) continue;
    ++unrolled_blocks;
    if (!merging) to_roll.insert(to_roll.end(), unrolled.begin(), unrolled.end());
  }
  if (!has_parent || (!crowded && unrolled_blocks <= kMaxUnrolledBlocks)) return;
  for (size_t i = 0; i < to_roll.size();) {
    CompactionJob& job = jobs.emplace_back(CompactionJob{Kind::kRollUp, {}});
    const int64_t parent = BlockOf(runs[to_roll[i]].header.block);
    for (; i < to_roll.size() && BlockOf(runs[to_roll[i]].header.block) == parent && job.inputs.size() < kMaxInputs;
         ++i) {
      job.inputs.push_back(to_roll[i]);
    }
  }
}

}  // namespace

std::vector<CompactionJob> PlanCompaction(std::span<const RunState> runs, bool roll_up) {
  std::vector<CompactionJob> jobs;
  for (size_t first = 0, end = 0; first < runs.size(); first = end) {
    while (end < runs.size() && runs[end].header.level == runs[first].header.level) ++end;
    PlanLevel(runs, first, end, roll_up, jobs);
  }
  return jobs;
}

SlotSet SlotsFrom(const RunHeader& header, int64_t horizon) {
  BucketRange numbers{horizon, INT64_MAX};
  for (int level = 0; level < header.level; ++level) numbers = WholeBlocksIn(numbers);
  return header.slots & SlotSet::In(header.block, numbers);
}

void Compact(Kind kind, std::span<const SharedRun> inputs, int precision, int64_t horizon, bool nodes, RunSink& sink) {
  std::vector<std::unique_ptr<StreamCursor>> readers;
  uint64_t bytes = 0;
  SlotSet slots;
  for (const SharedRun& run : inputs) {
    const RunHeader& header = run->header();
    SlotMap map;
    if (kind == Kind::kMerge) {
      map = SlotMap::Identity(SlotsFrom(header, horizon));
    } else if (RunHeader parent{.level = header.level + 1,
                                .block = BlockOf(header.block),
                                .slots = SlotSet::Under(SlotOf(header.block))};
               !SlotsFrom(parent, horizon).empty()) {
      map.Send(header.slots, static_cast<uint32_t>(SlotOf(header.block)));
    }
    readers.push_back(std::make_unique<RunReader>(run, map));
    bytes += header.bytes;
    slots = slots | map.Targets(header.slots);
  }
  const RunHeader& first = inputs.front()->header();
  const bool up = kind == Kind::kRollUp;
  RunWriter writer(first.level + (up ? 1 : 0), up ? BlockOf(first.block) : first.block, precision, nodes ? bytes : 0,
                   sink, slots.size());
  CellUnions cells(kSlots, precision);
  for (StreamMerger streams(std::move(readers)); streams.Next();) {
    streams.AddTo(cells);
    writer.AddStream(streams.name(), cells);
  }
  writer.Finish();
}

uint64_t CountCells(std::span<const SharedRun> runs, int64_t horizon) {
  uint64_t cells = 0;
  SlotSet seen;
  SlotSet doubtful;  // The slots of the runs whose own count cannot be taken as it is.
  for (const SharedRun& run : runs) {
    const SlotSet& slots = run->header().slots;
    doubtful = doubtful | (slots & seen) | (slots - SlotsFrom(run->header(), horizon));
    seen = seen | slots;
  }
  // Each reader in a merger adds the slots of its stream to one set.
  struct SlotCollector final : StreamCursor {
    SlotCollector(const SharedRun& run, const SlotMap& map, SlotSet& all) : reader(run, map), slots(all) {}
    bool Next() override { return reader.Next(); }
    [[nodiscard]] std::string_view name() const override { return reader.name(); }
    void AddTo(CellUnions& /*unions*/) override { slots = slots | reader.Slots(); }
    RunReader reader;
    SlotSet& slots;
  };
  SlotSet of_stream;
  std::vector<std::unique_ptr<StreamCursor>> readers;
  for (const SharedRun& run : runs) {
    if ((run->header().slots & doubtful).empty()) {
      cells += run->header().cells;
    } else {
      readers.push_back(
          std::make_unique<SlotCollector>(run, SlotMap::Identity(SlotsFrom(run->header(), horizon)), of_stream));
    }
  }
  CellUnions unused(0, 0);
  for (StreamMerger streams(std::move(readers)); streams.Next();) {
    streams.AddTo(unused);
    cells += std::exchange(of_stream, {}).size();
  }
  return cells;
}

}  // namespace headcount::internal
