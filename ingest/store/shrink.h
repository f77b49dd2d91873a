// Removes what was dropped from a store's file. The caller of these functions must hold no transaction.
#pragma once

#include "ingest/store/store.h"

namespace headcount::internal {

// Deletes all that is before the horizon and all dead runs, and gives every unused page back to the file system. It
// frees space before it needs any, in steps that adapt to the room on the disk. Its last steps rewrite each run that
// the horizon cuts, and need room for that run.
void Shrink(Store& store);

// If anything was dropped or pruned since the last call that succeeded, shrinks the file and overwrites its unused
// bytes. Throws if some of that data may still be in the file or its log.
void EraseDropped(Store& store);

// Gives back a few megabytes if over an eighth of the file is unused. Returns whether it did.
bool ShrinkIfWasteful(Store& store);

}  // namespace headcount::internal
