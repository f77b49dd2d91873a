// Finds the stream of each row of a block, from the codes of its dimensions.
#pragma once

#include <vector>

#include "ingest/readers/columns/piece_result.h"
#include "ingest/readers/columns/term_reader.h"
#include "ingest/readers/event_sink.h"
#include "ingest/readers/input_options.h"

namespace headcount::readers {

// A name is joined, and the sink is asked for it, only once for each combination of values. It starts over when it is
// full, so its memory is bounded however many there are. All its arguments but `terms` must outlive it.
class StreamReader {
 public:
  StreamReader(const std::vector<Term>& terms, const InputOptions& options, const Nulls& nulls, TextArena& scratch,
               EventSink& sink);

  // Returns a stream for each row, or one for all if there are no dimensions.
  std::span<StreamId> Read(Survivors& rows);
  void Forget();

 private:
  struct Dimension {
    TermReader term;
    Dictionary dictionary{};
    const uint32_t* codes = nullptr;
  };

  // Returns a code for each row's combination. They too count from 0 in the order in which they first come.
  const uint32_t* Combine(size_t size);
  [[nodiscard]] size_t combinations() const {
    return combinations_.empty() ? dimensions_.front().dictionary.size() : combinations_.back().size();
  }
  std::string_view NameAt(size_t place);

  const std::string& only_name_;
  EventSink& sink_;
  std::vector<Dimension> dimensions_;
  std::vector<CodeTable<1>> combinations_;
  std::vector<uint64_t> keys_;
  std::vector<uint32_t> combined_;
  std::vector<StreamId> known_;
  std::vector<uint32_t> too_long_;  // The codes of the names that are over the limit.
  std::string name_;
  std::vector<StreamId> streams_;
};

}  // namespace headcount::readers
