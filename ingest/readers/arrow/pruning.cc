#include "ingest/readers/arrow/pruning.h"

#include <cmath>

#include "ingest/readers/columns/time_reader.h"

namespace headcount::readers {
namespace {

using Integers = Bounds::Pair<int64_t>;
using Reals = Bounds::Pair<double>;
using Strings = Bounds::Pair<std::string>;

bool MayHold(const Condition& condition, const TableField& field, const Bounds& bounds, const Nulls& nulls) {
  if (field.is_constant) return condition.Holds(nulls.Has(field.constant) ? "" : field.constant);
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

std::optional<internal::TimeSpan> SpanOfTimes(const TableField& field, const Bounds& bounds, const Formulas& formulas,
                                              const InputOptions& options) {
  TimeParser parser(formulas.time_format, options.zone);
  if (field.is_constant) {
    const ParsedTime parsed = parser.Parse(field.constant);
    return parsed.status == ParsedTime::Status::kGood ? std::optional(internal::TimeSpan{parsed.time, parsed.time})
                                                      : std::nullopt;
  }
  const auto* const ends = std::get_if<Integers>(&bounds.ends);
  if (ends == nullptr || bounds.has_nulls || !formulas.time_format.empty()) return std::nullopt;
  if (field.type.kind == ValueType::Kind::kInteger) return SpanOfEpochs(ends->first, ends->second);
  if (!field.type.is_time()) return std::nullopt;
  const internal::TimeSpan span{internal::TimeAt(field.type.MillisecondsOf(ends->first)),
                                internal::TimeAt(field.type.MillisecondsOf(ends->second))};
  if (!span.IsWithin(kReadableTimes)) return std::nullopt;
  // No local clock is a day away from UTC.
  const std::chrono::days margin(field.type.has_zone || options.zone == cctz::utc_time_zone() ? 0 : 1);
  return internal::TimeSpan{span.first - margin, span.last + margin};
}

}  // namespace

bool IsRuledOut(const BoundsOfSlot& bounds_of, const Formulas& formulas, const InputOptions& options, EventSink& sink) {
  for (const auto& [condition, term] : formulas.conditions) {
    const auto [field, bounds] = bounds_of(PlainSlotOf(term));
    if (field != nullptr && !MayHold(condition, *field, bounds, Nulls(formulas.nulls))) return true;
  }
  // A row that fails a condition is never unreadable, but one outside the range may be.
  if (formulas.time.size() != 1 || options.strict) return false;
  const auto [field, bounds] = bounds_of(PlainSlotOf(formulas.time.front()));
  const std::optional<internal::TimeSpan> span =
      field != nullptr ? SpanOfTimes(*field, bounds, formulas, options) : std::nullopt;
  return span && !span->empty() && sink.PassesOver(*span);
}

}  // namespace headcount::readers
