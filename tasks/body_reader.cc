#include "tasks/body_reader.h"

#include <utility>

#include "ingest/readers/driver/text_source.h"
#include "ingest/readers/files/reader.h"
#include "ingest/readers/files/unpack.h"
#include "ingest/readers/plan/format_table.h"
#include "ingest/readers/plan/text_sample.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {
namespace {

using readers::AcceptAnything;
using readers::Tally;

constexpr size_t kMaxStreamsInBody = 50'000;
constexpr const char* kBody = "the body";

uint64_t RowsRead(const Tally& tally) { return tally.counted + tally.filtered; }

Tally WithFaultsAsWarnings(Tally tally) {
  for (const std::exception_ptr& fault : std::exchange(tally.faults, {})) {
    try {
      std::rethrow_exception(fault);
    } catch (const Error& error) {
      tally.warnings.push_back(std::string(kBody) + ": " + error.what());
    }
  }
  return tally;
}

void CheckBatchOptions(const readers::InputOptions& options) {
  if (options.strict) throw Error("batch skips bad rows, so it excludes strict");
  // A malformed step is taken as part of the field's name, and a batch is never refused for a missing field.
  for (const std::string& field : readers::FieldsNamedBy(options)) {
    for (const std::string_view step : {":query(", ":cookie(", ":json(", ":match("}) {
      if (field.find(step) != std::string::npos)
        throw Error("the field " + Excerpt(field) + " has a malformed step; check its brackets");
    }
  }
  readers::CheckFieldsSuitFormat(options);
}

// The lines of a body, each decoded alone. One that cannot be is left empty.
struct Lines {
  Lines(std::string_view bytes, const readers::InputOptions& options) {
    std::string unpacked;
    readers::ForEachFileIn(readers::OpenMemory(bytes), kBody, options, [&](readers::UnpackedFile file) {
      AppendAll(file.input, unpacked);
      if (!unpacked.ends_with('\n')) unpacked += '\n';
      return true;
    });
    uint64_t number = 0;
    for (std::string_view rest = unpacked; !rest.empty(); ++number) {
      const std::string_view line = TakeLine(rest);
      if (line.empty()) continue;
      all.Note(readers::Finding::kUnreadableInput, number, {});
      text.append(number - std::exchange(last, number), '\n');
      if (!Decode(line, options.encoding)) undecodable.Note(readers::Finding::kUnreadableInput, number, {});
    }
    text += '\n';
  }

  static void AppendAll(readers::Lookahead& input, std::string& out) {
    for (std::string_view more; !(more = input.Peek(size_t{4} << 10)).empty(); input.Skip(more.size())) out += more;
  }
  bool Decode(std::string_view line, const std::string& encoding) {
    const size_t before = text.size();
    try {
      readers::Lookahead input = readers::DecodeText(readers::Lookahead(readers::OpenMemory(line)), encoding);
      AppendAll(input, text);
      return true;
    } catch (const Error&) {
      text.resize(before);
      return false;
    }
  }

  std::string text;
  uint64_t last = 0;
  Tally all;
  Tally undecodable;
};

Tally ReadUnder(const readers::Plan& plan, std::string_view text, readers::Worker& worker) {
  readers::Lookahead input(readers::OpenMemory(text));
  readers::Sequencer sequencer({.file = kBody, .verdict = AcceptAnything});
  sequencer.Remark(plan);
  readers::TextSource source(input, plan, worker.options());
  for (size_t place = SIZE_MAX; source.ReadPiece(worker, place, sequencer);) sequencer.RereadDecided(worker);
  source.Finish(sequencer);
  return WithFaultsAsWarnings(sequencer.Close());
}

// Returns the plan of the first line that has several fields and, under that plan, an ID.
std::shared_ptr<const readers::Plan> PlanOfFirstEvent(std::string_view text, const readers::InputOptions& options) {
  constexpr size_t kLongestLine = size_t{64} << 10;
  for (const std::string_view line : readers::FirstLines(text)) {
    if (line.size() > kLongestLine || line.find_first_of(" \t{") == std::string_view::npos) continue;
    const std::string sample = std::string(line) + "\n";
    std::shared_ptr<const readers::Plan> plan = readers::PlanFor({sample}, options);
    if (plan->parser && !plan->parser->records_span_lines && !plan->is_list &&
        !ReadSample(*plan, AsWritten(options), sample).ids.empty())
      return plan;
  }
  return nullptr;
}

}  // namespace

