#include "ingest/readers/bytes/encoding.h"

#include <headcount/error.h>
#include <iconv.h>
#include <simdjson.h>

#include <array>
#include <bit>
#include <cerrno>
#include <utility>

#include "core/active_kernels.h"
#include "ingest/readers/bytes/archive.h"
#include "util/text.h"
#include "util/utf8.h"

namespace headcount::readers {
namespace {

using std::string_view_literals::operator""sv;

constexpr size_t kSniffBytes = 4096;

class Converter {
 public:
  explicit Converter(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {
    if (std::bit_cast<intptr_t>(handle_) == -1) {
      throw Error("unknown encoding " + Excerpt(encoding) + "; try utf-8, utf-16, windows-1252, or see iconv --list");
    }
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(handle_); }

  // Converts as much of `in` as fits into `out`, and advances both. Returns 0, or the errno that stopped iconv.
  int Convert(std::string_view& in, std::span<char>& out) {
    char* from = const_cast<char*>(in.data());
    char* to = out.data();
    size_t from_left = in.size();
    size_t to_left = out.size();
    const int error = iconv(handle_, &from, &from_left, &to, &to_left) == static_cast<size_t>(-1) ? errno : 0;
    in = {from, from_left};
    out = {to, to_left};
    return error;
  }

  // Writes the letter that some encodings hold back in case an accent follows it, and advances `out`.
  void Finish(std::span<char>& out) {
    char* to = out.data();
    size_t to_left = out.size();
    iconv(handle_, nullptr, nullptr, &to, &to_left);
    out = {to, to_left};
  }

 private:
  iconv_t handle_;
};

class ConvertingSource final : public Decoder {
 public:
  ConvertingSource(Lookahead input, std::string encoding, bool lenient)
      : Decoder(std::move(input)), encoding_(std::move(encoding)), converter_(encoding_), lenient_(lenient) {}

  size_t Read(std::span<char> buffer) override {
    for (size_t needed = 1; ready_.empty();) {
      const std::string_view bytes = Available(needed);
      std::span<char> room(converted_);
      if (bytes.empty()) {
        converter_.Finish(room);
        ready_ = {converted_.data(), room.data()};
        break;
      }
      std::string_view rest = bytes;
      const int error = converter_.Convert(rest, room);
      needed = error == EINVAL ? rest.size() + 1 : 1;  // EINVAL means that `rest` is an incomplete character.
      if (rest.size() == bytes.size() && error == EINVAL && !input_.ended()) continue;
      if (rest.size() == bytes.size()) {
        if (error == EINVAL && cut_short()) return 0;
        if (!lenient_) {
          throw Error("it is not valid " + encoding_ + " at byte " + std::to_string(input_.offset()) +
                      (error == EINVAL ? ", where it ends inside a character" : "") + "; check --encoding");
        }
        PassBadUnit(rest, room);
      }
      input_.Skip(bytes.size() - rest.size());
      ready_ = {converted_.data(), room.data()};
    }
    const size_t size = ready_.copy(buffer.data(), buffer.size());
    ready_.remove_prefix(size);
    return size;
  }

  bool Await(std::chrono::steady_clock::time_point limit) override { return !ready_.empty() || Decoder::Await(limit); }

 private:
  // Copies one code unit that cannot be converted, and advances both arguments. Each byte gets its high bit set, so
  // that it cannot pass for a quote or a line break.
  void PassBadUnit(std::string_view& in, std::span<char>& out) const {
    const size_t unit = encoding_.starts_with("UTF-32") ? 4 : encoding_.starts_with("UTF-16") ? 2 : 1;
    const size_t size = std::min(unit, in.size());
    for (size_t i = 0; i < size; ++i) out[i] = static_cast<char>(static_cast<uint8_t>(in[i]) | 0x80U);
    in.remove_prefix(size);
    out = out.subspan(size);
  }

