// The plug-in that reads Parquet and Arrow files, so that Apache Arrow's libraries are loaded only when one is met.
#pragma once

#include "ingest/readers/arrow/table.h"

// It is the plug-in's only function. The two are built together, so C++ types and exceptions may pass between them.
extern "C" [[gnu::visibility("default")]] headcount::readers::Table* HeadcountOpenTable(const char* path,
                                                                                        bool is_parquet);
