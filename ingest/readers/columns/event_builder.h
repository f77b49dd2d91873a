// Turns blocks of rows into batches of events. The rows of every format come this way.
#pragma once

#include <vector>

#include "ingest/readers/columns/filter.h"
#include "ingest/readers/columns/id_reader.h"
#include "ingest/readers/columns/stream_reader.h"
#include "ingest/readers/columns/time_reader.h"

namespace headcount::readers {

// Each reading thread has its own builder, which serves all the files that have its formulas.
class EventBuilder {
 public:
  // `options` and `sink` must outlive it.
  EventBuilder(const InputOptions& options, Formulas formulas, EventSink& sink);
  EventBuilder(const EventBuilder&) = delete;
  EventBuilder& operator=(const EventBuilder&) = delete;

  [[nodiscard]] const Formulas& formulas() const { return formulas_; }

  void BeginPiece(DateOrder order);
  // Selects the rows that meet the conditions, reads their IDs, times and streams, and gives those to the sink.
  void Add(const Block& block);
  PieceResult& result() { return result_; }
  PieceResult EndPiece();

 private:
  // Reads the values to sum, and skips the rows in which one is no number.
  void ReadAmounts(Survivors& rows);

  const Formulas formulas_;
  EventSink& sink_;
  const Nulls nulls_;
  TextArena scratch_;
  Filter filter_;
  IdScreen screen_;
  IdReader ids_;
  TimeReader times_;
  StreamReader streams_;
  JoinedReader events_;
  std::vector<TermReader> sums_;
  std::vector<Amount> amounts_;

  PieceResult result_;
  std::vector<Time> time_room_;
  std::vector<uint16_t> skipped_;
  std::vector<uint16_t> places_;
  std::vector<uint16_t> rows_;
};

}  // namespace headcount::readers
