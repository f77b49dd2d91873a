#include "ingest/readers/files/input_reader.h"

#include <algorithm>
#include <utility>

#include "ingest/readers/driver/text_source.h"
#include "ingest/readers/files/folders.h"
#include "ingest/readers/files/table_file.h"
#include "ingest/readers/plan/review.h"

namespace headcount::readers {
namespace {

bool AnyFault(std::span<const Absence> absences) { return std::ranges::any_of(absences, &Absence::is_fault); }

}  // namespace

Tally TrySample(const Plan& plan, const InputOptions& options, std::string_view sample) {
  const PieceResult result = ReadSample(plan, options, sample).result;
  Tally tally;
  tally.AddChunk(result.tally, {}, 1 + CountLineEnds(plan.preamble));
  // The sample may end inside a quoted cell or a record.
  tally.Forget(Finding::kUnclosedQuote);
  NoteDoubtsOfRows(tally);
  plan.parser->Finish({}, result.fields_seen, tally);
  return tally;
}

// Files share a plan only while their constants are the same, so those that no field names are left out.
Constants ConstantsFor(std::string_view path, const InputOptions& options) {
  Constants constants = PartitionsOf(path);
  if (constants.empty() || options.frequency || (options.stores && options.time.empty())) return constants;
  const std::vector<std::string> named = FieldsNamedBy(options);
  const auto is_named = [&](const auto& each) { return FindColumn(named, each.first).has_value(); };
  return std::ranges::any_of(constants, is_named) ? constants : Constants();
}

void InputReader::Read(std::unique_ptr<ByteSource> source, const std::string& name) {
  ForEachFileIn(std::move(source), name, options_, [&](UnpackedFile file) {
    if (setup_.pending != nullptr && !setup_.pending->contains(file.name)) return true;
    name_ = file.name;
    is_grouped_ = setup_.pending == nullptr && (setup_.in_folder || file.in_archive);
    is_judged_ = setup_.pending != nullptr && setup_.pending->at(name_);
    const std::string_view format = setup_.is_body ? "" : TableFormatOf(file, options_);
    if (format.empty()) {
      ReadText(std::move(file));
    } else {
      const TableFile opened(std::move(file), format);
      const TableFields table(*opened.table, PartitionsOf(name_));
      Read(table, table, name_);
    }
    return !setup_.only_doubts;
  });
}

Sequencer::Setup InputReader::SequencerSetup(uint64_t first_line) const {
  return {.file = name_,
          .first_line = first_line,
          .strict = options_.strict,
          .verdict = setup_.verdict,
          .keeps_absences = is_grouped_ || is_judged_};
}

// A store must not get the rows of a file that lacks a field before another has shown that the name is right.
bool InputReader::AdmitWith(const Projection& projection, const Remarks& remarks, OddFile odd) {
  if (!is_grouped_ || !AnyFault(remarks.absences)) return true;
  if (!setup_.can_wait) {
    is_grouped_ = !options_.stores;
    return true;
  }
  outcome.AddKnown(name_, projection, remarks.absences);
  odd.absences = remarks.absences;
  outcome.AddOdd(std::move(odd));
  return false;
}

void InputReader::Finish(Tally tally, const Projection& projection, bool is_known) {
  setup_.verdict(tally, true);
  if (is_known && !setup_.is_body) outcome.AddKnown(name_, projection, tally.absences);
  if (is_grouped_ && !tally.absences.empty()) {
    OddFile odd = Odd(OddFile::Kind::kLacksFields);
    odd.was_read = true;
    odd.absences = std::move(tally.absences);
    outcome.AddOdd(std::move(odd));
  }
  outcome.tally.AddFile(tally);
}

void InputReader::Read(const TableFields& table, const TableFields& glimpse, const std::string& name) {
  name_ = name;
  TableSource source(table, options_);
  if (!AdmitWith(source.projection(), source.remarks(), Odd(OddFile::Kind::kLacksFields))) return;
  Sequencer sequencer(SequencerSetup());
  sequencer.Remark(source.remarks());
  const TableSample sample(glimpse);
  Tally tried;
  if (options_.stores) tried.AddChunk(sample.Read(options_).result.tally, {}, 1);
  NoteDoubtsOfRows(tried);
  tried.doubts.merge(ReviewSample(sample, options_, source.projection(), false).doubts);
  sequencer.Remark(tried);
  if (setup_.only_doubts) return;
  turn_.Drain(source, sequencer);
  Finish(sequencer.Close(), source.projection(), true);
}

bool InputReader::AdmitText(SampledText& text, const Plan& plan) {
  if (setup_.pending == nullptr &&
      (is_grouped_ ? plan.is_stray : plan.is_list && setup_.has_company && plan.doubts.empty())) {
    OddFile odd = Odd(OddFile::Kind::kStray);
    odd.was_read = !setup_.can_wait && !(is_grouped_ && outcome.any_known());
    const bool reads = odd.was_read;
    outcome.AddOdd(std::move(odd));
    is_grouped_ = false;
    return reads;
  }
  if (!plan.parser) return true;
  const Projection& projection = plan.parser->projection;
  OddFile odd = Odd(OddFile::Kind::kLacksFields);
  if (projection.fields().empty() && !options_.id.empty()) odd.foreign_columns = projection.file().names;
  odd.header_holds_values = plan.header_holds_values;
  if (!AdmitWith(projection, plan, odd)) return false;
  if (!options_.stores || setup_.is_body || AnyFault(plan.absences) || !plan.doubts.empty()) return true;

  Tally tried = TrySample(plan, options_, text.sample);
  std::vector<Absence> absences = std::exchange(tried.absences, {});
  setup_.verdict(tried, false);
  if (is_judged_ || setup_.only_doubts || !AnyFault(absences)) return true;
  // A key that the sample lacks may merely be rare. Only a pass over the whole file can tell, and a pipe allows none.
  if (!setup_.can_wait || setup_.pending != nullptr) {
    std::ranges::copy_if(absences, std::back_inserter(tried.absences),
                         [&](const Absence& absence) { return text.is_whole || !absence.similar.empty(); });
    if (is_grouped_) return true;
  } else {
    Sequencer sequencer({.file = name_, .keeps_absences = true});
    SkipPreamble(text.input, plan.preamble);
    TextSource source(text.input, plan, options_);
    source.OnlyLookForFields();
    turn_.Drain(source, sequencer);
    source.Finish(sequencer);
    tried.absences = sequencer.Close().absences;
    if (!AdmitWith(projection, tried, odd)) return false;
    outcome.AddKnown(name_, projection, tried.absences);
    odd.kind = OddFile::Kind::kScouted;
    odd.absences = tried.absences;
    outcome.AddOdd(std::move(odd));
  }
  tried.JudgeAbsences();
  setup_.verdict(tried, false);
  return !setup_.can_wait || setup_.pending != nullptr;
}

void InputReader::ReadText(UnpackedFile file) {
  constexpr size_t kLargestSideFile = size_t{64} << 10;
  const bool may_be_side_file = is_grouped_ && file.input.Peek(kLargestSideFile).size() < kLargestSideFile;
  std::optional<SampledText> text;
  try {
    text.emplace(std::move(file.input), options_);
  } catch (const NotTextError&) {
    if (!may_be_side_file) throw;
    OddFile odd = Odd(OddFile::Kind::kBinary);
    odd.error = std::current_exception();
    return outcome.AddOdd(std::move(odd));
  }
  Worker& worker = turn_.worker;
  const std::shared_ptr<const Plan> plan = PlanFor(text->start(ConstantsFor(name_, options_)), options_, worker.plan);
  if (plan->fits) worker.plan = plan;
  if (!AdmitText(*text, *plan)) return;
  Sequencer sequencer(SequencerSetup(SkipPreamble(text->input, plan->preamble)));
  sequencer.Remark(*plan);
  if (setup_.only_doubts) return;
  TextSource source(text->input, *plan, options_);
  turn_.Drain(source, sequencer);
  source.Finish(sequencer);
  Finish(sequencer.Close(), plan->parser->projection, plan->is_known);
}

}  // namespace headcount::readers
