#include "ingest/readers/projection.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "ingest/readers/values/id_text.h"
#include "util/text.h"

#include "ingest/stream_parts.h"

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

Projection::Projection(const InputOptions& options, FileFields file)
    : file_(std::move(file)), nulls_(options.nulls), lenient_(options.lenient) {
  id_ = MakeTerms(options.id.empty() ? file_.defaults.id : options.id);
  const std::string_view time = options.time.empty() ? file_.defaults.time : options.time;
  if (!time.empty()) time_ = MakeTerms(time);
  for (const std::string& stream : options.streams) streams_.push_back(MakeTerm(stream));
  if (!options.event.empty()) event_ = MakeTerms(options.event);
  for (const std::string& text : options.where) tested_.push_back(MakeTerm(conditions_.emplace_back(text).field()));
  AssignSlots();
}

bool Projection::IsName(std::string_view text) const {
  return text.find_first_of(":|,") == std::string_view::npos || FindColumn(file_.names, text);
}

std::vector<Projection::Term> Projection::MakeTerms(std::string_view list) const {
  if (IsName(list)) return {MakeTerm(list)};
  std::vector<Term> terms;
  for (const std::string& part : SplitExpressions(list)) terms.push_back(MakeTerm(Trim(part)));
  return terms;
}

Projection::Term Projection::MakeTerm(std::string_view text) const {
  Term term;
  for (Alternative& alternative : IsName(text) ? Expression{{std::string(text)}} : ParseExpression(text)) {
    Source& source = term.emplace_back(Source{std::move(alternative), 0});
    const std::string& name = source.alternative.field;
    const bool own = FindColumn(file_.names, name).has_value();
    if (name == "time" && file_.envelope.time && (file_.open || !own)) source.fallback = &Envelope::time;
    if (name == "stream" && file_.envelope.stream && (file_.envelope.log || !own)) source.fallback = &Envelope::stream;
    if (name == "log" && file_.envelope.log) source.fallback = &Envelope::log;
    // Only for the time may a row's own field come before the envelope's.
    if (source.fallback != nullptr && !(name == "time" && file_.open)) source.slot = Row::kSize;
  }
  return term;
}

void Projection::AssignSlots() {
  const auto plain = [](const Term& term) {
    return term.size() == 1 && term[0].alternative.steps.empty() && term[0].fallback == nullptr;
  };
  direct_ = id_.size() == 1 && time_.size() <= 1 && conditions_.empty() && event_.empty() && plain(id_[0]) &&
            std::ranges::all_of(time_, plain) && std::ranges::all_of(streams_, plain);
  for (const auto& [terms, first_slot] :
       {std::pair(&id_, Row::kId), std::pair(&time_, Row::kTime), std::pair(&streams_, Row::kFirstStream),
        std::pair(&event_, Row::kEvent), std::pair(&tested_, Row::kId)}) {
    size_t direct_slot = first_slot;
    const bool whole_time = terms == &time_ && time_.size() == 1;
    for (Term& term : *terms) {
      for (Source& source : term) {
        uses_envelope_ = uses_envelope_ || source.fallback != nullptr;
        if (source.slot == Row::kSize) continue;
        const auto same = std::ranges::find_if(fields_, [&](const WantedField& field) {
          return !direct_ && field.name == source.alternative.field && field.whole_time == whole_time;
        });
        source.slot = direct_ ? direct_slot++ : static_cast<size_t>(same - fields_.begin());
        if (source.slot == Row::kSize) throw Error("the expressions and conditions use over 30 fields");
        if (same == fields_.end()) fields_.push_back({source.slot, source.alternative.field, whole_time});
      }
    }
    if (terms == &id_) id_fields_ = fields_.size();
  }
}

void Projection::BindColumns(std::vector<std::string>& warnings) {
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
  CheckPresent(present, warnings);
  const auto is_missing = [&](const WantedField& field) { return (present >> field.slot & 1) == 0; };
  id_fields_ -= static_cast<size_t>(std::ranges::count_if(std::span(fields_).first(id_fields_), is_missing));
  std::erase_if(fields_, is_missing);
}

