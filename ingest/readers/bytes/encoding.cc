#include "ingest/readers/bytes/encoding.h"

#include <headcount/error.h>
#include <iconv.h>
#include <simdjson.h>

#include <array>
#include <bit>
#include <cerrno>
#include <utility>

#include "ingest/readers/bytes/archive.h"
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

// Binary input has a NUL or invalid UTF-8, and over 1 byte in 50 is a control character. Random
// bytes have 1 in 10, while a log may have a few strays.
void RefuseIfBinary(std::string_view start) {
  start = start.substr(0, kSniffBytes);
  RefuseKnownBinary(start);
  const auto controls = std::count_if(start.begin(), start.end(), [](char c) {
    return static_cast<uint8_t>(c) < ' ' && !IsSpace(c) && c != '\x1b' && c != '\x1a' && c != '\x01' && c != '\x1f';
  });
  const bool suspect = start.find('\0') != std::string_view::npos || !StartsAsUtf8(start);
  if (suspect && static_cast<size_t>(controls) * 50 > start.size() && controls > 1) {
    throw Error(
        "it is binary, not text; use --format u64 for raw 64-bit IDs, or --encoding for unusual text, such as "
        "utf-16le");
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
  RefuseIfBinary(input.Peek(kSniffBytes));
  return input;
}

bool StartsAsUtf8(std::string_view text) { return simdjson::validate_utf8(text.substr(0, text.find_last_of("\r\n"))); }

}  // namespace headcount::readers
