#include "ingest/readers/columns/time_reader.h"

#include "util/text.h"

namespace headcount::readers {
namespace {

// A time in milliseconds is `times` / `over` of the number.
struct EpochUnit {
  int64_t lowest;
  int64_t highest;
  int64_t times;
  int64_t over;
};
constexpr auto kEpochUnits = std::to_array<EpochUnit>({{1'000'000'000, 1'899'999'999, 1000, 1},
                                                       {1'000'000'000'000, 9'999'999'999'999, 1, 1},
                                                       {1'000'000'000'000'000, 9'999'999'999'999'999, 1, 1000},
                                                       {1'000'000'000'000'000'000, INT64_MAX, 1, 1'000'000}});

const EpochUnit* UnitOf(int64_t number) {
  const auto* const unit = std::ranges::find_if(
      kEpochUnits, [&](const EpochUnit& each) { return number >= each.lowest && number <= each.highest; });
  return unit != kEpochUnits.end() ? unit : nullptr;
}

// Writes Time::max() for a number of another unit. A function for each unit lets the compiler divide by a constant.
template <size_t kUnit>
void ScaleEpochs(std::span<const int64_t> numbers, Time* times) {
  constexpr EpochUnit kOwn = kEpochUnits[kUnit];
  for (const int64_t number : numbers)
    *times++ = number >= kOwn.lowest && number <= kOwn.highest ? internal::TimeAt(number * kOwn.times / kOwn.over)
                                                               : Time::max();
}

}  // namespace

std::optional<internal::TimeSpan> SpanOfEpochs(int64_t lowest, int64_t highest) {
  const EpochUnit* const unit = UnitOf(lowest);
  if (unit == nullptr || unit != UnitOf(highest)) return std::nullopt;
  return internal::TimeSpan{internal::TimeAt(lowest * unit->times / unit->over),
                            internal::TimeAt(highest * unit->times / unit->over)};
}

TimeReader::TimeReader(const Formulas& formulas, const InputOptions& options, const Nulls& nulls, TextArena& scratch)
    : nulls_(nulls),
      in_order_(options.in_order),
      has_pattern_(!formulas.time_format.empty()),
      terms_(formulas.time, nulls, scratch, true),
      parser_(formulas.time_format, formulas.times_are_utc ? cctz::utc_time_zone() : options.zone, options.date_zone) {}

void TimeReader::BeginPiece(DateOrder order, internal::TimeRange accepted) {
  parser_.set_order(order);
  accepted_ = accepted;
}

Time TimeReader::ReadOdd(std::string_view text, size_t place, Survivors& rows) {
  const ParsedTime& parsed = parser_.Parse(text);
  PieceResult& result = rows.result;
  if (parsed.short_year && parsed.status != ParsedTime::Status::kBad) {
    ShortYears& years = result.tally.short_years;
    if (years.firsts == 0) years.example = text;
    years.firsts |= 1U << parsed.first_number;
    years.lasts |= 1U << parsed.last_number % 32;
  }
  if (parsed.status == ParsedTime::Status::kBad) {
    rows.Note(place, nulls_.Has(text) ? Finding::kNoTime : Finding::kBadTime, text);
  } else if (parsed.status == ParsedTime::Status::kNeedsOrder) {
    rows.Note(place, Finding::kAmbiguousDate, text);  // This counts only if the piece is never read again.
    if (in_order_) {
      result.Fail(rows.LineAt(place),
                  "the date " + Excerpt(text) +
                      " needs --time-format, as in '%d/%m/%Y %H:%M', since rows cannot wait to show "
                      "whether day or month comes first");
      accepted_ = internal::kNever;
    } else if (!result.undecided_date) {
      result.undecided_date = text;
      result.undecided_line = rows.LineAt(place);
    }
    if (result.proven_order == DateOrder::kUnknown) result.proven_order = parsed.proves;
  } else if (!accepted_.Contains(parsed.time)) {
    rows.Note(place, parsed.time < accepted_.from ? Finding::kTooOld : Finding::kTooNew, text);
  } else if (parsed.odd_epoch) {
    rows.Note(place, Finding::kOddEpoch, text);
  }
  return parsed.time;
}

bool TimeReader::ReadTyped(const Column& column, Survivors& rows, Time* times) {
  const size_t size = column.size();
  std::optional<Numbers> numbers = has_pattern_ ? std::nullopt : column.numbers(Form::kTimes);
  if (numbers) {
    std::transform(numbers->values, numbers->values + size, times, internal::TimeAt);
    if (numbers->is_local) parser_.FromLocalClock({times, size}, numbers->is_date);
  } else {
    numbers = has_pattern_ ? std::nullopt : column.numbers(Form::kIntegers);
    if (!numbers) return false;
    const std::span values(numbers->values, size);
    const auto usual = std::ranges::find_if(values, UnitOf);
    if (usual == values.end()) return false;
    constexpr std::array kScalers = {ScaleEpochs<0>, ScaleEpochs<1>, ScaleEpochs<2>, ScaleEpochs<3>};
    kScalers[static_cast<size_t>(UnitOf(*usual) - kEpochUnits.data())](values, times);
  }
  const internal::TimeRange ordinary = Intersect(accepted_, kReadableTimes);
  const uint8_t* const nulls = numbers->nulls;
  if (nulls == nullptr && internal::TimeSpan::Of({times, size}).IsWithin(ordinary)) return true;
  for (size_t i = 0; i < size; ++i) {
    if (!ordinary.Contains(times[i]) || (nulls != nullptr && nulls[i] != 0))
      times[i] = ReadOdd(column.text(i), i, rows);
  }
  return true;
}

void TimeReader::Read(Survivors& rows, Time* times) {
  const Column column =
      terms_.size() == 1 ? terms_.First(rows.block, rows.rows) : Column(terms_.AsTime(rows.block, rows.rows));
  if (ReadTyped(column, rows, times)) return;
  const std::span<const std::string_view> texts = column.texts().values;
  for (size_t i = 0; (i += parser_.ParseOrdinary(texts.subspan(i), accepted_, times + i)) < texts.size(); ++i)
    times[i] = ReadOdd(texts[i], i, rows);
}

}  // namespace headcount::readers
