// Keeps out the rows whose IDs are probably not what the user meant to count.
#pragma once

#include <vector>

#include "ingest/readers/columns/piece_result.h"
#include "ingest/readers/columns/term_reader.h"

namespace headcount::readers {

// It finds addresses with ports, lists of addresses, and numbers that were rounded. It looks at every value, so
// that the order of the rows does not matter. All its arguments must outlive it.
class IdScreen {
 public:
  IdScreen(const Formulas& formulas, const InputOptions& options, const Nulls& nulls, TextArena& scratch);

  // Returns the rows that pass, and notes the others. The result is valid until the next call.
  Rows Select(const Block& block, Rows rows, PieceResult& result);

  // IdReader meets any rounded number that Select() has missed, and asks this whether to count it.
  bool Rejects(std::string_view id, size_t place, Survivors& rows) const;

 private:
  // A field of the ID, with its steps.
  struct Part {
    const Source* source;
    TermReader reader;
  };

  void Look(const Part& part, std::span<const std::string_view> values, Survivors& rows) const;
  void Reject(const Part& part, Finding finding, std::string_view value, size_t place, Survivors& rows) const;

  const Formulas& formulas_;
  const bool trusts_text_;
  const bool takes_ports_;  // With --id-type ip, a port is just a spelling.
  bool any_raw_ = false;
  std::vector<Part> parts_;
  std::vector<uint16_t> rounded_;
  std::vector<uint16_t> skipped_;
  std::vector<uint16_t> passed_;
};

}  // namespace headcount::readers
