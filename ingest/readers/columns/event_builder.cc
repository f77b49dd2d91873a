#include "ingest/readers/columns/event_builder.h"

#include <utility>

namespace headcount::readers {

EventBuilder::EventBuilder(const InputOptions& options, Formulas formulas, EventSink& sink)
    : formulas_(std::move(formulas)),
      sink_(sink),
      nulls_(formulas_.nulls),
      filter_(formulas_.conditions, nulls_, scratch_),
      screen_(formulas_, options, nulls_, scratch_),
      ids_(formulas_.id, options.id_type, screen_, nulls_, scratch_),
      times_(formulas_, options, nulls_, scratch_),
      streams_(formulas_.streams, options, nulls_, scratch_, sink),
      events_(formulas_.event, nulls_, scratch_) {
  for (const Term& term : formulas_.sums) sums_.emplace_back(term, nulls_, scratch_);
}

void EventBuilder::BeginPiece(DateOrder order) {
  result_ = {};
  times_.BeginPiece(order, sink_.Accepted());
  if (sink_.ForgetStreams()) streams_.Forget();
}

PieceResult EventBuilder::EndPiece() {
  sink_.EndPiece(result_.undecided_date.has_value());
  result_.tally.values_seen = filter_.values_seen();
  return std::exchange(result_, {});
}

void EventBuilder::ReadAmounts(Survivors& rows) {
  std::vector<std::span<const std::string_view>> columns(sums_.size());
  for (size_t i = 0; i < sums_.size(); ++i) columns[i] = sums_[i].Read(rows.block, rows.rows).texts().values;
  amounts_.clear();
  for (size_t place = 0; place < rows.rows.size(); ++place) {
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::string_view text = columns[i][place];
      const std::optional<Amount> amount = nulls_.Has(text) ? Amount() : Amount::Parse(text);
      if (!amount) {
        amounts_.resize(amounts_.size() - i);
        rows.Note(place, Finding::kBadAmount, text);
        break;
      }
      amounts_.push_back(*amount);
    }
  }
}

void EventBuilder::Add(const Block& block) {
  scratch_.Release();
  skipped_.clear();
  const Rows selected = filter_.Select(block);
  result_.tally.filtered += block.size() - selected.size();
  Survivors rows(block, screen_.Select(block, selected, result_), result_, skipped_);
  if (rows.rows.empty()) return;
  internal::IdSpan ids = ids_.Read(rows);
  std::span<Time> times;
  std::span<StreamId> streams;
  // Takes the rows that a step has skipped out of all that has been read. Returns whether any is left.
  const auto close_ranks = [&] {
    if (skipped_.empty()) return true;
    places_.clear();
    std::ranges::set_difference(FirstRows(ids.size), skipped_, std::back_inserter(places_));
    skipped_.clear();
    const auto keep = [&](auto from, auto* to) {
      for (size_t i = 0; !from.empty() && i < places_.size(); ++i) to[i] = from[places_[i]];
      return std::span(to, from.empty() ? 0 : places_.size());
    };
    ids = ids_.Keep(ids, places_);
    times = keep(times, times.data());
    if (!formulas_.streams.empty()) streams = keep(streams, streams.data());
    rows.rows = keep(rows.rows, RoomIn(rows_, block.size()));
    return ids.size > 0;
  };
  if (!close_ranks()) return;
  if (!formulas_.time.empty()) {
    times = {RoomIn(time_room_, ids.size), ids.size};
    times_.Read(rows, times.data());
    if (!close_ranks()) return;
  }
  streams = streams_.Read(rows);
  if (!close_ranks()) return;
  if (!sums_.empty()) ReadAmounts(rows);
  if (!close_ranks()) return;
  const Texts values = formulas_.log_event == LogEvent::kLine ? events_.First(block, rows.rows).texts()
                       : events_.size() > 0                   ? events_.AsId(block, rows.rows)
                                                              : Texts();
  sink_.Add({ids, times, streams, values.values, {}, formulas_.log_event, amounts_});
  result_.tally.counted += ids.size;
}

}  // namespace headcount::readers
