// Tries fields out on the first rows of a text or a table.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "ingest/readers/columns/piece_result.h"
#include "ingest/readers/columns/projection.h"
#include "ingest/readers/event_sink.h"

namespace headcount::readers {

// The events of those rows. Each list has an element for each event, or is empty.
struct SampledRows final : EventSink {
  StreamId Stream(std::string_view name) override;
  void Add(const EventBatch& batch) override;

  std::vector<std::string> ids;
  std::vector<Time> times;
  std::vector<StreamId> streams;
  std::vector<std::string> values;
  PieceResult result;
  bool is_whole = false;  // The input has no other rows.

 private:
  std::map<std::string, StreamId, std::less<>> names_;
};

// Returns the options for reading the IDs as they are written.
InputOptions AsWritten(InputOptions options);
// Returns those for reading only `field` so, of the rows that pass the conditions.
InputOptions OnlyField(InputOptions options, std::string field);

class Sample {
 public:
  virtual ~Sample() = default;

  // Throws if the options do not suit the input.
  [[nodiscard]] virtual SampledRows Read(const InputOptions& options) const = 0;
  // Returns the values of a field that are not null.
  [[nodiscard]] std::vector<std::string> ValuesOf(const std::string& field, const InputOptions& options) const {
    return Read(OnlyField(options, field)).ids;
  }

  // Each field that can be read is here, by its name or else by its number.
  std::vector<std::string> fields;
};

}  // namespace headcount::readers
