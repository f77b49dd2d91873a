// Chooses a file's format, by name or from its content. One table, in format_table.cc, lists all formats.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/input_options.h"

namespace headcount::readers {

class Format;

// Returns the valid values of InputOptions::format, with "auto" first.
std::vector<std::string> FormatNames();

// Returns whether the bytes must reach the format as they are, and not be decoded as text. Throws if there is no such
// format.
bool IsBinaryFormat(std::string_view name);

// Throws if the options name a format and a field that no file of that format can have.
void CheckFieldsSuitFormat(const InputOptions& options);

// Makes the format that the options name, or else the first in the table that recognizes `sample`. The sample is the
// start of the text and ends with a line break; a binary format needs none. Throws if the options name a field that
// the format lacks, or leave out one that it needs.
std::unique_ptr<Format> ChooseFormat(std::string_view sample, const InputOptions& options);

}  // namespace headcount::readers
