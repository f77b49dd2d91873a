#include "tasks/common/store_upkeep.h"

#include "ingest/store/compactor.h"
#include "ingest/store/shrink.h"
#include "util/text.h"

namespace headcount::tasks {

internal::UpgradeProgress UpgradeReporter(const std::string& store, const Callbacks& callbacks) {
  return [store, &callbacks](uint64_t done, uint64_t total) {
    if (done == 0) {
      callbacks.on_warning("upgrading " + store + " to format 2, which earlier releases cannot open");
    } else if (done < total) {
      callbacks.on_progress({.fraction = static_cast<double>(done) / static_cast<double>(total), .rows = done});
    }
    if (done == total) callbacks.on_warning(store + " now has format 2");
  };
}

void Upgrade(internal::Store& store, const Callbacks& callbacks) {
  internal::UpgradeStore(store, UpgradeReporter(store.name(), callbacks));
}

void WarnIfCompactionFailed(const std::string& error, const Callbacks& callbacks) {
  if (!error.empty()) callbacks.on_warning("the changes are stored, but compacting them failed: " + error);
}

void CompactAfterCommit(internal::Store& store, const Callbacks& callbacks) {
  try {
    internal::Settle(store);
  } catch (const internal::StoreError& error) {
    WarnIfCompactionFailed(error.what(), callbacks);
  }
}

void EraseAfterCommit(internal::Store& store) try {
  internal::EraseDropped(store);
} catch (const internal::StoreError& error) {
  throw internal::StoreError("the data is dropped, but not erased: " + store.name() +
                             " may hold bytes of it until you run this command again: " + error.what());
}

std::unique_ptr<internal::Store> OpenStore(const std::string& path, const Callbacks& callbacks) {
  std::unique_ptr<internal::Store> store = internal::Store::Open(path);
  store->database().set_before_row(callbacks.check_cancelled);
  store->database().set_should_stop(&callbacks.should_stop);
  return store;
}

std::unique_ptr<internal::Store> OpenStoreToRead(const std::string& path, const Callbacks& callbacks) {
  std::unique_ptr<internal::Store> store = OpenStore(path, callbacks);
  internal::MakeReadable(*store);
  return store;
}

}  // namespace headcount::tasks
