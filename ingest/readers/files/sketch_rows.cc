#include "ingest/readers/files/sketch_rows.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "ingest/readers/bytes/decompress.h"
#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/input_options.h"
#include "ingest/readers/values/time_parser.h"
#include "util/hex.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr std::array<std::string_view, 4> kSketchColumns = {"stream", "from", "to", "sketch"};

constexpr const char* kIfBare = "; a bare image needs --stream-name and --at";

// A strict RFC 4180 parser. The event readers trim cells and skip a row with a stray quote, but an import must do
// neither.
class ExactCsv {
 public:
  explicit ExactCsv(Lookahead input) : input_(std::move(input)) {
    std::string_view start = Trim(input_.Peek(kBlock));
    const std::string_view header = TakeLine(start);
    if (const size_t at = header.find_first_of(",;\t|"); at != std::string_view::npos) delimiter_ = header[at];
  }

  // Reads the next row into `cells`. Returns false at the end of the input.
  bool Next(std::vector<std::string>& cells) {
    line_ = next_line_;
    bytes_ = 0;
    cells.clear();
    if (Ahead().empty()) return false;
    do {
      std::string& cell = cells.emplace_back();
      if (Take('"')) {
        ReadQuoted(cell);
      } else {
        ReadUntil({delimiter_, '\n', '\r'}, cell);
      }
    } while (Take(delimiter_));
    const bool carriage_return = Take('\r');
    if (!Take('\n') && !carriage_return && !Ahead().empty()) throw Error("text follows a closing quote");
    ++next_line_;
    return true;
  }

  [[nodiscard]] uint64_t line() const { return line_; }

 private:
  static constexpr size_t kBlock = size_t{64} << 10;

  std::string_view Ahead() { return input_.Peek(0).empty() ? input_.Peek(kBlock) : input_.Peek(0); }

  void Skip(size_t size) {
    input_.Skip(size);
    bytes_ += size;
    if (bytes_ > kMaxRecordBytes) throw Error("a row is longer than the limit of 8 MiB");
  }

  bool Take(char c) {
    const bool found = Ahead().starts_with(c);
    if (found) Skip(1);
    return found;
  }

  void ReadUntil(std::array<char, 3> stops, std::string& cell) {
    for (std::string_view text = Ahead(); !text.empty(); text = Ahead()) {
      const auto* stop =
          std::ranges::find_if(text, [&](char c) { return c == stops[0] || c == stops[1] || c == stops[2]; });
      cell.append(text.begin(), stop);
      Skip(static_cast<size_t>(stop - text.begin()));
      if (stop != text.end()) return;
    }
  }

  void ReadQuoted(std::string& cell) {
    while (true) {
      ReadUntil({'"', '"', '"'}, cell);
      if (!Take('"')) throw Error("a quote is not closed");
      if (!Take('"')) break;
      cell += '"';
    }
    next_line_ += CountLineEnds(cell);
  }

  Lookahead input_;
  char delimiter_ = ',';
  uint64_t line_ = 1;
  uint64_t next_line_ = 1;
  size_t bytes_ = 0;
};

// Returns the number of cells if none has this name.
size_t PlaceOfColumn(const std::vector<std::string>& cells, std::string_view name) {
  const auto names_it = [&](std::string_view cell) { return SameLetters(Trim(WithoutBom(cell)), name); };
  return static_cast<size_t>(std::ranges::find_if(cells, names_it) - cells.begin());
}

// Returns the index of each of kSketchColumns, or nullopt unless `cells` names them all.
std::optional<std::array<size_t, 4>> AsSketchHeader(const std::vector<std::string>& cells) {
  std::array<size_t, 4> places{};
  for (size_t i = 0; i < places.size(); ++i) {
    places[i] = PlaceOfColumn(cells, kSketchColumns[i]);
    if (places[i] == cells.size()) return std::nullopt;
  }
  return places;
}

std::string ImageFromHex(std::string_view text) {
  // Databases print bytes with these prefixes.
  if (text.starts_with("\\x") || text.starts_with("0x")) text.remove_prefix(2);
  std::optional<std::string> bytes = FromHex(text);
  if (!bytes)
    throw Error("the sketch " + Excerpt(text) + " is not whole bytes in hexadecimal; get a fresh copy from its source");
  return std::move(*bytes);
}

