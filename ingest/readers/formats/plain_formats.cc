// Reads the formats that hold nothing but IDs: one ID per line, or raw 64-bit words.
#include <headcount/error.h>

#include <cstring>

#include "ingest/readers/formats/cells.h"
#include "ingest/readers/formats/fields.h"
#include "ingest/readers/formats/format.h"

namespace headcount::readers {
namespace {

void RefuseFields(const InputOptions& options, const std::string& format) {
  if (!options.time.empty() || !options.streams.empty() || (!options.id.empty() && options.id != "1")) {
    throw Error("--format " + format + " has no fields; leave out --id, --time and --stream, or use another format");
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
    const Row no_fields;
    ForEachLine(text, events, [&](std::string_view line) { events.Add(ValueOf(line, scratch, events), no_fields); });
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
      events.AddIntegers({ids.data(), count});
      text.remove_prefix(count * sizeof(uint64_t));
    }
    if (!text.empty())
      throw Error("it ends " + std::to_string(text.size()) + " bytes into an ID; u64 IDs have 8 bytes each");
  }
};

}  // namespace

std::unique_ptr<Format> MakeLinesFormat(std::string_view sample, const InputOptions& options) {
  auto format = std::make_unique<LinesFormat>();
  if (Trim(sample).empty()) {
    format->has_time = true;  // An empty file has no event without a time, so it suits any query.
    return format;
  }
  RefuseFields(options, "lines");
  const std::string first = CellValue(TakeLine(sample));
  if (options.format == kAutoFormat && options.header && LooksLikeHeader(first, sample)) {
    format->warnings.push_back("the first line, " + Excerpt(first) +
                               ", was counted as an ID; if it is a header, name it with --id");
  }
  return format;
}

std::unique_ptr<Format> MakeU64Format(std::string_view /*sample*/, const InputOptions& options) {
  RefuseFields(options, "u64");
  if (options.id_type != IdType::kAuto) throw Error("--format u64 holds integers; leave out --id-type");
  return std::make_unique<U64Format>();
}

}  // namespace headcount::readers
