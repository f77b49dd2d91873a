// What every format gives: a block of rows, whose fields are read a column at a time.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ingest/readers/values/text_arena.h"

namespace headcount::readers {

inline constexpr size_t kBlockRows = 2048;

// A selection of a block's rows, in rising order. What is read for it has one element for each.
using Rows = std::span<const uint16_t>;

inline Rows FirstRows(size_t count) {
  static constexpr auto kAll = [] {
    std::array<uint16_t, kBlockRows> all{};
    std::iota(all.begin(), all.end(), uint16_t{0});
    return all;
  }();
  return Rows(kAll).first(count);
}
// Whether no row between the first and the last is left out. `rows` is not empty.
inline bool HasNoGap(Rows rows) { return size_t{rows.back()} - rows.front() == rows.size() - 1; }

// Returns room for so many elements. A vector grows only as far as its blocks need, so a short input costs little.
template <class T>
T* RoomIn(std::vector<T>& vector, size_t size) {
  if (vector.size() < size) vector.resize(size);
  return vector.data();
}

// Any value can be read as the text that it would have in a CSV file, which defines what it means. A null is empty.
struct Texts {
  std::span<const std::string_view> values;
  bool padded = false;  // 16 bytes are readable from the start of each value that is not empty.
};

// A typed column also has some of these forms.
enum class Form : uint8_t {
  kCodes,     // Rows with equal codes have equal text.
  kIntegers,  // The text is their digits.
  kReals,     // They are the bits of doubles, each of which is what the text would be read as.
  kTimes,     // They are milliseconds since 1970.
  kUuids,     // Each row has two numbers, which hold the UUID's bytes.
};

struct Numbers {
  const int64_t* values;
  const uint8_t* nulls = nullptr;  // If this is not null, it is 1 for each row whose number means nothing.
  bool is_signed = true;
  bool is_local = false;  // The times are those of a local clock.
  bool is_date = false;
  uint64_t dictionary = 0;  // Codes mean the same for as long as this stays the same.
};

// The memory for a column that cannot be read in place.
struct ColumnRoom {
  std::vector<std::string_view> texts;
  std::vector<int64_t> numbers;
  std::vector<uint8_t> nulls;
};

// It has at most kBlockRows rows, and a column for each slot of a Projection. `rows` is never empty.
class Block {
 public:
  virtual ~Block() = default;

  [[nodiscard]] virtual size_t size() const = 0;
  // Returns the row's line, counted from 0 at the start of its piece of the input.
  [[nodiscard]] virtual uint64_t LineOf(size_t row) const = 0;
  // The result is in the block, or else in `views` and `arena`.
  virtual Texts ReadTexts(size_t slot, Rows rows, std::string_view* views, TextArena& arena) const = 0;
  // Returns nothing unless the column has this form.
  virtual std::optional<Numbers> ReadNumbers(size_t /*slot*/, Rows /*rows*/, Form /*form*/,
                                             ColumnRoom& /*room*/) const {
    return std::nullopt;
  }
  [[nodiscard]] virtual bool HoldsText(size_t /*slot*/) const { return true; }
  // Appends the places among `rows` of the floats that are so large that they have probably lost digits.
  virtual void FindRounded(size_t /*slot*/, Rows /*rows*/, std::vector<uint16_t>& /*places*/) const {}
};

// The values of some rows: those of a block's field, which are read when they are asked for, or else computed texts.
class Column {
 public:
  Column(const Block& block, size_t slot, Rows rows, ColumnRoom& room, TextArena& arena)
      : block_(&block), slot_(slot), rows_(rows), room_(&room), arena_(&arena) {}
  explicit Column(Texts texts) : rows_(FirstRows(texts.values.size())), texts_(texts) {}

  [[nodiscard]] size_t size() const { return rows_.size(); }
  [[nodiscard]] Texts texts() const {
    return block_ != nullptr ? block_->ReadTexts(slot_, rows_, RoomIn(room_->texts, size()), *arena_) : texts_;
  }
  [[nodiscard]] std::string_view text(size_t i) const {
    std::string_view view;
    return block_ != nullptr ? block_->ReadTexts(slot_, rows_.subspan(i, 1), &view, *arena_).values[0]
                             : texts_.values[i];
  }
  // The result is valid until the next call.
  [[nodiscard]] std::optional<Numbers> numbers(Form form) const {
    return block_ != nullptr ? block_->ReadNumbers(slot_, rows_, form, *room_) : std::nullopt;
  }

 private:
  const Block* block_ = nullptr;
  size_t slot_ = 0;
  Rows rows_;
  ColumnRoom* room_ = nullptr;
  TextArena* arena_ = nullptr;
  Texts texts_;
};

}  // namespace headcount::readers
