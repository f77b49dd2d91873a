// The names of the fields that a store's streams were named after, such as campaign and country.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/store/store.h"

namespace headcount::internal {

// Returns an empty list if the store has none, or if it is damaged. The caller needs no transaction.
std::vector<std::string> ReadStreamFields(Store& store);

// Records the list, unless the store has one. The caller must hold a write transaction on a store of format 2.
void RememberStreamFields(Store& store, std::span<const std::string> fields);

// Does the same, but throws if the store has other dimensions than `source` has.
void AdoptDimensions(Store& store, std::span<const std::string> dimensions, const std::string& source);

// Does that in a transaction of its own, if one is needed, so that two writers cannot disagree. Returns the store's.
std::vector<std::string> SettleDimensions(Store& store, std::span<const std::string> dimensions,
                                          const std::string& source);

// Forgets the list. It needs the same.
void ForgetStreamFields(Store& store);

}  // namespace headcount::internal
