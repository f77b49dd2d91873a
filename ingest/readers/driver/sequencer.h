// Puts the results of a file's pieces back in the file's order, so that line numbers, the first error and the order of
// day and month do not depend on threads or on where pieces end.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "ingest/readers/driver/worker.h"
#include "ingest/readers/verdict.h"

namespace headcount::readers {

// Receives a message when a problem first occurs. Only one reading thread calls it at a time.
using Notice = std::function<void(const std::string&)>;

// Any thread may use this class. Its errors do not name the file.
class Sequencer {
 public:
  // Reads a piece once more, which repeats the events that it gave the first time. That changes no distinct count.
  using Reread = std::function<PieceResult(Worker&, DateOrder)>;

  struct Setup {
    std::string file;
    uint64_t first_line = 1;
    bool strict = false;
    DateOrder order = DateOrder::kUnknown;
    Verdict verdict = AcceptAnything;
    bool keeps_absences = false;  // They stay in the tally, since another file may have the fields.
    Notice notice{};              // It is set only if the file is followed.
  };

  explicit Sequencer(Setup setup) : setup_(std::move(setup)), next_line_(setup_.first_line), order_(setup_.order) {}

  // The warnings get the file's name. The verdict judges any fault or doubt at once.
  void Remark(Remarks remarks);

  // Records the result of the piece that lies from `position` to `end`, in any unit and counted from 0. `reread` is
  // needed if the piece has an undecided date. Throws if this piece, or a later one that was waiting for it, ends the
  // reading.
  void Enter(uint64_t position, uint64_t end, PieceResult result, Reread reread);
  // Reads again the pieces that were waiting for the order of day and month, if that is now known.
  void RereadDecided(Worker& worker);

  // Gives notice, once, that rows are held back behind a record with an unclosed quote or bracket.
  void NoteHeldBack();

  [[nodiscard]] DateOrder order() const { return order_; }
  [[nodiscard]] uint64_t rows() const { return rows_; }
  [[nodiscard]] uint32_t fields_seen() const { return fields_seen_; }

  // Returns the file's tally. Call this once all threads are done. It is a fault if dates were ambiguous, and no row
  // has proved the order of day and month.
  Tally Close();

 private:
  struct Piece {
    uint64_t end;
    PieceResult result;
    Reread reread;
    uint64_t first_line = 0;
  };

  void Account(Piece piece);
  void AddToTally(const Tally& piece, uint64_t first_line);
  void AddFault(const std::string& message);
  [[nodiscard]] std::string Undecided() const;

  const Setup setup_;
  std::atomic<uint64_t> rows_ = 0;

  std::mutex mutex_;
  std::map<uint64_t, Piece> waiting_;
  uint64_t next_position_ = 0;
  uint64_t next_line_;
  Tally tally_;
  std::atomic<uint32_t> fields_seen_ = 0;
  std::atomic<DateOrder> order_;
  bool told_of_open_quote_ = false;
  std::deque<Piece> undecided_;
};

}  // namespace headcount::readers
