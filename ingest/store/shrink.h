// Gives a store's unused space back to the file system. The caller of these functions must hold no transaction.
#pragma once

#include "ingest/store/store.h"

namespace headcount::internal {

// Deletes all dead runs, and gives back every unused page. It works a little at a time, so that it needs little free
// disk space.
void Shrink(Store& store);

// Rebuilds the file if streams were dropped since it was last rebuilt, so that no unused byte of it holds their data.
// That needs free space of twice the store's size. Returns false if a reader keeps old pages in the file or its log.
bool EraseDropped(Store& store);

// Gives back a few megabytes if over an eighth of the file is unused. Returns whether it did.
bool ShrinkIfWasteful(Store& store);

}  // namespace headcount::internal
