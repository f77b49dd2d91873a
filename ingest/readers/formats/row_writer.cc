#include "ingest/readers/formats/row_writer.h"

namespace headcount::readers {

void RowWriter::BeginChunk(const Projection& projection, EventBuilder& events, DateOrder order) {
  fields_ = projection.fields();
  envelope_slots_ = projection.envelope_slots();
  for (const WantedField& field : fields_) RoomIn(columns_[field.slot], kBlockRows);
  for (size_t i = 0; i < envelope_slots_.size(); ++i) RoomIn(columns_[kMaxFields + i], kBlockRows);
  events_ = &events;
  envelopes_ = {};
  line_ = size_ = 0;
  arena_.Release();
  events.BeginPiece(order);
}

PieceResult RowWriter::EndChunk() {
  Flush();
  result().lines = line_;
  return events_->EndPiece();
}

void RowWriter::AddEnvelopes(size_t count) {
  for (size_t row = size_; row < size_ + count; ++row) {
    const Envelope envelope =
        lines_[row] < envelopes_.size() ? envelopes_[lines_[row]] : Envelope{lines_[row], {}, {}, {}};
    lines_[row] = static_cast<uint32_t>(envelope.line);
    for (size_t slot = kMaxFields; const auto [member, own] : envelope_slots_)
      columns_[slot++][row] = own != kNoSlot && !columns_[own][row].empty() ? columns_[own][row] : envelope.*member;
  }
}

void RowWriter::Flush() {
  if (size_ > 0 && !discards) events_->Add(*this);
  size_ = 0;
}

Texts RowWriter::ReadTexts(size_t slot, Rows rows, std::string_view* views, TextArena& /*arena*/) const {
  const std::string_view* const all = columns_[slot].data();
  if (HasNoGap(rows)) return {{all + rows.front(), rows.size()}, true};
  for (size_t i = 0; i < rows.size(); ++i) views[i] = all[rows[i]];
  return {{views, rows.size()}, true};
}

}  // namespace headcount::readers
