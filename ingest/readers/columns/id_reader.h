// Reads the IDs of a block, and applies the rules for them that all formats share.
#pragma once

#include <headcount/id.h>

#include <vector>

#include "ingest/readers/columns/id_screen.h"

namespace headcount::readers {

// `screen`, `nulls` and `scratch` must outlive it.
class IdReader {
 public:
  IdReader(const std::vector<Term>& terms, IdType type, const IdScreen& screen, const Nulls& nulls, TextArena& scratch);

  // Returns an ID for each row. That of a row that it skips means nothing.
  internal::IdSpan Read(Survivors& rows);
  // Returns those at these places of what Read() has returned.
  internal::IdSpan Keep(const internal::IdSpan& ids, Rows places);

 private:
  internal::IdSpan ReadTexts(std::span<const std::string_view> texts, Survivors& rows);
  // Returns the canonical form of an ID that may be a null, or a number as a spreadsheet or pandas writes it.
  std::string_view Normalize(std::string_view written, size_t place, Survivors& rows) const;
  // `id_at(place)` returns an optional Uuid or Ip.
  template <class Id, class IdAt>
  internal::IdSpan ReadTyped(const Column& column, const IdAt& id_at, std::vector<Id>& ids, Survivors& rows);

  const IdType type_;
  const IdScreen& screen_;
  const Nulls& nulls_;
  std::vector<internal::RawId>
      raw_nulls_;  // The nulls that are the canonical text of a UUID, or with kIp of an address.
  JoinedReader terms_;
  std::vector<uint64_t> integers_;
  std::vector<std::string_view> texts_;
  std::vector<Uuid> uuids_;
  std::vector<Ip> addresses_;
};

}  // namespace headcount::readers
