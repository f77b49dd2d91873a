#include "ingest/readers/bytes/encoding.h"

#include <headcount/error.h>
#include <iconv.h>
#include <simdjson.h>

#include <array>
#include <bit>
#include <cerrno>
#include <utility>

#include "ingest/readers/bytes/archive.h"
#include "ingest/readers/errors.h"
#include "util/text.h"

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
  ConvertingSource(Lookahead input, std::string encoding)
      : Decoder(std::move(input)), encoding_(std::move(encoding)), converter_(encoding_) {}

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
        throw Error("it is not valid " + encoding_ + " at byte " + std::to_string(input_.offset()) +
                    (error == EINVAL ? ", where it ends inside a character" : "") + "; check --encoding");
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
  std::string encoding_;
  Converter converter_;
  std::array<char, kInputBytes> converted_{};
  std::string_view ready_;
};

// A power cut leaves a hole of zeros in a log. No number, and no character of any encoding, has so many in a row.
constexpr auto kHole = "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"sv;

// Random bytes have 1 control character in 10, while a log may have a few strays.
bool HasControls(std::string_view start) {
  const auto controls = std::ranges::count_if(start, [](char c) {
    return static_cast<uint8_t>(c) < ' ' && !IsSpace(c) && c != '\x1b' && c != '\x1a' && c != '\x01' && c != '\x1f';
  });
  return static_cast<size_t>(controls) * 50 > start.size() && controls > 1;
}

// The format has no mark. A block starts with its two sizes, and then Snappy repeats the first as a varint.
bool IsHadoopSnappy(std::string_view start) {
  if (start.size() < 12 || start[0] != '\0' || start[4] != '\0') return false;
  uint32_t size = 0;
  for (const char c : start.substr(1, 3)) size = size << 8 | static_cast<uint8_t>(c);
  std::string varint;
  for (; size > 0; size >>= 7) varint += static_cast<char>((size & 127) | (size > 127 ? 128 : 0));
  return !varint.empty() && start.substr(8).starts_with(varint);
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
  const std::string as_parquet = "export it as Parquet, CSV or JSON";
  if (start.starts_with("ORC") && HasControls(start)) refuse("an ORC file", as_parquet);
  if (start.starts_with("Obj\1")) refuse("an Avro file", as_parquet);
  if (start.starts_with("\xff\6\0\0sNaPpY"sv)) refuse("compressed with Snappy", "unpack it first");
  if (IsHadoopSnappy(start)) refuse("compressed with Hadoop's Snappy", "unpack it into a pipe with hadoop fs -text");
  if (start.starts_with("%PDF-")) refuse("a PDF document", as_text);
}

// Binary input has many control characters outside any hole, and also a NUL or invalid UTF-8.
void RefuseIfBinary(std::string_view start) {
  std::string text(start.substr(0, kSniffBytes));
  RefuseKnownBinary(text);
  for (size_t at = 0; (at = text.find(kHole, at)) != std::string::npos;)
    text.erase(at, text.find_first_not_of('\0', at) - at);
  if (text.empty() ? !start.empty()
                   : HasControls(text) && (text.find('\0') != std::string::npos || !StartsAsUtf8(text))) {
    throw NotTextError(
        "it is binary, not text; use --format u64 for raw 64-bit IDs, or --encoding for unusual text, such as "
        "utf-16le");
  }
}

// Leaves the zeros alone if nothing follows them.
void SkipHole(Lookahead& input) {
  while (input.Peek(kSniffBytes).starts_with(kHole)) {
    const std::string_view start = input.Peek(kSniffBytes);
    const size_t end = start.find_first_not_of('\0');
    if (end != std::string_view::npos) return input.Skip(end);
    if (start.size() == kHole.size() && input.PeekFully(kHole.size() + 1).size() == kHole.size()) return;
    input.Skip(start.size() - kHole.size());
  }
}

}  // namespace

void CheckEncoding(const std::string& encoding) { const Converter converter(encoding); }

// A mark overrides --encoding, which may be meant for the other files of the same command.
std::string EncodingOf(Lookahead& input, const std::string& given) {
  constexpr auto kMarks = std::to_array<std::pair<std::string_view, const char*>>({{kUtf8Bom, "UTF-8"},
                                                                                   {"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                                                   {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                                                   {"\xff\xfe", "UTF-16LE"},
                                                                                   {"\xfe\xff", "UTF-16BE"}});
  const std::string_view start = input.Peek(kSniffBytes);
  const auto* const mark =
      std::ranges::find_if(kMarks, [&](const auto& each) { return start.starts_with(each.first); });
  return mark != kMarks.end() ? mark->second : given;
}

Lookahead DecodeText(Lookahead input, const std::string& encoding) {
  RefuseKnownBinary(input.Peek(kSniffBytes).substr(0, kSniffBytes));
  if (!encoding.empty() && !SameLetters(encoding, "utf-8") && !SameLetters(encoding, "utf8"))
    input = Lookahead(std::make_unique<ConvertingSource>(std::move(input), encoding));
  while (input.Peek(kSniffBytes).starts_with(kUtf8Bom)) input.Skip(kUtf8Bom.size());
  SkipHole(input);
  RefuseIfBinary(input.Peek(kSniffBytes));
  return input;
}

bool StartsAsUtf8(std::string_view text) { return simdjson::validate_utf8(text.substr(0, text.find_last_of("\r\n"))); }

}  // namespace headcount::readers
