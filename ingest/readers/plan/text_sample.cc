#include "ingest/readers/plan/text_sample.h"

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

}  // namespace

SampledText::SampledText(Lookahead bytes, const InputOptions& options) : input(std::move(bytes)) {
  if (IsBinaryFormat(options.format)) return;
  encoding = EncodingOf(input, options.encoding);
  input = DecodeText(std::move(input), encoding);
  sample = TakeSample(input);
  is_whole = input.ended() && input.Peek(0).size() <= sample.size();
}

SampledRows ReadSample(const Plan& plan, const InputOptions& options, std::string_view sample) {
  const Projection& projection = plan.parser->projection;
  thread_local RowWriter writer;
  for (DateOrder order = DateOrder::kUnknown;;) {
    SampledRows rows;
    EventBuilder events(options, projection.formulas(), rows);
    writer.BeginChunk(projection, events, order);
    plan.parser->Parse(writer.arena().Keep(sample.substr(std::min(plan.preamble.size(), sample.size()))), {}, writer);
    rows.result = writer.EndChunk();
    if (!rows.result.undecided_date) return rows;
    order = std::max(rows.result.proven_order, DateOrder::kMonthFirst);
  }
}

TextSample::TextSample(const FormatChoice& choice, TextStart start) : choice_(choice), start_(std::move(start)) {
  // Each field takes a pass over the sample, which is 64 KiB unless its rows are very long.
  const size_t most = std::min<size_t>(1000, (size_t{64} << 20) / std::max<size_t>(1, start_.sample.size()));
  const std::vector<std::string>& names = choice.field_names();
  for (size_t i = 0; i < std::min(names.size(), most); ++i)
    fields.push_back(names[i].empty() || std::ranges::count(names, names[i]) > 1 ? std::to_string(i + 1) : names[i]);
  std::vector<std::string> others = choice.WrapperFieldNames();
  for (const auto& [name, value] : start_.constants) others.push_back(name);
  for (const std::string& name : others) {
    if (std::ranges::count(fields, name) == 0) fields.push_back(name);
  }
}

SampledRows TextSample::Read(const InputOptions& options) const {
  SampledRows rows = ReadSample(choice_.Make(options, start_.constants), options, start_.sample);
  rows.is_whole = start_.is_whole;
  return rows;
}

}  // namespace headcount::readers
