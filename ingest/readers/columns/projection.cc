#include "ingest/readers/columns/projection.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "util/text.h"

namespace headcount::readers {

std::vector<std::string> FieldsNamedBy(const InputOptions& options) {
  std::vector<std::string> texts = options.streams;
  texts.insert(texts.begin(), {options.id, options.time, options.event});
  for (const std::string& condition : options.where) texts.push_back(Condition(condition).field());
  std::vector<std::string> names;
  for (const std::string& text : texts) {
    for (const std::string& part : SplitExpressions(text)) {
      for (Alternative& alternative : ParseExpression(part)) names.push_back(std::move(alternative.field));
    }
  }
  std::erase(names, "");
  return names;
}

Projection::Projection(const InputOptions& options, FileFields file) : file_(std::move(file)) {
  formulas_.id = MakeTerms(options.id.empty() ? file_.defaults.id : options.id);
  const std::string_view time = options.time.empty() ? file_.defaults.time : options.time;
  if (!time.empty()) formulas_.time = MakeTerms(time, true);
  for (const std::string& stream : options.streams) formulas_.streams.push_back(MakeTerm(stream));
  if (!options.event.empty()) formulas_.event = MakeTerms(options.event);
  for (const std::string& text : options.where) {
    const Condition condition(text);
    formulas_.conditions.push_back({condition, MakeTerm(condition.field())});
  }
  formulas_.time_format = options.time_format;
  formulas_.nulls = options.nulls;
}

bool Projection::IsName(std::string_view text) const {
  return text.find_first_of(":|,") == std::string_view::npos || FindColumn(file_.names, text);
}

std::vector<Term> Projection::MakeTerms(std::string_view list, bool is_time) {
  if (IsName(list)) return {MakeTerm(list, is_time)};
  const std::vector<std::string> parts = SplitExpressions(list);
  std::vector<Term> terms;
  terms.reserve(parts.size());
  for (const std::string& part : parts) terms.push_back(MakeTerm(Trim(part), is_time && parts.size() == 1));
  return terms;
}

Term Projection::MakeTerm(std::string_view text, bool whole_time) {
  Term term;
  for (Alternative& alternative : IsName(text) ? Expression{{std::string(text)}} : ParseExpression(text)) {
    const size_t slot = SlotOfSource(alternative.field, whole_time);
    term.push_back({std::move(alternative), slot});
  }
  return term;
}

size_t Projection::SlotOfField(const std::string& name, bool whole_time) {
  const auto same = std::ranges::find_if(
      fields_, [&](const WantedField& field) { return field.name == name && field.whole_time == whole_time; });
  if (same != fields_.end()) return same->slot;
  if (fields_.size() == kMaxFields) throw Error("the expressions and conditions use over 30 fields");
  return fields_.emplace_back(WantedField{fields_.size(), name, whole_time}).slot;
}

size_t Projection::SlotOfSource(const std::string& name, bool whole_time) {
  const EnvelopeFields offered = file_.envelope;
  const bool own = (offered.time || offered.stream) && FindColumn(file_.names, name);
  EnvelopeSlot wanted{nullptr, kNoSlot};
  if (name == "time" && offered.time && (file_.open || !own)) wanted.member = &Envelope::time;
  if (name == "stream" && offered.stream && (offered.log || !own)) wanted.member = &Envelope::stream;
  if (name == "log" && offered.log) wanted.member = &Envelope::log;
  if (wanted.member == nullptr) return SlotOfField(name, whole_time);
  const auto number = static_cast<size_t>(std::ranges::find(envelope_slots_, wanted.member, &EnvelopeSlot::member) -
                                          envelope_slots_.begin());
  // Only for the time may a row's own field come before the envelope's.
  if (name == "time" && file_.open) wanted.own = SlotOfField(name, false);
  if (number == envelope_slots_.size()) envelope_slots_.push_back(wanted);
  return kMaxFields + number;
}

void Projection::BindColumns(Remarks& remarks) {
  uint32_t present = 0;
  for (WantedField& field : fields_) {
    const std::optional<size_t> column = FindColumn(file_.names, field.name);
    if (!column) continue;
    if (!AllDigits(field.name) && std::ranges::count(file_.names, file_.names[*column]) > 1) {
      throw Error("several columns are named " + Excerpt(field.name) + "; give the number of one, such as " +
                  std::to_string(*column + 1));
    }
    field.column = *column;
    present |= 1U << field.slot;
  }
  CheckPresent(present, remarks);
  const auto is_missing = [&](size_t slot) { return slot < kMaxFields && (present >> slot & 1) == 0; };
  std::erase_if(fields_, [&](const WantedField& field) { return is_missing(field.slot); });
  const auto unbind = [&](Term& term) {
    for (Source& source : term) source.slot = is_missing(source.slot) ? kNoSlot : source.slot;
  };
  for (std::vector<Term>* terms : {&formulas_.id, &formulas_.time, &formulas_.streams, &formulas_.event})
    std::ranges::for_each(*terms, unbind);
  std::ranges::for_each(formulas_.conditions, unbind, &TestedTerm::term);
}

void Projection::CheckPresent(uint32_t present, Remarks& remarks) const {
  enum Need : uint8_t { kVital, kExpected, kOptional };
  const auto missing = [&](const Source& source) {
    return source.slot < kMaxFields && (present >> source.slot & 1) == 0;
  };
  const auto check = [&](const Term& term, Need need) {
    if (need != kOptional && std::ranges::all_of(term, missing)) {
      if (need == kVital) throw NoSuchField(term[0].alternative.field, file_.names);
      remarks.faults.push_back(std::make_exception_ptr(NoSuchField(term[0].alternative.field, file_.names)));
    }
    for (const Source& source : term) {
      if (missing(source))
        remarks.warnings.push_back("there is no field " + Excerpt(source.alternative.field) +
                                   ", so it was read as empty");
    }
  };
  for (const Term& term : formulas_.id) check(term, kVital);
  for (const Term& term : formulas_.time) check(term, kVital);
  for (const Term& term : formulas_.streams) check(term, kExpected);
  for (const Term& term : formulas_.event) check(term, kExpected);
  for (const auto& [condition, term] : formulas_.conditions) {
    // A condition such as bot!=true makes sense for a file in which no record has that key.
    check(term, file_.open && condition.Holds({}) ? kOptional : kExpected);
    for (const std::string& null : formulas_.nulls) {
      if (null.empty() || !condition.Lists(null)) continue;
      const std::string example = condition.field() + (condition.Holds(null) ? "=" : "!=");
      remarks.warnings.push_back("--where reads " + Excerpt(null) +
                                 " as empty text, so no value equals it; leave the " + "value out, as in " +
                                 Excerpt(example) + ", or change the list of --null");
    }
  }
}

}  // namespace headcount::readers
