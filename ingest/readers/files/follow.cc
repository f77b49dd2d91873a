// Reads the generations of a log one after another, as it grows.
#include <filesystem>
#include <set>
#include <utility>

#include "ingest/readers/bytes/tail.h"
#include "ingest/readers/driver/text_source.h"
#include "ingest/readers/files/input_reader.h"
#include "ingest/readers/files/reader.h"
#include "ingest/readers/files/unpack.h"

namespace headcount::readers {
namespace {

// Its errors do not name the file.
class LogFollower {
 public:
  LogFollower(std::string name, Notice notice, bool judges_start)
      : name_(std::move(name)), notice_(std::move(notice)), judges_start_(judges_start) {}

  // `bytes` is already decompressed.
  Tally Read(const Driver::Turn& turn, Lookahead bytes) {
    const InputOptions& options = turn.worker.options();
    SampledText text(std::move(bytes), options);
    if (!text.sample.empty() && Trim(text.sample).empty() && text.input.ended())
      return {};  // It was rotated while empty.
    const bool has_preamble = ChoosePlan(text, options);
    if (std::exchange(judges_start_, false)) JudgeStart(text, options);
    Sequencer sequencer({.file = name_,
                         .first_line = SkipPreamble(text.input, has_preamble ? plan_->preamble : ""),
                         .strict = options.strict,
                         .order = order_,
                         .verdict = [this](const Tally& tally, bool /*ended*/) { Tell(tally); },
                         .notice = notice_});
    // Flags that do not suit the header are no visitor's doing.
    Remarks remarks = *plan_;
    remarks.JudgeAbsences();
    if (!remarks.faults.empty()) std::rethrow_exception(remarks.faults.front());
    sequencer.Remark(remarks);
    if (plan_->parser) Tell(TrySample(*plan_, options, text.sample));
    TextSource source(text.input, *plan_, options, plan_->parser->state_outlasts_rotation ? state_ : "");
    turn.Drain(source, sequencer);
    // Once one generation has shown that the flags are right, a later one that lacks a field is not an error.
    if (!proven_) source.Finish(sequencer);
    state_ = source.state();
    order_ = sequencer.order();
    Tally tally = sequencer.Close();
    Tell(tally);
    proven_ = proven_ || tally.counted + tally.filtered > 0;
    return tally;
  }

 private:
  // A key that the first lines lack may be rare, so only one that seems to be mistyped is refused.
  void JudgeStart(const SampledText& text, const InputOptions& options) const {
    Tally tally = plan_->parser && plan_->doubts.empty() ? TrySample(*plan_, options, text.sample) : Tally();
    std::erase_if(tally.absences, [](const Absence& absence) { return absence.similar.empty(); });
    tally.absences.insert(tally.absences.begin(), plan_->absences.begin(), plan_->absences.end());
    tally.JudgeAbsences();
    tally.doubts.insert(plan_->doubts.begin(), plan_->doubts.end());
    UsualVerdict(options)(tally, tally.lost() > 10);
  }

  // Gives notice of each doubt once.
  void Tell(const Tally& tally) {
    for (const auto& [doubt, text] : tally.doubts) {
      if (told_doubts_.insert(doubt).second) notice_(name_ + ": " + text);
    }
  }

  // Returns whether the text starts with the plan's preamble. A log keeps its plan across rotations, but the new file
  // of a table may have the same header, a different header or, most often, no header.
  bool ChoosePlan(const SampledText& text, const InputOptions& options) {
    const bool keep = plan_ && (proven_ || !plan_->preamble.empty());
    if (keep && text.sample.starts_with(plan_->preamble)) return true;
    if (!keep || !std::ranges::all_of(FieldsNamedBy(options), AllDigits)) {
      // What visitors write must not stop a log that is already being read.
      TextStart start = text.start(ConstantsFor(name_, options));
      start.encoding_is_known = start.encoding_is_known || keep;
      start.is_whole = false;
      std::shared_ptr<const Plan> fresh = PlanFor(start, options);
      if (!keep || (fresh->faults.empty() && std::ranges::none_of(fresh->absences, &Absence::is_fault) &&
                    !(plan_->is_known && fresh->is_list))) {
        plan_ = std::move(fresh);
        return true;
      }
    }
    notice_(name_ + " has started again without a usable header, so its rows are read with the previous header");
    return false;
  }

  const std::string name_;
  const Notice notice_;
  std::shared_ptr<const Plan> plan_;
  std::string state_;
  DateOrder order_ = DateOrder::kUnknown;
  bool proven_ = false;
  bool judges_start_;
  std::set<Doubt> told_doubts_;
};

}  // namespace

Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice, bool judges_start) {
  const std::string name = NameOfFile(path);
  Worker worker(options, *sinks.front());
  Tally tally;
  const auto follow = [&](const Driver::Turn& turn) {
    Tail tail(path, stop);
    // Only what the log holds already can be refused. A pipe holds nothing, but is mostly fed from a file.
    std::error_code ignored;
    LogFollower follower(name, notice, judges_start && std::filesystem::file_size(path, ignored) != 0);
    while (std::unique_ptr<ByteSource> generation = tail.Next()) {
      tally.AddFile(follower.Read(turn, Decompressed(Lookahead(std::move(generation)), name, options).input));
      if (tail.truncated())
        notice(name +
               " was truncated, and is read from its start; lines that had not been read yet are only in the rotated "
               "copy");
    }
    // A pipe that has ended is judged as a file is. A log that was stopped has told of its doubts.
    if (stop) tally.doubts.clear();
    if (!stop || tally.count(Finding::kAmbiguousDate) > 0) UsualVerdict(options)(tally, !stop);
  };
  NamingErrors(name, [&] { Driver({&worker, 1}, {}).Run(1, follow); });
  return tally;
}

}  // namespace headcount::readers
