// Tells from a table's statistics, and from the names of its folders, which parts need not be read.
#pragma once

#include <functional>

#include "ingest/readers/arrow/schema.h"
#include "ingest/readers/arrow/table.h"
#include "ingest/readers/columns/projection.h"
#include "ingest/readers/event_sink.h"

namespace headcount::readers {

// Returns the field in a slot and its bounds in the part. The field is null if the slot has none.
using BoundsOfSlot = std::function<std::pair<const TableField*, Bounds>(size_t slot)>;

// Returns the number of a condition that fails for all the rows of the part, or else the number of conditions if the
// sink has no use for any of their times.
std::optional<size_t> WhatRulesOut(const BoundsOfSlot& bounds_of, const Formulas& formulas, const InputOptions& options,
                                   EventSink& sink);

}  // namespace headcount::readers
