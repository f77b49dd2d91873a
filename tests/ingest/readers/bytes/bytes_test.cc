// Tests compressed files, encodings, and files that are not text.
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
  for (const std::string& bytes : {text, "\xef\xbb\xbf" + text, Encode(text, "UTF-16"),
                                   "\xfe\xff" + Encode(text, "UTF-16BE"), Encode(text, "UTF-32")}) {
    EXPECT_THAT(ReadAll(bytes, {.id = "PRÉNOM"}).ids(), ElementsAre("Zoë", "€œ"));
    EXPECT_THAT(ReadAll(bytes + bytes, {.id = "Prénom"}).ids(), ElementsAre("Zoë", "€œ", "Zoë", "€œ"));
  }
  for (const char* encoding : {"CP1252", "UTF-16LE", "UTF-16BE"}) {
    EXPECT_THAT(ReadAll(Encode(text, encoding), {.id = "Prénom", .encoding = encoding}).ids(),
                ElementsAre("Zoë", "€œ"));
    EXPECT_THAT(ReadAll(Encode(text, encoding), {.id = "1"}).error, HasSubstr("--encoding")) << encoding;
  }
  EXPECT_THAT(ReadAll(Encode("Иван\n", "KOI8-R"), {.encoding = "koi8-r"}).ids(), ElementsAre("Иван"));
  EXPECT_THAT(ReadAll("\xff!\n", {.encoding = "utf-8"}).ids(), ElementsAre("\xff!"));
}

// These encodings hold a letter back, in case the next byte is an accent for it.
TEST(Encodings, TheLastLetterIsNotLost) {
  EXPECT_THAT(ReadAll("ab\nabc", {.encoding = "windows-1258"}).ids(), ElementsAre("ab", "abc"));
  EXPECT_THAT(ReadAll("\xe0\n\xe0\xe1", {.encoding = "windows-1255"}).ids(), ElementsAre("א", "אב"));
}

TEST(Encodings, UnmarkedLinesAndJsonAreTheBytesThatTheyAre) {
  EXPECT_THAT(ReadAll("Zoë\nZoë Ren\xe9\n").ids(), ElementsAre("Zoë", "Zoë Ren\xe9"));
  EXPECT_THAT(ReadAll("{\"id\": \"\xe9\\u00e9\"}\n{\"id\": \"\xe8\"}\n", {.id = "id"}).ids(),
              ElementsAre("\xe9é", "\xe8"));
  EXPECT_THAT(ReadAll("[\n{\"id\": \"\xe9\"}, {\"id\": \"\xe8\"}]", {.id = "id"}).ids(), ElementsAre("\xe9", "\xe8"));
}

TEST(Encodings, TheOrderOfTheRowsChangesNoId) {
  std::string filler;
  for (int i = 0; i < 20'000; ++i) filler += "user\n";
  const std::string latin = "Ren\xe9\nJ\xfcrgen\nS\xf8ren\nAna\xefs\nZo\xeb\n";
  const Recording one_way = Record(latin + filler + "René\nCAFÉ’S\n");
  EXPECT_EQ(AsSet(one_way.events).size(), 8U);
  EXPECT_EQ(AsSet(one_way.events), AsSet(Record("René\nCAFÉ’S\n" + filler + latin).events));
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
  const auto error = [](const std::string& path) { return RecordFiles({path}).error; };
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

TEST(Archives, AGzipMemberIsReadOrRefusedHoweverItArrives) {
  class Trickle final : public readers::ByteSource {
   public:
    Trickle(std::string_view bytes, size_t piece) : rest_(bytes), piece_(piece) {}
    size_t Read(std::span<char> buffer) override {
      const size_t size = rest_.copy(buffer.data(), std::min(buffer.size(), piece_));
      rest_.remove_prefix(size);
      return size;
    }

   private:
    std::string_view rest_;
    size_t piece_;
  };
  std::string text;
  for (const uint64_t id : RandomIds(100, 1)) text += std::to_string(id % 5000) + "\n";
  // This member has a file's name and an extra field in its header.
  std::string member = Gzip(text).insert(10, "\2\0abname\0"s);
  member[3] = 4 | 8;
  for (const size_t piece : {1U, 7U, 10'000U}) {
    const auto read = [&](const std::string& bytes) { return Record(std::make_unique<Trickle>(bytes, piece), {}, 1); };
    EXPECT_EQ(read(member + member).ids(), Record(text + text).ids());
    for (size_t i = 1; i < member.size(); ++i) {
      EXPECT_THAT(read(member + member.substr(0, i)).error, HasSubstr("the gzip data is")) << i;
      std::string damaged = member;
      damaged[i] = static_cast<char>(damaged[i] ^ 1 << i % 8);
      // Some bits, such as those of the name, mean nothing.
      const Recording result = read(member + damaged);
      EXPECT_TRUE(!result.error.empty() || result.ids() == Record(text + text).ids()) << i;
    }
  }
}

}  // namespace
}  // namespace headcount::test
