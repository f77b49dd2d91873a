#include "ingest/readers/columns/projection.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "util/text.h"

namespace headcount::readers {

namespace {

void AddFieldsOf(std::string_view list, std::vector<std::string>& names) {
  const std::vector<std::string> parts = SplitExpressions(list);
  for (const std::string& part : parts) {
    for (Alternative& alternative : ParseExpression(parts.size() > 1 ? Trim(part) : part)) {
      const std::optional<std::string_view> inside = InsideOfGroup(alternative.field);
      inside ? AddFieldsOf(*inside, names) : names.push_back(std::move(alternative.field));
    }
  }
}

}  // namespace

std::vector<std::string> FieldsNamedBy(const InputOptions& options) {
  std::vector<std::string> texts = options.streams;
  texts.insert(texts.begin(),
               {options.id, options.time == "now" ? "" : options.time, options.event == "none" ? "" : options.event});
  texts.insert(texts.end(), options.sums.begin(), options.sums.end());
  for (const std::string& condition : options.where) texts.push_back(ParseCondition(condition).field());
  std::vector<std::string> names;
  for (const std::string& text : texts) AddFieldsOf(text == kNoField ? "" : text, names);
  std::erase(names, "");
  return names;
}

Projection::Projection(const InputOptions& options, FileFields file) : file_(std::move(file)) {
  formulas_.id_text = options.id.empty() ? file_.defaults.id : options.id;
  formulas_.is_list = file_.is_list;
  formulas_.id = MakeTerms(formulas_.id_text);
  const std::string_view time = options.time.empty() ? file_.defaults.time : options.time;
  if (!time.empty() && !NamesNone(time, "now")) formulas_.time = MakeTerms(time, true);
  for (const std::string& stream : options.streams) formulas_.streams.push_back(MakeTerm(stream));
  for (const std::string& sum : options.sums) formulas_.sums.push_back(MakeTerm(sum));
  if (!options.event.empty() && !NamesNone(options.event, "none")) {
    formulas_.event = MakeTerms(options.event);
  } else if (file_.is_log && options.line_events) {
    formulas_.log_event = options.event.empty() ? LogEvent::kLine : LogEvent::kTime;
    if (options.event.empty())
      formulas_.event = {{{.alternative = {}, .slot = SlotOfField(std::string(kWholeLine), false)}}};
  }
  for (const std::string& text : options.where) {
    const Condition condition = ParseCondition(text);
    formulas_.conditions.push_back({condition, MakeTerm(condition.field())});
  }
  formulas_.time_format = options.time_format;
  formulas_.nulls = options.nulls;
  for (const WantedField& field : fields_) {
    const auto parts = SplitAtStar(field.name);
    if (parts && list_.value_or(std::string(parts->first)) != parts->first)
      throw Error("the fields have a * in two lists, but the rows can be the elements of only one");
    if (parts) list_ = parts->first;
  }
}

bool Projection::IsName(std::string_view text) const {
  return text.find_first_of(":|,(") == std::string_view::npos || FindColumn(file_.names, text);
}

bool Projection::NamesNone(std::string_view text, std::string_view word) const {
  return text == kNoField || (text == word && !FindColumn(file_.names, text));
}

std::vector<Term> Projection::MakeTerms(std::string_view list, bool is_time) {
  if (IsName(list)) return {MakeTerm(list, is_time)};
  if (const std::optional<std::string_view> inside = InsideOfGroup(list)) return MakeTerms(*inside, is_time);
  const std::vector<std::string> parts = SplitExpressions(list);
  std::vector<Term> terms;
  terms.reserve(parts.size());
  for (const std::string& part : parts) terms.push_back(MakeTerm(Trim(part), is_time && parts.size() == 1));
  return terms;
}

Term Projection::MakeTerm(std::string_view text, bool whole_time) {
  Term term;
  const Alternative name{.field = std::string(text), .text = std::string(text)};
  for (const Alternative& alternative : IsName(text) ? Expression{name} : ParseExpression(text)) {
    const bool is_column = FindColumn(file_.names, alternative.field).has_value();
    if (const std::optional<std::string_view> inside = is_column ? std::nullopt : InsideOfGroup(alternative.field)) {
      std::vector<Term> group = MakeTerms(*inside, whole_time);
      for (Term& inner : group) ForEachLeaf(inner, [&](Source& leaf) { leaf.alternative.raw |= alternative.raw; });
      if (group.size() == 1 && alternative.steps.empty()) {
        term.insert(term.end(), group[0].begin(), group[0].end());
      } else {
        term.push_back({.alternative = alternative, .group = std::move(group)});
      }
      continue;
    }
    // The file's own field comes before that of a folder.
    const auto constant = std::ranges::find_if(
        file_.constants, [&](const auto& each) { return SameLetters(each.first, alternative.field); });
    const bool is_constant = constant != file_.constants.end();
    if (!is_constant || is_column || file_.open)
      term.push_back({alternative, SlotOfSource(alternative.field, whole_time)});
    if (is_constant && (!is_column || file_.open)) term.push_back({alternative, kNoSlot, constant->second});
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
    std::optional<size_t> column = field.name == kWholeLine ? kWholeLineColumn : FindColumn(file_.names, field.name);
    if (const auto label = std::ranges::find(file_.names, field.name); file_.labels_win && label != file_.names.end())
      column = label - file_.names.begin();
    if (!column) continue;
    if (*column != kWholeLineColumn && !AllDigits(field.name) &&
        std::ranges::count(file_.names, file_.names[*column]) > 1) {
      throw Error("several columns are named " + Excerpt(field.name) + "; give the number of one, such as " +
                  std::to_string(*column + 1));
    }
    field.column = *column;
    present |= 1U << field.slot;
  }
  NoteAbsences(present, remarks);
  const auto is_missing = [&](size_t slot) { return slot < kMaxFields && (present >> slot & 1) == 0; };
  std::erase_if(fields_, [&](const WantedField& field) { return is_missing(field.slot); });
  const auto unbind = [&](Term& term) {
    ForEachLeaf(term, [&](Source& source) { source.slot = is_missing(source.slot) ? kNoSlot : source.slot; });
  };
  for (std::vector<Term>* terms :
       {&formulas_.id, &formulas_.time, &formulas_.streams, &formulas_.event, &formulas_.sums})
    std::ranges::for_each(*terms, unbind);
  std::ranges::for_each(formulas_.conditions, unbind, &TestedTerm::term);
}

void Projection::NoteAbsences(uint32_t present, Remarks& remarks) const {
  if (std::ranges::all_of(fields_, [&](const WantedField& field) { return (present >> field.slot & 1) != 0; })) return;
  std::vector<std::string> available = file_.names;
  for (const auto& [name, value] : file_.constants) available.push_back(name);
  std::vector<std::string> named(fields_.size());
  std::ranges::transform(fields_, named.begin(), &WantedField::name);
  const auto check = [&](const Term& term, bool needed) {
    std::vector<const Alternative*> missing;
    bool any_present = false;
    ForEachLeaf(term, [&](const Source& source) {
      const bool found = source.slot >= kMaxFields || (present >> source.slot & 1) != 0;
      any_present = any_present || found;
      if (!found && !file_.constants.contains(source.alternative.field)) missing.push_back(&source.alternative);
    });
    if (needed && !any_present) {
      Absence& absence =
          remarks.absences.emplace_back(Absence{{}, NoSuchField(missing[0]->field, available).what(), true});
      for (const Alternative* each : missing) absence.fields.push_back(each->field);
      // A file without the ID counts nothing, so a longer or a shorter name may be the same field.
      const auto is_akin = [&, field = missing[0]->field](const std::string& name) {
        return !name.empty() &&
               (name.starts_with(field + "_") || field.starts_with(name + "_") || SameLetters(name, field + "id"));
      };
      if (const auto akin = std::ranges::find_if(file_.names, is_akin);
          akin != file_.names.end() && &term == formulas_.id.data())
        absence.similar = *akin;
    }
    for (const Alternative* each : missing) {
      const std::string similar = each->raw ? "" : SimilarField(each->field, file_.names, named);
      const std::string lacks = "there is no field " + Excerpt(each->field);
      const std::string advice = similar.empty() ? ", so it was read as empty"
                                                 : ", but there is " + Excerpt(similar) + "; name that one, or write " +
                                                       ShellWord(each->field + ":raw") + " to read it as empty";
      remarks.absences.push_back({{each->field}, lacks + advice, !similar.empty(), similar});
    }
  };
  for (const std::vector<Term>* terms :
       {&formulas_.id, &formulas_.time, &formulas_.streams, &formulas_.event, &formulas_.sums}) {
    for (const Term& term : *terms) check(term, true);
  }
  // A condition such as bot!=true makes sense for a file in which no record has that key.
  for (const auto& [condition, term] : formulas_.conditions) check(term, !file_.open || !condition.Holds({}));
}

}  // namespace headcount::readers
