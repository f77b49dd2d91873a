#include "ingest/readers/formats/keyed_formats.h"

#include <charconv>

#include "ingest/readers/formats/line_cursor.h"

namespace headcount::readers {
namespace {

// This spare bit of PieceResult::fields_seen is set by any line that has a key.
constexpr size_t kAnyPair = kMaxFields;

// Each function calls `visit(key, value)` for the pairs of a line, until that returns false. A quoted value still has
// its quotes. Words without an equals sign are passed over.
template <class Visit>
[[gnu::always_inline]] inline void ForEachLogfmtPair(std::string_view line, const Visit& visit) {
  for (size_t at = 0; at < line.size();) {
    size_t key = at;
    for (; at < line.size() && line[at] != '='; ++at) {
      if (IsBlank(line[at])) key = at + 1;
    }
    if (at++ == line.size()) return;
    size_t end = at;
    if (at < line.size() && line[at] == '"') {
      end = std::min(FindBareQuote(line, at + 1), line.size() - 1) + 1;
    } else {
      end = std::min(line.find(' ', at), line.size());
    }
    if (!visit(line.substr(key, at - 1 - key), line.substr(at, end - at))) return;
    at = end;
  }
}

template <class Visit>
[[gnu::always_inline]] inline void ForEachLtsvPair(std::string_view line, const Visit& visit) {
  while (!line.empty()) {
    const std::string_view cell = line.substr(0, line.find('\t'));
    const auto colon = static_cast<size_t>(std::ranges::find(cell, ':') - cell.begin());
    if (colon < cell.size() && !visit(cell.substr(0, colon), cell.substr(colon + 1))) return;
    line.remove_prefix(std::min(cell.size() + 1, line.size()));
  }
}

template <class Visit>
[[gnu::always_inline]] inline void ForEachPair(KeyedSyntax syntax, std::string_view line, const Visit& visit) {
  syntax == KeyedSyntax::kLogfmt ? ForEachLogfmtPair(line, visit) : ForEachLtsvPair(line, visit);
}

// Writes the character of an escape such as \u00e9 or \U0001f600 at the start of `text` in UTF-8, which is never
// longer. Returns the escape's length, or 0 if there is none.
size_t WriteCodePoint(std::string_view text, char*& out) {
  const size_t size = text.starts_with("\\U") ? 10 : 6;
  uint32_t code = 0;
  if (text.size() < size || text[0] != '\\' || ToLower(text[1]) != 'u' ||
      std::from_chars(text.data() + 2, text.data() + size, code, 16).ptr != text.data() + size || code > 0x10ffff ||
      (code >= 0xd800 && code < 0xe000))
    return 0;
  constexpr std::array<uint32_t, 3> kLimits = {0x80, 0x800, 0x10000};
  constexpr std::array<uint32_t, 4> kLeadingBits = {0, 0xc0, 0xe0, 0xf0};
  auto more = static_cast<size_t>(std::ranges::upper_bound(kLimits, code) - kLimits.begin());
  *out++ = static_cast<char>(kLeadingBits[more] | code >> (6 * more));
  while (more-- > 0) *out++ = static_cast<char>(0x80 | (code >> (6 * more) & 0x3f));
  return size;
}

// Returns a logfmt value without its quotes and escapes, which are those of Go's strings.
std::string_view LogfmtValue(std::string_view value, TextArena& arena) {
  if (value.size() < 2 || value.front() != '"' || value.back() != '"') return value;
  value = value.substr(1, value.size() - 2);
  if (value.find('\\') == std::string_view::npos) return value;
  char* const start = arena.Allocate(value.size());
  char* out = start;
  for (size_t i = 0; i < value.size(); ++i) {
    if (const size_t size = value[i] == '\\' ? WriteCodePoint(value.substr(i), out) : 0; size > 0) {
      i += size - 1;
      continue;
    }
    const size_t escape = value[i] == '\\' && i + 1 < value.size() ? std::string_view("\"\\ntr").find(value[i + 1])
                                                                   : std::string_view::npos;
    *out++ = escape == std::string_view::npos ? value[i] : "\"\\\n\t\r"[escape];
    if (escape != std::string_view::npos) ++i;
  }
  return {start, out};
}

bool IsKey(std::string_view key) {
  const auto allowed = [](char c) {
    return IsLetter(c) || IsDigit(c) || std::string_view("_-.@#").find(c) != std::string_view::npos;
  };
  return !key.empty() && !IsDigit(key.front()) && std::ranges::all_of(key, allowed);
}

class KeyedFormat final : public Format {
 public:
  KeyedFormat(KeyedSyntax syntax, Projection wanted) : Format(std::move(wanted)), syntax_(syntax) {
    for (const WantedField& field : projection.fields()) wanted_ |= 1U << field.slot;
  }

  void Parse(std::string_view text, std::string_view /*state*/, RowWriter& out) const override {
    const std::span<const WantedField> fields = projection.fields();
    Row row;
    uint32_t seen = 0;
    ForEachLine(text, out, [&](std::string_view line) {
      for (const WantedField& field : fields) row.fields[field.slot] = {};
      uint32_t found = 0;
      ForEachPair(syntax_, line, [&](std::string_view key, std::string_view value) {
        found |= 1U << kAnyPair;
        for (const WantedField& field : fields) {
          if (key != field.name || (found >> field.slot & 1) != 0) continue;
          found |= 1U << field.slot;
          row.fields[field.slot] = syntax_ == KeyedSyntax::kLogfmt ? LogfmtValue(value, out.arena()) : value;
        }
        return (found & wanted_) != wanted_;
      });
      seen |= found;
      found != 0 ? out.Add(row) : out.Note(Finding::kNotInFormat, line);
    });
    out.SawFields(seen);
  }

  void Finish(std::string_view /*state*/, uint32_t fields_seen, Remarks& remarks) const override {
    if ((fields_seen >> kAnyPair & 1) != 0) projection.NoteAbsences(fields_seen, remarks);
  }

 private:
  KeyedSyntax syntax_;
  uint32_t wanted_ = 0;
};

}  // namespace

size_t CountKeyedLines(KeyedSyntax syntax, std::span<const std::string_view> lines) {
  return static_cast<size_t>(std::ranges::count_if(lines, [&](std::string_view line) {
    size_t pairs = 0;
    size_t covered = 0;
    ForEachPair(syntax, line, [&](std::string_view key, std::string_view value) {
      if (!IsKey(key) || value.starts_with(syntax == KeyedSyntax::kLtsv ? "//" : "=")) return pairs > 0;
      ++pairs;
      covered += key.size() + value.size() + 2;
      return true;
    });
    // Some loggers put a level or a short message between the pairs of logfmt.
    return pairs > 1 && (syntax == KeyedSyntax::kLogfmt ? covered * 2 > line.size() : covered > line.size());
  }));
}

std::vector<std::string> KeysIn(KeyedSyntax syntax, std::span<const std::string_view> lines) {
  constexpr size_t kMaxKeys = 300;
  std::vector<std::string> keys;
  for (const std::string_view line : lines) {
    ForEachPair(syntax, line, [&](std::string_view key, std::string_view /*value*/) {
      if (keys.size() < kMaxKeys && !key.empty() && std::ranges::find(keys, key) == keys.end()) keys.emplace_back(key);
      return true;
    });
  }
  return keys;
}

std::unique_ptr<Format> MakeKeyedFormat(KeyedSyntax syntax, Projection projection) {
  return std::make_unique<KeyedFormat>(syntax, std::move(projection));
}

}  // namespace headcount::readers
