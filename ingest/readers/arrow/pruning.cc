#include "ingest/readers/arrow/pruning.h"

#include <cmath>

#include "ingest/readers/columns/time_reader.h"

namespace headcount::readers {
namespace {

using Integers = Bounds::Pair<int64_t>;
using Reals = Bounds::Pair<double>;
using Strings = Bounds::Pair<std::string>;

bool MayHold(const Condition& condition, const TableField& field, const Bounds& bounds) {
  // Any value may be one of --null.
  if (condition.Holds({})) return true;
  const ValueType& type = field.type;
  if (const auto* const ends = std::get_if<Integers>(&bounds.ends);
      ends != nullptr && type.kind == ValueType::Kind::kInteger)
    return condition.MayHoldBetween(ends->first, ends->second);
  const std::optional<Condition::Interval> interval = condition.interval();
  if (const auto* const ends = std::get_if<Reals>(&bounds.ends); ends != nullptr && interval)
    return !std::isgreater(ends->first, interval->highest) && !std::isless(ends->second, interval->lowest);
  const auto* const ends = std::get_if<Strings>(&bounds.ends);
  return ends == nullptr || type.is_binary ||
         (type.kind != ValueType::Kind::kText && type.kind != ValueType::Kind::kTextView) ||
         condition.MayHoldBetween(ends->first, ends->second);
}

bool IsConstant(const Term& term) {
  return term.size() == 1 && term[0].slot == kNoSlot && term[0].group.empty() && term[0].alternative.steps.empty();
}

std::optional<internal::TimeSpan> SpanOfText(std::string_view text, const Formulas& formulas,
                                             const InputOptions& options) {
  const ParsedTime parsed = TimeParser(formulas.time_format, options.zone, options.date_zone).Parse(text);
  return parsed.status == ParsedTime::Status::kGood && !parsed.odd_epoch && !parsed.short_year
             ? std::optional(internal::TimeSpan{parsed.time, parsed.time})
             : std::nullopt;
}

std::optional<internal::TimeSpan> SpanOfTimes(const TableField& field, const Bounds& bounds, const Formulas& formulas,
                                              const InputOptions& options) {
  const auto* const ends = std::get_if<Integers>(&bounds.ends);
  if (ends == nullptr || bounds.has_nulls || !formulas.time_format.empty()) return std::nullopt;
  if (field.type.kind == ValueType::Kind::kInteger) return SpanOfEpochs(ends->first, ends->second);
  if (!field.type.is_time()) return std::nullopt;
  const internal::TimeSpan span{internal::TimeAt(field.type.MillisecondsOf(ends->first)),
                                internal::TimeAt(field.type.MillisecondsOf(ends->second))};
  if (!span.IsWithin(kReadableTimes)) return std::nullopt;
  // No local clock is a day away from UTC.
  const cctz::time_zone zone =
      field.type.kind == ValueType::Kind::kDate ? options.date_zone.value_or(options.zone) : options.zone;
  const std::chrono::days margin(!field.type.is_local() || zone == cctz::utc_time_zone() ? 0 : 1);
  return internal::TimeSpan{span.first - margin, span.last + margin};
}

}  // namespace

std::optional<size_t> WhatRulesOut(const BoundsOfSlot& bounds_of, const Formulas& formulas, const InputOptions& options,
                                   EventSink& sink) {
  for (size_t number = 0; const auto& [condition, term] : formulas.conditions) {
    const auto [field, bounds] = bounds_of(PlainSlotOf(term));
    if (IsConstant(term) ? !condition.Holds(term[0].constant, Nulls(formulas.nulls).Has(term[0].constant))
                         : field != nullptr && !MayHold(condition, *field, bounds))
      return number;
    ++number;
  }
  // A row that fails a condition is never unreadable, but one outside the range may be.
  if (formulas.time.size() != 1 || options.strict) return std::nullopt;
  const Term& time = formulas.time.front();
  const auto [field, bounds] = bounds_of(PlainSlotOf(time));
  const std::optional<internal::TimeSpan> span = IsConstant(time)   ? SpanOfText(time[0].constant, formulas, options)
                                                 : field != nullptr ? SpanOfTimes(*field, bounds, formulas, options)
                                                                    : std::nullopt;
  return span && !span->empty() && sink.PassesOver(*span) ? std::optional(formulas.conditions.size()) : std::nullopt;
}

}  // namespace headcount::readers
