// Gathers what a text format reads into columns, and passes them on a block at a time.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "ingest/readers/columns/event_builder.h"

namespace headcount::readers {

// The wanted fields of one row, by slot, without their format's quoting.
struct Row {
  std::array<std::string_view, kMaxFields> fields;
};

// Each value must lie in the chunk or in arena(). Each reading thread has its own writer.
class RowWriter final : private Block {
 public:
  // Both must outlive the chunk.
  void BeginChunk(const Projection& projection, EventBuilder& events, DateOrder order);
  PieceResult EndChunk();

  // The functions below apply to the row that starts on the current line.

  [[gnu::always_inline]] void Add(const Row& row) {
    for (const WantedField& field : fields_) columns_[field.slot][size_] = row.fields[field.slot];
    Append(1);
  }
  void Note(Finding finding, std::string_view example = {}) { result().tally.Note(finding, LineAt(line_), example); }
  void Fail(std::string_view cause) { result().Fail(LineAt(line_), cause); }
  // `slots` has a bit for each.
  void SawFields(uint32_t slots) { result().fields_seen |= slots; }
  void NextLine(uint64_t count = 1) { line_ += count; }
  void GoToLine(uint64_t line) { line_ = line; }
  // While there are envelopes, the format reads unwrapped text, and each of its lines has one.
  void set_envelopes(std::span<const Envelope> envelopes) { envelopes_ = envelopes; }
  [[nodiscard]] std::string_view envelope_time() const {
    return line_ < envelopes_.size() ? envelopes_[line_].time : std::string_view();
  }

  // A format may also write up to room() values to each column, for rows of one line each, and then call AddLines().
  [[nodiscard]] size_t room() const { return kBlockRows - size_; }
  std::string_view* column(size_t slot) { return columns_[slot].data() + size_; }
  void AddLines(size_t count) {
    Append(count);
    line_ += count;
  }
  // For a format whose columns are not text.
  void AddBlock(const Block& block) { events_->Add(block); }

  TextArena& arena() { return arena_; }

  std::optional<Time> file_modified;
  bool discards = false;  // The rows go nowhere, since only the fields that they have are of interest.

 private:
  [[nodiscard]] size_t size() const override { return size_; }
  [[nodiscard]] uint64_t LineOf(size_t row) const override { return lines_[row]; }
  Texts ReadTexts(size_t slot, Rows rows, std::string_view* views, TextArena& arena) const override;

  [[nodiscard]] uint64_t LineAt(uint64_t line) const { return line < envelopes_.size() ? envelopes_[line].line : line; }
  PieceResult& result() { return events_->result(); }
  [[gnu::always_inline]] void Append(size_t count) {
    const auto first = static_cast<uint32_t>(line_);
    uint32_t* const lines = lines_.data() + size_;
    for (uint32_t i = 0; i < count; ++i) lines[i] = first + i;
    if (!envelopes_.empty()) AddEnvelopes(count);
    size_ += count;
    if (size_ == kBlockRows) Flush();
  }
  void AddEnvelopes(size_t count);
  void Flush();

  std::span<const WantedField> fields_;
  std::span<const Projection::EnvelopeSlot> envelope_slots_;
  EventBuilder* events_ = nullptr;
  std::span<const Envelope> envelopes_;
  uint64_t line_ = 0;
  size_t size_ = 0;
  std::array<std::vector<std::string_view>, kMaxSlots> columns_;
  std::array<uint32_t, kBlockRows> lines_{};
  TextArena arena_;
};

}  // namespace headcount::readers