BodyReader::BodyReader(readers::InputOptions options, bool batch, readers::EventSink& sink)
    : options_(std::move(options)), batch_(batch), held_(sink), worker_(options_, held_) {
  if (batch) AsUsage([&] { CheckBatchOptions(options_); });
}

Tally BodyReader::Read(std::string_view bytes) {
  held_.Begin(batch_ ? SIZE_MAX : kMaxStreamsInBody);
  if (batch_) return WithoutDoubtfulRows(ReadBatch(bytes));
  Tally tally = readers::ReadEvents(readers::OpenMemory(bytes), kBody, worker_, UsualVerdict(options_));
  RefuseLostRows(tally, options_);
  readers::NamingErrors(kBody, [&] { held_.CheckStreams(); });
  return tally;
}

// A visitor must not be able to make a batch lose the others' rows, so a doubt that one can bring about drops none.
Tally BodyReader::WithoutDoubtfulRows(Tally tally) {
  const auto drops_rows = [](readers::Doubt doubt) {
    return doubt < readers::Doubt::kProxies && doubt != readers::Doubt::kIds && doubt != readers::Doubt::kQuotes;
  };
  if (std::ranges::any_of(tally.doubts, drops_rows, &readers::Doubts::value_type::first)) {
    held_.Take();
    tally.Lose(readers::Finding::kDoubtedInput, tally.counted);
  }
  return tally;
}

Tally BodyReader::ReadBatch(std::string_view bytes) {
  Tally whole;
  bool failed = false;
  try {
    whole = readers::ReadEvents(readers::OpenMemory(bytes), kBody, worker_, AcceptAnything);
    // A first line that is no event passes for a header, which lacks the fields.
    failed = !whole.faults.empty() && RowsRead(whole) == 0;
    whole = WithFaultsAsWarnings(std::move(whole));
  } catch (const Error& error) {
    whole.warnings.emplace_back(error.what());
    held_.Begin(SIZE_MAX);
    failed = true;
  }
  const bool as_list =
      whole.doubts.contains(readers::Doubt::kLogAsIds) || whole.doubts.contains(readers::Doubt::kTableAsIds);
  if (!failed && !as_list && whole.lost() == whole.count(readers::Finding::kTooNew)) return whole;

  const Lines lines = readers::NamingErrors(kBody, [&] { return Lines(bytes, options_); });
  // The lines that could be decoded may have a plan of their own, as those of a table do.
  const std::string sample = lines.text.substr(0, lines.text.rfind('\n', size_t{64} << 10) + 1);
  const std::shared_ptr<const readers::Plan> of_all = failed ? readers::PlanFor({sample}, options_) : nullptr;
  std::optional<Tally> best;
  for (const auto& plan : {PlanOfFirstEvent(lines.text, options_), of_all}) {
    if (!plan || !plan->parser || readers::IsBinaryFormat(options_.format)) continue;
    HeldEvents::Batches earlier = held_.Take();
    try {
      Tally tally = ReadUnder(*plan, lines.text, worker_);
      if (RowsRead(tally) > (best ? RowsRead(*best) : as_list ? 0 : RowsRead(whole))) {
        best = std::move(tally);
        continue;
      }
    } catch (const Error& error) {
      whole.warnings.emplace_back(error.what());
    }
    held_.Restore(std::move(earlier));
  }
  if (!best && (!failed || whole.rows() > 0)) return whole;
  Tally& tally = best ? *best : whole;
  if (best && lines.undecodable.rows() > 0) tally.Forget(readers::Finding::kEmptyRow);
  tally.AddChunk(best ? lines.undecodable : lines.all, kBody, 1);
  return tally;
}

}  // namespace headcount::tasks
