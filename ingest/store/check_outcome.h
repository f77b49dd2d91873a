// What a check of a store has found.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "ingest/store/database.h"

namespace headcount::internal {

struct CheckOutcome {
  static constexpr size_t kFaultsListed = 100;

  void AddFault(std::string cause) {
    if (faults++ < kFaultsListed) first_faults.push_back(std::move(cause));
  }
  // Calls `check`, and notes a fault if it throws DamageError. Returns whether it ran to its end.
  template <class Check>
  bool Try(const Check& check) {
    try {
      check();
      return true;
    } catch (const DamageError& error) {
      AddFault(error.cause());
      return false;
    }
  }

  uint64_t streams = 0;
  uint64_t buckets = 0;
  uint64_t nodes = 0;  // The sketches that unite others. Their number depends on the store's history.
  uint64_t faults = 0;
  std::vector<std::string> first_faults;
  std::string gap;  // Describes the open gaps of a store that has no fault, if there are any.
};

}  // namespace headcount::internal
