// Puts the results of a file's chunks back in the file's order, so that line numbers, the first error and the order of
// day and month do not depend on threads or on where chunks end.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "ingest/readers/event_builder.h"
#include "ingest/readers/files/deferred_chunks.h"

namespace headcount::readers {

// Receives a message when a problem first occurs. Only one reading thread calls it at a time.
using Notice = std::function<void(const std::string&)>;

// Says that a date's day and month could be swapped, and how to settle that.
std::string UndecidedDateError(std::string_view date, uint64_t line);
// Throws, naming the first, if a chunk has an unreadable row.
void RefuseAnyUnreadable(const Tally& chunk, uint64_t first_line);

// Any thread may use this class. Its errors do not name the file.
class ChunkSequencer {
 public:
  struct Deferred {
    DeferredChunks::Ticket ticket;
    uint64_t first_line;
    std::unique_ptr<Tally> first_tally;  // This is the tally of the first parse, which skipped the ambiguous dates.
  };

  // `notice` may be empty.
  ChunkSequencer(std::string file, uint64_t first_line, bool strict, DateOrder order, Notice notice)
      : file_(std::move(file)), strict_(strict), notice_(std::move(notice)), next_line_(first_line), order_(order) {}

  // Records the result of chunk `number`. `ticket` is set if the chunk must be parsed again. Throws if this chunk, or a
  // later one that was waiting for it, has an error that ends the read.
  void Enter(uint64_t number, ChunkResult result, std::optional<DeferredChunks::Ticket> ticket);

  // Tells `notice`, once, that rows are held back behind a record with an unclosed quote or bracket.
  void NoteHeldBack();

  // Returns a chunk to parse again, if there is one and the order of day and month is now known.
  std::optional<Deferred> TakeDeferred();
  void EnterAgain(const ChunkResult& result, uint64_t first_line);

  [[nodiscard]] DateOrder order() const;
  [[nodiscard]] uint64_t rows() const;
  [[nodiscard]] uint32_t fields_seen() const { return fields_seen_; }

  // Returns the file's tally. Call this once all threads are done. If dates were ambiguous and no row proved the
  // order of day and month, it throws, or with `lenient` counts those rows as skipped.
  Tally Close(bool lenient);

 private:
  struct Waiting {
    ChunkResult result;
    std::optional<DeferredChunks::Ticket> ticket;
  };

  void AddToTally(const Tally& chunk, uint64_t first_line);
  [[nodiscard]] std::string Undecided() const { return UndecidedDateError(first_undecided_, first_undecided_line_); }

  const std::string file_;
  const bool strict_;
  const Notice notice_;

  mutable std::mutex mutex_;
  std::map<uint64_t, Waiting> waiting_;
  uint64_t next_number_ = 0;
  uint64_t next_line_;
  Tally tally_;
  uint32_t fields_seen_ = 0;
  DateOrder order_;
  bool told_of_open_quote_ = false;
  std::deque<Deferred> deferred_;
  std::string first_undecided_;
  uint64_t first_undecided_line_ = 0;
};

// Throws if most rows are unreadable, naming the likely cause.
void RefuseIfMostlyUnreadable(const Tally& tally);

}  // namespace headcount::readers
