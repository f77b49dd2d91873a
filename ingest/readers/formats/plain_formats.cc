// Reads the formats that hold nothing but IDs: one ID per line, or raw 64-bit words.
#include <headcount/error.h>

#include <cstring>

#include "ingest/readers/fields.h"
#include "ingest/readers/formats/cells.h"
#include "ingest/readers/formats/format.h"

namespace headcount::readers {
namespace {

void RefuseFields(const InputOptions& options) {
  const std::vector<std::string> named = FieldsNamedBy(options);
  if (std::ranges::count(named, "1") < std::ssize(named)) {
    throw Error(
        "--format lines has no fields but the ID, which is 1; leave out --id, --time, --stream and --where, or use "
        "another format");
  }
}

// Returns true if the first line is a name such as "user_id" or "ID", or if it has only letters while the lines below
// it all have other characters too.
bool LooksLikeHeader(std::string_view first, std::string_view rest) {
  const auto is_word = [](std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return IsLetter(c) || c == '_' || c == ' '; });
  };
  if (first.empty() || !is_word(first)) return false;
  if (SameLetters(first, "id") || first.ends_with("_id") || first.ends_with("Id") || first.ends_with("ID")) return true;
  int others = 0;
  for (; !rest.empty() && others < 20; ++others) {
    const std::string_view line = Trim(TakeLine(rest));
    if (!line.empty() && is_word(line)) return false;
  }
  return others >= 3;
}

class LinesFormat final : public Format {
 public:
  void Parse(std::string_view text, std::string_view /*state*/, EventBuilder& events) const override {
    std::string scratch;
    if (!projection.direct() || projection.fields().size() > 1) {
      Row row;
      return ForEachLine(text, events, [&](std::string_view line) {
        for (const WantedField& field : projection.fields()) row.fields[field.slot] = ValueOf(line, scratch, events);
        events.Add(row);
      });
    }
    const Row no_fields;
    Scanner scanner(text, {'\n', '\r', '\n', '\r'});
    const char* const end = text.data() + text.size();
    for (const char* start = text.data(); (start = AddPlainLines(start, scanner, events)) < end;) {
      ParseLine(start, end, scanner, events,
                [&](std::string_view line) { events.Add(ValueOf(line, scratch, events), no_fields); });
    }
  }

 private:
  // Adds the lines from `start` on that are bare, ordinary IDs, as far as the scanner has looked. Returns their end.
  [[gnu::noinline]] static const char* AddPlainLines(const char* start, Scanner& scanner, EventBuilder& events) {
    const std::span<const uint32_t> marks = scanner.pending();
    if (marks.empty()) return start;
    const char* const window = scanner.window();
    const size_t stride = window[marks[0]] == '\r' ? 2 : 1;
    const std::span<std::string_view> room = events.room();
    const OrdinaryIdTest& is_ordinary = events.id_test();
    size_t count = 0;
    for (const size_t most = std::min(room.size(), marks.size() / stride); count < most; ++count) {
      const char* const stop = window + marks[count * stride];
      const std::string_view id(start, stop);
      if (stop[stride - 1] != '\n' || (stride == 2 && *stop != '\r') || id.empty() || !IsBare(id) || !is_ordinary(id))
        break;
      room[count] = id;
      start = stop + stride;
    }
    scanner.Skip(count * stride);
    events.AddFromRoom(count);
    return start;
  }
};

class U64Format final : public Format {
 public:
  U64Format() { is_text = false; }

  size_t Cut(std::string_view text, bool /*last*/, std::string& /*state*/) const override {
    return text.size() - text.size() % sizeof(uint64_t);
  }

  void Parse(std::string_view text, std::string_view /*state*/, EventBuilder& events) const override {
    std::array<uint64_t, 2048> ids;  // The IDs are copied here, because the chunk may not be aligned.
    while (text.size() >= sizeof(uint64_t)) {
      const size_t count = std::min(ids.size(), text.size() / sizeof(uint64_t));
      std::memcpy(ids.data(), text.data(), count * sizeof(uint64_t));
      events.AddColumns({ids.data(), count}, {}, {});
      text.remove_prefix(count * sizeof(uint64_t));
    }
    if (!text.empty())
      throw Error("it ends " + std::to_string(text.size()) + " bytes into an ID; u64 IDs have 8 bytes each");
  }
};

}  // namespace

std::unique_ptr<Format> MakeLinesFormat(const FormatSetup& setup) {
  const InputOptions& options = setup.options;
  std::string_view sample = setup.sample;
  auto format = std::make_unique<LinesFormat>();
  if (Trim(sample).empty()) {
    // An empty file has no event without a time, so it suits any query.
    format->projection = Projection({.id = "1", .time = "1"}, {});
    return format;
  }
  RefuseFields(options);
  format->projection = Projection(options, setup.fields);
  const std::string first = CellValue(TakeLine(sample));
  if (options.format == kAutoFormat && options.header && LooksLikeHeader(first, sample)) {
    format->warnings.push_back("the first line, " + Excerpt(first) +
                               ", was counted as an ID; if it is a header, name it with --id");
  }
  return format;
}

std::unique_ptr<Format> MakeU64Format(const FormatSetup& setup) {
  const InputOptions& options = setup.options;
  if ((!options.id.empty() && options.id != "1") || !options.time.empty() || !options.streams.empty() ||
      !options.where.empty() || !options.event.empty())
    throw Error(
        "--format u64 has no fields; leave out --id, --time, --stream, --event and --where, or use another format");
  if (options.id_type != IdType::kAuto) throw Error("--format u64 holds integers; leave out --id-type");
  return std::make_unique<U64Format>();
}

}  // namespace headcount::readers