  std::string encoding_;
  Converter converter_;
  bool lenient_;
  std::array<char, kInputBytes> converted_{};
  std::string_view ready_;
};

bool IsAscii(std::string_view text) { return internal::ActiveKernels().ascii(text.data(), text.size()); }

void AppendWindows1252(uint8_t byte, std::string& out) {
  // These are the code points of the bytes 0x80 to 0x9f. Every other byte equals its code point. So do the five
  // unassigned bytes in this range, as in browsers.
  constexpr std::u16string_view kHigh =
      u"\u20ac\x81\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\x8d\u017d\x8f"
      u"\x90\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\x9d\u017e\u0178";
  const unsigned code = byte >= 0x80 && byte < 0xa0 ? kHigh[byte - 0x80U] : byte;
  if (code >= 0x800) out += static_cast<char>(0xe0 | code >> 12);
  if (code >= 0x80) out += static_cast<char>(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
  out += static_cast<char>(code >= 0x80 ? 0x80 | (code & 0x3f) : code);
}

std::string WideEncodingOf(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe")) return "UTF-16LE";
  if (start.starts_with("\xfe\xff")) return "UTF-16BE";
  // Without a byte-order mark, UTF-16 is recognized when most pairs of bytes hold a printable ASCII character and a
  // zero.
  const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || IsSpace(c); };
  size_t little = 0;
  size_t big = 0;
  for (size_t i = 0; i + 1 < start.size(); i += 2) {
    if (is_text(start[i]) && start[i + 1] == '\0') ++little;
    if (start[i] == '\0' && is_text(start[i + 1])) ++big;
  }
  if (little * 4 > start.size()) return "UTF-16LE";
  return big * 4 > start.size() ? "UTF-16BE" : "";
}

void RefuseKnownBinary(std::string_view start) {
  const auto refuse = [](const std::string& kind, const std::string& remedy) {
    throw Error("it is " + kind + ", not text; " + remedy);
  };
  const std::string as_text = "export it as CSV or JSON";
  if (start.starts_with("PAR1") && (start.size() == 4 || start[4] < ' ') && !IsSpace(start.substr(3, 2).back())) {
    refuse("a Parquet file", "give it to count or ingest, without --follow or another --format");
  }
  if (const std::string archive(ArchiveKindOf(start)); !archive.empty())
    refuse("a " + archive + " archive", "unpack it first");
  if (start.starts_with("PK\3\4")) refuse("an xlsx workbook", as_text);
  if (start.starts_with("\xd0\xcf\x11\xe0")) refuse("an xls workbook", as_text);
  if (start.starts_with("SQLite format 3\0"sv)) refuse("an SQLite database", as_text);
  if (start.starts_with("%PDF-")) refuse("a PDF document", as_text);
}

}  // namespace

// Binary input has a NUL or invalid UTF-8, and over 1 byte in 50 is a control character. Random
// bytes have 1 in 10, while a log may have a few strays.
void RefuseIfBinary(std::string_view start) {
  start = start.substr(0, kSniffBytes);
  RefuseKnownBinary(start);
  const auto controls = std::count_if(start.begin(), start.end(), [](char c) {
    return static_cast<uint8_t>(c) < ' ' && !IsSpace(c) && c != '\x1b' && c != '\x1a' && c != '\x01' && c != '\x1f';
  });
  const bool suspect = start.find('\0') != std::string_view::npos || !IsUtf8(start.substr(0, start.find_last_of('\n')));
  if (suspect && static_cast<size_t>(controls) * 50 > start.size() && controls > 1) {
    throw Error("it is binary, not text; use --format u64 for raw 64-bit IDs, or --encoding for unusual text");
  }
}

void CheckEncoding(const std::string& encoding) { const Converter converter(encoding); }

std::string EncodingToConvert(Lookahead& input, const std::string& encoding, bool lenient) {
  const std::string_view start = input.Peek(kSniffBytes).substr(0, kSniffBytes);
  std::string from = encoding;
  // A line break in UTF-16 or UTF-32 has a zero byte. If there is none, what looks like a byte-order mark is a bad row.
  const bool narrow =
      lenient && start.find('\n') != std::string_view::npos && start.find('\0') == std::string_view::npos;
  // A byte-order mark overrides --encoding, which may be meant for the other files of the same command.
  if (const std::string wide = WideEncodingOf(start); !wide.empty() && !narrow) from = wide;
  if (start.starts_with(kUtf8Bom) || SameLetters(from, "utf-8") || SameLetters(from, "utf8")) from.clear();
  return from;
}

Lookahead DecodeText(Lookahead input, const std::string& encoding, bool lenient) {
  if (!lenient) RefuseKnownBinary(input.Peek(kSniffBytes).substr(0, kSniffBytes));
  const std::string from = EncodingToConvert(input, encoding, lenient);
  if (!from.empty()) input = Lookahead(std::make_unique<ConvertingSource>(std::move(input), from, lenient));
  while (input.Peek(kSniffBytes).starts_with(kUtf8Bom)) input.Skip(kUtf8Bom.size());
  if (!lenient) RefuseIfBinary(input.Peek(kSniffBytes));
  return input;
}

bool IsUtf8(std::string_view text) { return IsAscii(text) || simdjson::validate_utf8(text); }

Utf8Repair::Utf8Repair(std::string_view sample) {
  int64_t votes = 0;
  for (sample = IsUtf8(sample) ? "" : sample; !sample.empty();) {
    const size_t size = Utf8Length(sample);
    if (size != 1) votes += size == 0 ? 1 : -2;
    sample.remove_prefix(std::max<size_t>(size, 1));
  }
  mode_ = votes > 2 ? Mode::kAll : Mode::kStrayBytes;
}

bool Utf8Repair::Changes(std::string_view text) const {
  return mode_ != Mode::kNone && !(mode_ == Mode::kAll ? IsAscii(text) : IsUtf8(text));
}

void Utf8Repair::Append(std::string_view text, std::string& out) const {
  while (!text.empty()) {
    const size_t valid = mode_ == Mode::kAll && !text.starts_with(kUtf8Bom) ? 0 : Utf8Length(text);
    if (valid > 0 || mode_ == Mode::kNone) {
      out += text.substr(0, std::max<size_t>(valid, 1));
    } else {
      AppendWindows1252(static_cast<uint8_t>(text.front()), out);
    }
    text.remove_prefix(std::max<size_t>(valid, 1));
  }
}

}  // namespace headcount::readers
