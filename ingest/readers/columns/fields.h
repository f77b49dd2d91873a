// Maps the fields that the options name to a file's columns.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/errors.h"
#include "ingest/readers/input_options.h"

namespace headcount::readers {

struct WantedField {
  size_t slot;
  std::string name;
  bool whole_time = false;  // The field is the event's time, with nothing joined to it.
  size_t column = 0;
};

// The fields that a format uses if the options name none. An empty name means that there is no default.
struct DefaultFields {
  std::string_view id{};
  std::string_view time{};
};

// Finds a column by its number (from 1), or else by its exact name, or else by its name in any letter case.
std::optional<size_t> FindColumn(std::span<const std::string> columns, std::string_view field);

// Returns a name among `available` that `field` may be a slip for, or an empty text. Those in `named` are no slips.
std::string SimilarField(std::string_view field, std::span<const std::string> available,
                         std::span<const std::string> named);

// Quotes a word for a shell, unless it needs no quotes.
std::string ShellWord(std::string_view word);

// Returns an error that lists the available fields. An empty `field` means that the user named no ID field.
UnknownFieldError NoSuchField(std::string_view field, std::span<const std::string> available);

}  // namespace headcount::readers
