#include "ingest/readers/files/sample.h"

#include <utility>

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

SampledText::SampledText(Lookahead bytes, const InputOptions& options)
    : encoding(EncodingToConvert(bytes, options.encoding)),
      input(DecodeText(std::move(bytes), options.encoding, options.lenient)),
      raw_sample_(TakeSample(input)) {
  if (options.encoding.empty()) repair = Utf8Repair(raw_sample_);
  if (encoding.empty()) encoding = repair.all_windows_1252() ? "Windows-1252" : "UTF-8";
  if (repair.Changes(raw_sample_)) {
    repair.Append(raw_sample_, sample);
  } else {
    sample = raw_sample_;
  }
}

// It goes by lines, not by bytes, because repairing the encoding changes byte offsets but not line numbers.
uint64_t SampledText::SkipPreamble(size_t size) {
  const uint64_t lines = CountLineEnds(std::string_view(sample).substr(0, size));
  std::string_view rest = raw_sample_;
  for (uint64_t line = 0; line < lines; ++line) TakeLine(rest);
  input.Skip(std::min(raw_sample_.size() - rest.size(), input.Peek(0).size()));
  return lines;
}

std::vector<std::string> IdsInSample(const Format& format, const InputOptions& options, std::string_view sample) {
  IdCollector collector;
  const auto events = std::make_unique<EventBuilder>(options, format.projection, collector);
  events->BeginChunk(DateOrder::kMonthFirst);
  format.Parse(events->Keep(sample.substr(std::min(format.preamble_bytes, sample.size()))), {}, *events);
  events->EndChunk();
  return std::move(collector.ids);
}

InputOptions OnlyField(InputOptions options, std::string field) {
  options.id = std::move(field);
  options.time.clear();
  options.event.clear();
  options.streams.clear();
  options.id_type = IdType::kAuto;
  return options;
}

}  // namespace headcount::readers
