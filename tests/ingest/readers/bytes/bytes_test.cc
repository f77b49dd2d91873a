// Tests compressed files, encodings, and files that are not text.
#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/bytes/inflater.h"
#include "tests/support/reader_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

using std::string_literals::operator""s;

std::string ManyLines() {
  std::string text;
  for (const uint64_t id : RandomIds(40'000, 1)) text += std::to_string(id) + "\n";
  return text;
}

TEST(Archives, MembersAndFramesAreJoined) {
  EXPECT_THAT(ReadAll(Gzip("a\nb") + Gzip("") + Gzip("b\nc\n") + "\0\0\0"s).ids(), ElementsAre("a", "bb", "c"));
  EXPECT_THAT(ReadAll(Zstd("a\nb") + Zstd("b\nc\n")).ids(), ElementsAre("a", "bb", "c"));
  EXPECT_THAT(ReadAll(Zstd(Gzip("a\n"))).ids(), ElementsAre("a"));
  EXPECT_EQ(ReadAll(Gzip("")).error, "");
}

TEST(Archives, ACutOrCorruptOneFails) {
  const std::string text = ManyLines();
  for (const auto& [kind, archive] : {std::pair("gzip"s, Gzip(text)), std::pair("zstd"s, Zstd(text))}) {
    EXPECT_EQ(Record(archive, {}, 2).tally.counted, 40'000U);
    for (const size_t size : {size_t{5}, archive.size() / 2, archive.size() - 1}) {
      EXPECT_THAT(Record(archive.substr(0, size), {}, 2).error, HasSubstr("f: the " + kind + " data is cut short"));
    }
    EXPECT_THAT(Record(archive + "trailing text").error, HasSubstr("data is corrupt"));
  }
  std::string flipped = Gzip(text);
  flipped[flipped.size() - 6] ^= 1;
  EXPECT_THAT(Record(flipped).error, HasSubstr("corrupt (incorrect data check)"));
}

TEST(Archives, DataThatMakesIsalLoseItsPlaceIsCorrupt) {
  EXPECT_THAT(
      Record(
          "\x1f\x8b\x08\0\0\0\0\0\x02\x03\xfb\xff\x2f\x91\x81\x8b\x21\0\x8a\x21\x9f\xe1\x35\x90\x06\0\x29\x08\x4b\x6c\x0e\0\0\0"s)
          .error,
      HasSubstr("the gzip data is"));
}

TEST(Encodings, AllGiveUtf8) {
  const std::string text = "Prénom,n\nZoë,1\n€œ,2\n";
  for (const std::string& bytes : {text, "\xef\xbb\xbf" + text, Encode(text, "UTF-16"), Encode(text, "UTF-16LE"),
                                   Encode(text, "UTF-16BE"), Encode(text, "UTF-32"), Encode(text, "CP1252")}) {
    EXPECT_THAT(ReadAll(bytes, {.id = "PRÉNOM"}).ids(), ElementsAre("Zoë", "€œ"));
    EXPECT_THAT(ReadAll(bytes + bytes, {.id = "Prénom"}).ids(), ElementsAre("Zoë", "€œ", "Zoë", "€œ"));
  }
  EXPECT_THAT(ReadAll(Encode(text, "CP1252"), {.id = "1"}).findings(), ElementsAre("text that is not UTF-8 x1 @2"));
  EXPECT_THAT(ReadAll(Encode("Иван\n", "KOI8-R"), {.encoding = "koi8-r"}).ids(), ElementsAre("Иван"));
  EXPECT_THAT(ReadAll("\xff!\n", {.encoding = "utf-8"}).ids(), ElementsAre("\xff!"));
}

// These encodings hold a letter back, in case the next byte is an accent for it.
TEST(Encodings, TheLastLetterIsNotLost) {
  EXPECT_THAT(ReadAll("ab\nabc", {.encoding = "windows-1258"}).ids(), ElementsAre("ab", "abc"));
  EXPECT_THAT(ReadAll("\xe0\n\xe0\xe1", {.encoding = "windows-1255"}).ids(), ElementsAre("א", "אב"));
}

TEST(Encodings, AFileIsJudgedAsAWholeAndAStrayByteAlone) {
  // The Windows-1252 bytes of the last name happen to be valid UTF-8 too.
  const std::string names = "Zoë\nRené\nJürgen\nSøren\nAnaïs\nCAFÉ’S\n";
  EXPECT_EQ(ReadAll(Encode(names, "CP1252")).ids(), ReadAll(names).ids());
  std::string json;
  for (int i = 0; i < 5; ++i)
    json += R"({"id": "é\u00e9"})"
            "\n";
  EXPECT_EQ(ReadAll(Encode(json, "CP1252"), {.id = "id"}).ids(), std::vector<std::string>(5, "éé"));
  EXPECT_THAT(ReadAll("Zoë\nZoë Ren\xe9\n").ids(), ElementsAre("Zoë", "Zoë René"));
}

TEST(Encodings, TheWarningIsTheSameWhereChunksCutALine) {
  EXPECT_THAT(ReadAll("[\n{\"id\": \"\xe9\"}, {\"id\": \"\xe8\"}]", {.id = "id"}).findings(),
              ElementsAre("text that is not UTF-8 x1 @2"));
}

TEST(Encodings, OurWindows1252IsIconvs) {
  for (int byte = 0x80; byte < 0x100; ++byte) {
    if (byte == 0x81 || byte == 0x8d || byte == 0x8f || byte == 0x90 || byte == 0x9d) continue;
    const std::string text(1, static_cast<char>(byte));
    std::string decoded;
    readers::Utf8Repair("").Append(text, decoded);
    EXPECT_EQ(Encode(decoded, "CP1252"), text);
  }
}

TEST(Encodings, DamageIsNamedWithItsPlace) {
  EXPECT_THAT(ReadAll(Encode("ab\n", "UTF-16") + "x").error, HasSubstr("not valid UTF-16LE at byte 8, where it ends"));
  EXPECT_THAT(ReadAll("a\n", {.encoding = "klingon"}).error, HasSubstr("unknown encoding 'klingon'"));
}

TEST(BinaryFiles, AreRefusedByName) {
  EXPECT_THAT(Record("PAR1\x15\x04\x15").error, HasSubstr("f: it is a Parquet file"));
  EXPECT_THAT(Record("PK\3\4\x14\0[Content_Types].xml"s).error, HasSubstr("xlsx"));
  EXPECT_THAT(Record("PK\3\4\x14\0a.csv"s).error, HasSubstr("zip data is cut short or corrupt"));
  EXPECT_THAT(Record(Gzip("PAR1\x15\x04\x15")).error, HasSubstr("Parquet"));
  for (const std::vector<uint64_t>& ids : {RandomIds(1000, 1), Sequence(1000)}) {
    EXPECT_THAT(Record(internal::ViewOf(std::as_bytes(std::span(ids)))).error,
                HasSubstr("binary, not text; use --format u64"));
  }
  EXPECT_THAT(Record("PAR1\nPAR2\n").ids(), ElementsAre("PAR1", "PAR2"));
}

TEST(Files, ThatCannotBeOpenedAreNamed) {
  const auto error = [](const std::string& path) {
    return ErrorOf([&] { return readers::ReadFiles({&path, 1}, {}, {}); });
  };
  EXPECT_EQ(error("/no/such"), "/no/such: cannot open it: No such file or directory");
  const TempFolder empty;
  EXPECT_THAT(error(empty.path()), HasSubstr("the folder has no files"));
}

TEST(Limits, ALongRecordIsReadAndAnEndlessOneRefused) {
  const std::string long_id(3 << 20, 'x');
  EXPECT_TRUE(Record("a\n" + long_id + "\nb\n", {}, 2).ids().size() == 3);
  class Endless final : public readers::ByteSource {
    size_t Read(std::span<char> buffer) override {
      std::ranges::fill(buffer, 'x');
      if (std::exchange(first_, false)) buffer[1] = '\n';
      return buffer.size();
    }
    bool first_ = true;
  };
  EXPECT_THAT(Record(std::make_unique<Endless>(), {}, 2).error,
              HasSubstr("line 2: a record is longer than the limit of 8 MiB"));
}

// Returns the text, or nothing if the member is refused or does not end.
std::optional<std::string> InflateInPieces(readers::Inflater& inflater, std::string_view member, size_t piece) {
  inflater.Reset();
  std::string text;
  for (std::array<char, 100> buffer{};;) {
    std::string_view in = member.substr(0, piece);
    std::span<char> out = buffer;
    const size_t offered = in.size();
    const auto [ended, fault] = inflater.Inflate(in, out);
    member.remove_prefix(offered - in.size());
    text.append(buffer.data(), buffer.size() - out.size());
    if (ended) return text + "|" + std::string(member);
    if (!fault.empty() || (in.size() == offered && out.size() == buffer.size())) return std::nullopt;
  }
}

TEST(Inflaters, BothTakeAndRefuseTheSameMembersHoweverTheyArrive) {
  std::string text;
  for (const uint64_t id : RandomIds(100, 1)) text += std::to_string(id % 5000) + "\n";
  // This member has a file's name and an extra field in its header.
  std::string member = Gzip(text).insert(10, "\2\0abname\0"s);
  member[3] = 4 | 8;
  const auto ours = readers::MakeInflater();
  const auto zlib = readers::MakeZlibInflater();
  for (const size_t piece : {1U, 7U, 10'000U}) {
    EXPECT_EQ(InflateInPieces(*ours, member + "next member", piece), text + "|next member");
    EXPECT_EQ(InflateInPieces(*zlib, member + "next member", piece), text + "|next member");
    for (size_t i = 0; i < member.size(); ++i) {
      EXPECT_EQ(InflateInPieces(*ours, member.substr(0, i), piece), std::nullopt) << i;
      std::string damaged = member;
      damaged[i] = static_cast<char>(damaged[i] ^ 1 << i % 8);
      EXPECT_EQ(InflateInPieces(*ours, damaged, piece), InflateInPieces(*zlib, damaged, piece)) << i;
    }
  }
}

}  // namespace
}  // namespace headcount::test