void ReadRows(ExactCsv& csv, const std::function<void(const SketchRow&)>& visit, const cctz::time_zone& zone) {
  TimeParser parser({}, zone);
  const auto time_of = [&](std::string_view text) {
    const ParsedTime& parsed = parser.Parse(Trim(text));
    if (parsed.status == ParsedTime::Status::kGood && !parsed.short_year) return parsed.time;
    throw Error(Excerpt(text) + " is not a time, or is ambiguous; write it as 2024-03-01T18:00:00Z");
  };
  std::optional<std::array<size_t, 4>> places;
  size_t width = 0;
  size_t id_type = 0;
  size_t log_event = 0;
  size_t dimensions = 0;
  for (std::vector<std::string> cells; csv.Next(cells);) {
    if (std::ranges::all_of(cells, [](std::string_view cell) { return Trim(cell).empty(); })) continue;
    // A header may appear on any row, because several exports may have been joined by `cat`.
    if (const auto header = AsSketchHeader(cells)) {
      places = header;
      width = cells.size();
      id_type = PlaceOfColumn(cells, "id_type");
      log_event = PlaceOfColumn(cells, "log_event");
      dimensions = PlaceOfColumn(cells, "dimensions");
      continue;
    }
    if (!places)
      throw Error(
          std::string(
              "the header must name the columns stream, from, to and sketch, as that of headcount export does") +
          kIfBare);
    if (cells.size() != width) {
      throw Error("the row has " + std::to_string(cells.size()) + " cells, and the header " + std::to_string(width));
    }
    const auto [stream, from, to, sketch] = *places;
    if (Trim(cells[sketch]).empty())
      throw Error("the row has no sketch; leave such rows out, as WHERE ... IS NOT NULL does");
    const auto cell_at = [&](size_t place) {
      return place < width ? std::optional<std::string>(Trim(cells[place])) : std::nullopt;
    };
    const SketchRow row{.stream = std::move(cells[stream]),
                        .range = {time_of(cells[from]), time_of(cells[to])},
                        .image = ImageFromHex(Trim(cells[sketch])),
                        .id_type = cell_at(id_type),
                        .log_event = cell_at(log_event),
                        .dimensions = cell_at(dimensions)};
    visit(row);
  }
}

}  // namespace

void ReadSketchRows(std::unique_ptr<ByteSource> source, const std::string& name,
                    const std::function<void(const SketchRow&)>& visit, const cctz::time_zone& zone) {
  std::optional<ExactCsv> csv;
  try {
    Lookahead bytes = Decompress(Lookahead(std::move(source)));
    const std::string encoding = EncodingOf(bytes, "");
    ReadRows(csv.emplace(DecodeText(std::move(bytes), encoding)), visit, zone);
  } catch (const NotTextError&) {
    throw Error(name + ": it is binary, not CSV" + kIfBare);
  } catch (const Error& error) {
    throw Error(name + (csv ? ": line " + std::to_string(csv->line()) : "") + ": " + error.what());
  }
}

void ReadSketchRows(const std::string& path, const std::function<void(const SketchRow&)>& visit,
                    const cctz::time_zone& zone) {
  const std::string name = NameOfFile(path);
  ReadSketchRows(NamingErrors(name, [&] { return OpenFile(path); }), name, visit, zone);
}

void ReadBareImage(const std::string& path, const std::function<void(std::string image)>& visit) {
  NamingErrors(NameOfFile(path), [&] {
    Lookahead input = Decompress(Lookahead(OpenFile(path)));
    const std::string_view bytes = input.PeekFully(kMaxRecordBytes + 1);
    if (bytes.size() > kMaxRecordBytes) throw Error("it is over 8 MiB, which is too large for a sketch");
    // In hexadecimal, every image format starts with a decimal digit. As raw bytes, none of them does.
    const std::string_view text = Trim(WithoutBom(bytes));
    if (text.starts_with("\\x") || AllDigits(text.substr(0, 1))) {
      std::string digits(text);
      std::erase_if(digits, IsSpace);
      return visit(ImageFromHex(digits));
    }
    visit(std::string(bytes));
  });
}

}  // namespace headcount::readers
