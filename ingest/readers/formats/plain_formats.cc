// Reads the formats that hold nothing but IDs: one ID per line, or raw 64-bit words.
#include <headcount/error.h>

#include <cstring>

#include "ingest/readers/formats/cells.h"
#include "ingest/readers/formats/format.h"

namespace headcount::readers {
namespace {

class LinesFormat final : public Format {
 public:
  using Format::Format;

  void Parse(std::string_view text, std::string_view /*state*/, RowWriter& out) const override {
    std::string scratch;
    Row row;
    Scanner scanner(text, {'\n', '\r', '\n', '\r'});
    const char* const end = text.data() + text.size();
    for (const char* start = text.data(); (start = AddBareLines(start, scanner, out)) < end;) {
      ParseLine(start, end, scanner, out, [&](std::string_view line) {
        for (const WantedField& field : projection.fields()) row.fields[field.slot] = ValueOf(line, scratch, out);
        out.Add(row);
      });
    }
  }

 private:
  // Adds the lines from `start` on that need no trimming, as far as the scanner has looked. Returns their end.
  [[gnu::noinline]] const char* AddBareLines(const char* start, Scanner& scanner, RowWriter& out) const {
    const std::span<const uint32_t> marks = scanner.pending();
    if (marks.empty() || projection.fields().empty()) return start;
    const char* const window = scanner.window();
    const size_t stride = window[marks[0]] == '\r' ? 2 : 1;
    std::string_view* const lines = out.column(0);
    size_t count = 0;
    for (const size_t most = std::min(out.room(), marks.size() / stride); count < most; ++count) {
      const char* const stop = window + marks[count * stride];
      const std::string_view line(start, stop);
      if (stop[stride - 1] != '\n' || (stride == 2 && *stop != '\r') || line.empty() || !IsBare(line)) break;
      lines[count] = line;
      start = stop + stride;
    }
    for (const WantedField& field : std::span(projection.fields()).subspan(1))
      std::copy_n(lines, count, out.column(field.slot));
    scanner.Skip(count * stride);
    out.AddLines(count);
    return start;
  }
};

struct WordBlock final : Block {
  [[nodiscard]] size_t size() const override { return count; }
  [[nodiscard]] uint64_t LineOf(size_t /*row*/) const override { return 0; }
  Texts ReadTexts(size_t, Rows, std::string_view*, TextArena&) const override { return {}; }
  std::optional<Numbers> ReadNumbers(size_t /*slot*/, Rows /*rows*/, Form /*form*/,
                                     ColumnRoom& /*room*/) const override {
    return Numbers{.values = words.data(), .is_signed = false};
  }

  size_t count = 0;
  std::array<int64_t, kBlockRows> words;  // The IDs are copied here, because the chunk may not be aligned.
};

// Its one field is the ID, and is only ever read as integers.
class U64Format final : public Format {
 public:
  U64Format() : Format(Projection({.id = "1", .nulls = {}}, {})) { is_text = false; }

  size_t Cut(std::string_view text, bool /*last*/, std::string& /*state*/) const override {
    return text.size() - text.size() % sizeof(uint64_t);
  }

  void Parse(std::string_view text, std::string_view /*state*/, RowWriter& out) const override {
    for (WordBlock block; text.size() >= sizeof(uint64_t); text.remove_prefix(block.count * sizeof(uint64_t))) {
      block.count = std::min(kBlockRows, text.size() / sizeof(uint64_t));
      std::memcpy(block.words.data(), text.data(), block.count * sizeof(uint64_t));
      out.AddBlock(block);
    }
    if (!text.empty())
      throw Error("it ends " + std::to_string(text.size()) + " bytes into an ID; u64 IDs have 8 bytes each");
  }
};

}  // namespace

std::unique_ptr<Format> MakeLinesFormat(Projection projection) {
  return std::make_unique<LinesFormat>(std::move(projection));
}

std::unique_ptr<Format> MakeU64Format() { return std::make_unique<U64Format>(); }

}  // namespace headcount::readers
