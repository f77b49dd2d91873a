#include "ingest/readers/plan/sample.h"

#include <utility>

#include "ingest/readers/plan/format_table.h"

namespace headcount::readers {
namespace {

constexpr size_t kSampleBytes = size_t{64} << 10;

// Returns the start of the text, in whole lines, for detecting the format. The sample has at least a few lines, unless
// they are very long or a live source has no more yet.
std::string TakeSample(Lookahead& input) {
  for (size_t size = kSampleBytes;; size *= 4) {
    std::string_view text = input.Peek(size).substr(0, size);
    const auto whole_lines = [&] { return text.substr(0, text.find_last_of("\r\n") + 1); };
    while (text.size() < size && !input.ended() && Trim(whole_lines()).empty()) {
      input.PeekFully(text.size() + 1);
      text = input.Peek(size).substr(0, size);
    }
    if (text.size() < size) {
      if (!input.ended() || input.source().cut_short()) text = whole_lines();
      return std::string(text) + (text.ends_with('\n') ? "" : "\n");
    }
    const std::string_view lines = text.substr(0, text.substr(0, size - 1).find_last_of("\r\n") + 1);
    if (CountLineEnds(Trim(lines)) >= 4) return std::string(lines) + (text[lines.size()] == '\n' ? "\n" : "");
    if (size >= kMaxRecordBytes / 2) return std::string(text) + "\n";
  }
}

class IdCollector final : public EventSink {
 public:
  StreamId Stream(std::string_view /*name*/) override { return {}; }
  void Add(const EventBatch& batch) override {
    const std::span texts(static_cast<const std::string_view*>(batch.ids.data), batch.ids.size);
    ids.insert(ids.end(), texts.begin(), texts.end());
  }

  std::vector<std::string> ids;
};

}  // namespace

SampledText::SampledText(Lookahead bytes, const InputOptions& options) : input(std::move(bytes)) {
  if (IsBinaryFormat(options.format)) return;
  encoding = EncodingOf(input, options.encoding);
  input = DecodeText(std::move(input), encoding);
  sample = TakeSample(input);
}

std::vector<std::string> IdsInSample(const Plan& plan, const InputOptions& options, std::string_view sample) {
  IdCollector collector;
  const InputOptions as_written{.zone = options.zone, .nulls = {}};
  EventBuilder events(as_written, plan.parser->projection.formulas(), collector);
  RowWriter rows;
  rows.BeginChunk(plan.parser->projection, events, DateOrder::kMonthFirst);
  plan.parser->Parse(rows.arena().Keep(sample.substr(std::min(plan.preamble.size(), sample.size()))), {}, rows);
  rows.EndChunk();
  return std::move(collector.ids);
}

InputOptions OnlyField(InputOptions options, std::string field) {
  options.id = std::move(field);
  options.time.clear();
  options.event.clear();
  options.streams.clear();
  return options;
}

}  // namespace headcount::readers
