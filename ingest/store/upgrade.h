// Upgrades a store of format 1 to format 2.
#pragma once

#include <functional>

#include "ingest/store/store.h"

namespace headcount::internal {

// Gets how many buckets have been converted, and how many there are. The first call has 0 and comes before any work.
// The two are equal only in the last call, which comes after the commit. An empty store has just that call.
using UpgradeProgress = std::function<void(uint64_t done, uint64_t total)>;

// Upgrades the store unless it already has format 2, and returns whether it did. The caller must hold no transaction.
//
// It keeps the settings, the horizon, the coarse spans and the bookmarks. All of it is one transaction, so an error or
// a kill leaves the whole of one format or the other. A damaged bucket stays damaged, and a missing one is an
// error.
bool UpgradeStore(Store& store, const UpgradeProgress& progress = {});

// Queries read only format 2. If the store has format 1, this moves the connection to an upgraded temporary copy, and
// leaves the file as it is. The caller must hold no transaction, and must afterwards only read.
void MakeReadable(Store& store);
// Opens a store, and calls MakeReadable().
std::unique_ptr<Store> OpenToRead(const std::filesystem::path& path);

}  // namespace headcount::internal
