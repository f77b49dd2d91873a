#include "ingest/store/format1.h"

#include <array>

#include "core/checksum.h"

namespace headcount::internal::format1 {

uint64_t RecordedBuckets(Store& store) {
  return static_cast<uint64_t>(store.database().Integer("SELECT buckets FROM state").value_or(0));
}

void ForEachBucket(Store& store, int64_t first_change, const std::function<void(const Bucket&)>& visit) {
  for (Database::Rows rows = store.database().Select(
           "SELECT change, name, first, sketch FROM sketches NOT INDEXED CROSS JOIN streams ON id = stream "
           "WHERE change >= ? AND level = 0 ORDER BY change",
           first_change);
       rows.Next();) {
    const std::string_view stream = rows.Bytes(1);
    const std::array<int64_t, 2> level_and_number = {0, rows.Integer(2)};
    const uint64_t salt = Checksum(ViewOf(std::as_bytes(std::span(level_and_number))), Checksum(stream, store.salt()));
    visit({rows.Integer(0), stream, rows.Integer(2), store.codec().Decode(rows.Bytes(3), salt)});
  }
  store.database().CheckUndisturbed();
}

}  // namespace headcount::internal::format1
