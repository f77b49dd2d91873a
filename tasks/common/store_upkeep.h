// Upgrades and compacts a store for the tasks that write to one, and tells the user what happens.
#pragma once

#include "ingest/store/upgrade.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

// Returns a function that passes the progress of an upgrade on to `callbacks`, which must outlive it.
internal::UpgradeProgress UpgradeReporter(const std::string& store, const Callbacks& callbacks);

// Upgrades the store if it has format 1.
void Upgrade(internal::Store& store, const Callbacks& callbacks);

// Compacts a store after a commit. What was committed is safe either way, so a failure is only a warning.
void CompactAfterCommit(internal::Store& store, const Callbacks& callbacks);

// Erases what a commit has dropped from the store's file, or throws.
void EraseAfterCommit(internal::Store& store);

// Gives the warning of CompactAfterCommit(), unless `error` is empty.
void WarnIfCompactionFailed(const std::string& error, const Callbacks& callbacks);

// Opens a store, so that `callbacks` can stop its reading and its waits for the lock. They must outlive it.
std::unique_ptr<internal::Store> OpenStore(const std::string& path, const Callbacks& callbacks);
// Works like OpenStore(), and then calls MakeReadable().
std::unique_ptr<internal::Store> OpenStoreToRead(const std::string& path, const Callbacks& callbacks);

}  // namespace headcount::tasks
