#include "ingest/readers/plan/sample.h"

#include <utility>

#include "ingest/stream_names.h"

namespace headcount::readers {

StreamId SampledRows::Stream(std::string_view name) {
  const StreamId next = internal::StreamIdAccess::StreamOf(static_cast<uint32_t>(names_.size()));
  return names_.emplace(name, next).first->second;
}

void SampledRows::Add(const EventBatch& batch) {
  for (size_t i = 0; i < batch.ids.size; ++i) {
    if (batch.ids.kind == internal::IdSpan::Kind::kWords) {
      const uint64_t word = static_cast<const uint64_t*>(batch.ids.data)[i];
      ids.push_back(batch.ids.is_signed ? std::to_string(static_cast<int64_t>(word)) : std::to_string(word));
    } else {
      std::string_view text;
      batch.ids.load(batch.ids.data, i, 1, &text);
      ids.emplace_back(text);
    }
    streams.push_back(batch.streams[batch.streams.size() == 1 ? 0 : i]);
  }
  times.insert(times.end(), batch.times.begin(), batch.times.end());
  values.insert(values.end(), batch.values.begin(), batch.values.end());
}

InputOptions AsWritten(InputOptions options) {
  options.id_type = IdType::kAuto;
  options.trust = Trust::kAll;
  options.needs_time = options.in_order = false;
  return options;
}

InputOptions OnlyField(InputOptions options, std::string field) {
  options.id = std::move(field);
  options.time = options.event = kNoField;
  options.streams.clear();
  options.sums.clear();
  return AsWritten(std::move(options));
}

}  // namespace headcount::readers
