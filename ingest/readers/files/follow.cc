// Reads the generations of a log one after another, as it grows.
#include <utility>

#include "ingest/readers/bytes/tail.h"
#include "ingest/readers/driver/text_source.h"
#include "ingest/readers/files/reader.h"
#include "ingest/readers/files/unpack.h"
#include "ingest/readers/plan/sample.h"

namespace headcount::readers {
namespace {

// Its errors do not name the file.
class LogFollower {
 public:
  LogFollower(std::string name, Notice notice) : name_(std::move(name)), notice_(std::move(notice)) {}

  // `bytes` is already decompressed.
  Tally Read(const Driver::Turn& turn, Lookahead bytes) {
    const InputOptions& options = turn.worker.options();
    SampledText text(std::move(bytes), options);
    if (!text.sample.empty() && Trim(text.sample).empty() && text.input.ended())
      return {};  // It was rotated while empty.
    const bool first = !plan_;
    const bool has_preamble = ChoosePlan(text, options);
    Sequencer sequencer({.file = name_,
                         .first_line = SkipPreamble(text.input, has_preamble ? plan_->preamble : ""),
                         .strict = options.strict,
                         .order = order_,
                         .notice = notice_});
    sequencer.Remark({first ? plan_->doubts : Doubts(), plan_->warnings, plan_->faults});
    TextSource source(text.input, *plan_, options, plan_->parser->state_outlasts_rotation ? state_ : "");
    turn.Drain(source, sequencer);
    // Once one generation has shown that the flags are right, a later one that lacks a field is not an error.
    if (!proven_) source.Finish(sequencer);
    state_ = source.state();
    order_ = sequencer.order();
    Tally tally = sequencer.Close();
    proven_ = proven_ || tally.counted + tally.filtered > 0;
    return tally;
  }

 private:
  // Returns whether the text starts with the plan's preamble. A log keeps its plan across rotations, but the new file
  // of a table may have the same header, a different header or, most often, no header.
  bool ChoosePlan(const SampledText& text, const InputOptions& options) {
    const bool keep = plan_ && (proven_ || !plan_->preamble.empty());
    if (keep && text.sample.starts_with(plan_->preamble)) return true;
    if (!keep || !std::ranges::all_of(FieldsNamedBy(options), AllDigits)) {
      // What visitors write must not stop a log that is already being read.
      std::shared_ptr<const Plan> fresh = PlanFor(text.sample, keep || !text.encoding.empty(), options);
      if (!keep || fresh->faults.empty()) {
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
};

}  // namespace

Tally FollowFile(const std::string& path, const InputOptions& options, std::span<EventSink* const> sinks,
                 const std::atomic<bool>& stop, const Notice& notice) {
  const std::string name = NameOfFile(path);
  Worker worker(options, *sinks.front());
  Tally tally;
  const auto follow = [&](const Driver::Turn& turn) {
    Tail tail(path, stop);
    LogFollower follower(name, notice);
    while (std::unique_ptr<ByteSource> generation = tail.Next()) {
      tally.AddFile(follower.Read(turn, Decompressed(Lookahead(std::move(generation)), name, options).input));
      if (tail.truncated())
        notice(name +
               " was truncated, and is read from its start; lines that had not been read yet are only in the rotated "
               "copy");
    }
    RefuseFaults(tally, true);
  };
  NamingErrors(name, [&] { Driver({&worker, 1}, {}).Run(1, follow); });
  return tally;
}

}  // namespace headcount::readers
