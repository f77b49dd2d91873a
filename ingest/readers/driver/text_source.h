// Reads text under a plan, a chunk at a time.
#pragma once

#include <mutex>
#include <string>

#include "ingest/readers/bytes/spool.h"
#include "ingest/readers/driver/chunker.h"
#include "ingest/readers/driver/driver.h"

namespace headcount::readers {

inline constexpr const char* kNoTimeError =
    "its events have no time, which a range or a series needs; name the time's field with --time";

class TextSource final : public PieceSource {
 public:
  // `input` starts at a record, and `state` is the parser's state there. Throws if the plan has no parser, or lacks a
  // time that the options need. All but `state` must outlive this object.
  TextSource(Lookahead& input, const Plan& plan, const InputOptions& options, std::string state = {});

  // Makes it give no events, and stop as soon as every field has occurred.
  void OnlyLookForFields() { scouts_ = true; }

  bool ReadPiece(Worker& worker, size_t& place, Sequencer& sequencer) override;
  void Stop() override { chunker_.Stop(); }
  [[nodiscard]] bool worth_threads() const override { return chunker_.has_much(); }
  [[nodiscard]] std::optional<double> progress() const override { return input_.source().progress(); }

  // Call these once all threads are done. The first lets the parser judge the file as a whole.
  void Finish(Sequencer& sequencer) const;
  [[nodiscard]] const std::string& state() const { return chunker_.state(); }

 private:
  PieceResult Parse(std::string_view text, std::string_view state, Worker& worker, DateOrder order) const;
  // No text is held in memory. A chunk is read again from its file or, if the input is a pipe or is compressed, from a
  // temporary file.
  Sequencer::Reread RereadOf(const Chunk& chunk);

  [[nodiscard]] bool HasScouted(const Sequencer& sequencer) const;

  Lookahead& input_;
  const Format& parser_;
  Chunker chunker_;
  bool scouts_ = false;
  std::mutex spool_mutex_;
  Spool spool_{"until the order of day and month is known; give --time-format, or set TMPDIR"};
};

// Consumes the preamble with which the input's sample starts, and returns the number of the line that follows.
uint64_t SkipPreamble(Lookahead& input, std::string_view preamble);

}  // namespace headcount::readers