void Projection::CheckPresent(uint32_t present, std::vector<std::string>& warnings) const {
  const auto missing = [&](const Source& source) {
    return source.fallback == nullptr && (present >> source.slot & 1) == 0;
  };
  const auto check = [&](const Term& term, bool may_be_empty) {
    if (!may_be_empty && std::ranges::all_of(term, missing)) ThrowUnknownField(term[0].alternative.field, file_.names);
    for (const Source& source : term) {
      if (missing(source))
        warnings.push_back("there is no field " + Excerpt(source.alternative.field) + ", so it was read as empty");
    }
  };
  for (const Term& term : id_) check(term, false);
  for (const Term& term : time_) check(term, false);
  for (const Term& term : streams_) check(term, lenient_ && !file_.open);
  for (const Term& term : event_) check(term, lenient_);
  for (size_t i = 0; i < conditions_.size(); ++i) {
    // A condition such as bot!=true makes sense for a file in which no record has that key.
    check(tested_[i], lenient_ || (file_.open && conditions_[i].Holds({})));
    for (const std::string& null : nulls_) {
      if (null.empty() || !conditions_[i].Lists(null)) continue;
      const std::string example = conditions_[i].field() + (conditions_[i].Holds(null) ? "=" : "!=");
      warnings.push_back("--where reads " + Excerpt(null) + " as empty text, so no value equals it; leave the value " +
                         "out, as in " + Excerpt(example) + ", or change the list of --null");
    }
  }
}

bool Projection::IsNull(std::string_view text) const {
  return text.empty() || std::ranges::find(nulls_, text) != nulls_.end();
}

// A field that stands alone keeps its null, so that a stream has the same name with and without --where.
std::string_view Projection::ValueOf(const Term& term, const Row& row, const Envelope& envelope,
                                     TextArena& arena) const {
  for (const Source& source : term) {
    std::string_view value = source.slot < Row::kSize ? row.fields[source.slot] : std::string_view();
    if (source.fallback != nullptr && value.empty()) value = envelope.*source.fallback;
    for (const Step& step : source.alternative.steps)
      value = IsNull(value) ? std::string_view() : step.Apply(value, arena);
    if (term.size() == 1 || !IsNull(value)) return value;
  }
  return {};
}

std::string_view Projection::JoinedValue(std::span<const Term> terms, const Row& row, const Envelope& envelope,
                                         TextArena& arena) const {
  thread_local std::string id;
  id.clear();
  for (const Term& term : terms) {
    const std::string_view value = ValueOf(term, row, envelope, arena);
    if (!IsNull(value)) internal::AppendNamePart(WithoutZeroFraction(value), id);
    id += '/';
  }
  id.pop_back();
  return id.size() < terms.size() ? std::string_view() : arena.Keep(id);
}

bool Projection::Apply(const Row& row, const Envelope& envelope, TextArena& arena, Row& event) const {
  const auto value_of = [&](const Term& term) { return ValueOf(term, row, envelope, arena); };
  for (size_t i = 0; i < conditions_.size(); ++i) {
    const std::string_view value = value_of(tested_[i]);
    if (!conditions_[i].Holds(IsNull(value) ? std::string_view() : value)) return false;
  }
  event.fields[Row::kId] = id_.size() == 1 ? arena.Keep(value_of(id_[0])) : JoinedValue(id_, row, envelope, arena);
  if (has_event()) event.fields[Row::kEvent] = JoinedValue(event_, row, envelope, arena);
  for (size_t i = 0; i < time_.size(); ++i) {
    std::string_view& time = event.fields[Row::kTime];
    time = i == 0 ? value_of(time_[i]) : Trim(arena.Keep(time, " ", value_of(time_[i])));
  }
  for (size_t i = 0; i < streams_.size(); ++i) event.fields[Row::kFirstStream + i] = value_of(streams_[i]);
  return true;
}

}  // namespace headcount::readers
