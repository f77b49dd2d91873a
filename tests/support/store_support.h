// Helpers for the tests of stores.
#pragma once

#include "ingest/store/store_check.h"
#include "ingest/store/store_writer.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {

inline std::vector<std::string> FaultsOf(const std::string& path) {
  return internal::CheckStore(*internal::Store::Open(path)).first_faults;
}

// Runs SQL directly on a store's database, as another program might.
inline void RunSql(const std::string& path, const std::string& sql) { internal::Database(path, path).RunScript(sql); }

// Holds a store's write lock. To an engine, this looks like a stalled disk.
class StalledDisk {
 public:
  explicit StalledDisk(const std::string& path) : store_(internal::Store::Open(path)), writer_(*store_) {}

 private:
  std::unique_ptr<internal::Store> store_;
  internal::StoreWriter writer_;
};

}  // namespace headcount::test
