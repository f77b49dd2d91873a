// Overwrites the unused bytes of an SQLite file with zeros, in place.
//
// SQLite leaves old data in free pages and in the gaps of pages that are in use, and its secure_delete setting misses
// some of that. VACUUM removes it all, but needs free space of twice the file's size, which a full disk does not have.
#pragma once

#include "ingest/store/database.h"

namespace headcount::internal {

// Empties the write-ahead log too. It reads the whole file while it holds the write lock, but changes no byte that is
// in use, so readers go on, and a kill or a power cut does no harm. Throws if the file is damaged or cannot be
// written, or if a reader keeps old pages in use for several seconds. The caller must hold no transaction.
void Scrub(Database& database);

}  // namespace headcount::internal
