// Tests delimited and space-aligned text, and the tally of counted and skipped rows.
#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

const InputOptions kById = {.id = "id"};

TEST(Table, FindsItsDelimiter) {
  for (const char* text :
       {"n,id\n1;5,a\n2,b", "n;id\r\n1,5;a\r\n2,5;b\r\n", "n\tid\r1, 2\ta\r\tb\r", "n|id\n1|a\n2|b\n",
        "  n   id\n  1    a\n 22    b\n", "full name  id\nAl Ng      a\nBo         b\n", "sep=:\nn:id\n1:a\n2:b\n",
        "id\na\nb\n", "n , ID \n 1 , a \n\"2\" , \"b\" \n"}) {
    const Recording read = ReadAll(text, kById);
    EXPECT_THAT(read.ids(), ElementsAre("a", "b")) << text << read.error;
    EXPECT_THAT(read.findings(), IsEmpty()) << text;
  }
  EXPECT_THAT(ReadAll("n:id\n1:a\n", {.id = "id", .delimiter = ':'}).ids(), ElementsAre("a"));
}

TEST(Table, PassesOverTitles) {
  for (const std::string title :
       {"Visits by id\n\n", "Visits,,\n,,\n", "# made by hand, today\n", "\"Visits, all\"\n"}) {
    for (const char* field : {"id", "2"}) {
      const Recording read = ReadAll(title + "n,id,x\n1,a,\n2,b,y\n3\n4,c,z\n",
                                     {.id = field, .header = AllDigits(field) ? std::optional(true) : std::nullopt});
      EXPECT_THAT(read.ids(), ElementsAre("a", "b", "c")) << title << field;
      EXPECT_THAT(read.findings(),
                  ElementsAre("wrong number of fields x1 @" + std::to_string(4 + std::ranges::count(title, '\n'))));
    }
  }
}

TEST(Table, WhatShellsAndStatisticsPackagesPrint) {
  for (const char* text : {" id \n----\n a\n b\n(2 rows)\n", " n | id \n---+----\n 1 | a\n 2 | b\n(2 rows)\n",
                           "id  n\n--  --\na   1\nb   2\n", "| id | n |\n|----|---|\n| a | 1 |\n| b | 2 |\n",
                           "\"id\" \"n\"\n\"1\" \"a\" 5\n\"2\" \"b\" 6\n", "# id,n\na,1\nb,2\n",
                           "Group by,id,\nid,n,x\na,1,1\nb,2,2\n", ",id\n0,a\n1,b\n", "id\na\nb\n\x1a",
                           "sep=;\nid;n\na;1\nsep=;\nid;n\nb;1\n", "Visits,\nid,n\na,1\nVisits,\nid,n\nb,1\n"}) {
    const Recording read = ReadAll(text, kById);
    EXPECT_THAT(read.ids(), ElementsAre("a", "b")) << text << read.error;
    EXPECT_EQ(read.tally.lost(), 0U) << text;
  }
}

// pandas writes the first of these for an empty frame.
TEST(Table, OneWithOnlyEmptyCellsHasNoFields) {
  for (const char* text : {"\"\"\n", "\"\"\r\n\"\"\r\n", "\u00a0\n", "\x1a"}) {
    for (const char* id : {"id", "1", "5"})
      EXPECT_THAT(ReadAll(text, {.id = id, .format = "csv"}).error, testing::HasSubstr("the fields are: (none)"))
          << text;
  }
}

TEST(Table, AnAddressWithAPortIsFoundWhereverItIs) {
  for (int place = 0; place < 20; ++place) {
    std::string text = "id,n\n";
    for (int row = 0; row < 200; ++row) text += row == place ? "192.0.2.1:80,1\n" : "someone,1\n";
    EXPECT_EQ(ReadAll(text, kById).tally.lost(), 1U) << place;
  }
}

TEST(Table, AColumnNumberMeansThatColumn) {
  for (const char* text :
       {"name\nAl Ng\nAl Wu\n", "who;price, EUR\nAl Ng;1,5\nAl Wu;2,5\n", "x,1\nAl Ng,1\nAl Wu,1\n"}) {
    EXPECT_THAT(ReadAll(text, {.id = "1"}).ids(), ElementsAre("Al Ng", "Al Wu")) << text;
  }
  EXPECT_THAT(ReadAll("Report,March\nwho,n,x\nAl Ng,1,1\nAl Wu,2,2\n", {.id = "1", .header = true}).ids(),
              ElementsAre("Al Ng", "Al Wu"));
  EXPECT_THAT(ReadAll("a\tParis, FR\nb\tRome, IT\n", {.id = "1", .header = false}).ids(), ElementsAre("a", "b"));
}

TEST(Table, RefusesToGuess) {
  EXPECT_THAT(ReadAll("# who,n\na,1\nb,2\n", {.id = "1"}).error, HasSubstr("above the one with 'a'"));
  EXPECT_THAT(ReadAll("who,n\na,1\nb\nc,1\nd\ne,1\n").error, HasSubstr("look like columns"));
}

TEST(Table, AReorderedHeaderFails) {
  EXPECT_THAT(ReadAll("id,page\na,x\npage,id\nx,b\n", kById).error, HasSubstr("line 3: a second header"));
}

TEST(Table, AQuoteThatSwallowsRowsIsRefused) {
  const std::string table = "id\tq\n1\t\"best tv\n2\tx\n3\ttv 55\"\n4\tx\n";
  EXPECT_THAT(ReadAll(table, kById).error, HasSubstr("a quote swallows what look like rows, from line 2"));
  EXPECT_THAT(ReadAll(table, {.id = "id", .quoting = readers::Quoting::kNone}).ids(), ElementsAre("1", "2", "3", "4"));
  EXPECT_THAT(ReadAll(table, {.id = "id", .quoting = readers::Quoting::kRfc4180}).ids(), ElementsAre("1", "4"));
}

TEST(Table, AccountsForEveryRow) {
  const Recording read = ReadAll(
      "id,t\n"
      "\"a\nb\",1\n"
      "\n"
      ",\n"
      "NULL,2\n"
      "\xef\xbb\xbfID,T\n"
      "c,3,extra\n"
      "d,soon\n"
      "e,\n"
      "f,4,,\n"
      "id,5\n"
      ",6\n",
      {.id = "id", .time = "t"});
  EXPECT_THAT(read.ids(), ElementsAre("a\nb", "f", "id"));
  EXPECT_THAT(read.findings(), ElementsAre("empty row x2 @4", "repeated header or title x1 @7", "no ID x2 @6",
                                           "wrong number of fields x1 @8", "no time x1 @10", "unreadable time x1 @9"));
  EXPECT_EQ(read.tally.counted + read.tally.skipped(), 11U);
}

TEST(Table, RowsThatMakeUpForEachOtherAreBothCaught) {
  std::string text = "a,id,c,d\n";
  for (int i = 0; i < 40; ++i) text += i == 20 ? "1\n2,x,3\n" : "1,good,3,4\n";
  const Recording read = ReadAll(text, kById);
  EXPECT_THAT(read.ids(), testing::Each("good"));
  EXPECT_THAT(read.findings(), ElementsAre("wrong number of fields x2 @22"));
}

TEST(Table, QuotesInsideACellAreText) {
  EXPECT_THAT(ReadAll("id,n\n12\" pizza,1\n\"Al\" Ng,2\n\"a\"\"b\",3\n=\"007\",4\n", kById).ids(),
              ElementsAre("12\" pizza", "\"Al\" Ng", "a\"b", "007"));
}

TEST(Table, AnUnclosedQuoteCostsOnlyItsLine) {
  for (const std::string rest : {"c,3\nd,4\n", "c,\"3\"\nd,4"}) {
    const Recording read = ReadAll("id,n\na,1\nb,\"2\n" + rest, kById);
    EXPECT_THAT(read.ids(), ElementsAre("a", "c", "d"));
    EXPECT_THAT(read.findings(), ElementsAre("unclosed quote x1 @3"));
  }
  std::string large = "id,n\n\"a,1\n";
  while (large.size() < (10 << 20)) large += "b," + std::string(1000, 'x') + "\n";
  const Recording read = Record(large, kById, 2);
  EXPECT_THAT(read.findings(), ElementsAre("unclosed quote x1 @2"));
  EXPECT_EQ(read.tally.counted, static_cast<uint64_t>(std::ranges::count(large, '\n') - 2));
}

TEST(Table, NamesTheFieldsThereAre) {
  EXPECT_EQ(ReadAll("a;b c\n1;2\n", kById).error, "f: there is no field 'id'; the fields are: a, b c");
  EXPECT_THAT(ReadAll("a,b\n1,2\n").error, HasSubstr("say which field is the ID with --id"));
  EXPECT_THAT(ReadAll("a,b\n1,2\n", {.id = "3"}).error, HasSubstr("no field '3'"));
  EXPECT_THAT(ReadAll("id,id\n1,2\n", kById).error, HasSubstr("several columns are named 'id'"));
  EXPECT_THAT(ReadAll("ID,id\n1,2\n", kById).ids(), ElementsAre("2"));
}

TEST(Table, WithNoHeaderEveryRowIsData) {
  EXPECT_THAT(ReadAll("x,7\ny,8\n", {.id = "2", .header = false}).ids(), ElementsAre("7", "8"));
  EXPECT_THAT(ReadAll("x,7\ny,8\n", {.id = "2"}).error, HasSubstr("give --no-header"));
  EXPECT_THAT(ReadAll("x,7\ny,8\n", {.id = "2", .header = true}).ids(), ElementsAre("8"));
}

TEST(Table, StreamFieldsJoinWithoutAmbiguity) {
  EXPECT_THAT(ReadAll("id,a,b\n1,x/y,5%\n2,,\n", {.id = "id", .streams = {"a", "b"}}).events,
              ElementsAre(ReadEvent{"1", 0, "x%2Fy/5%25"}, ReadEvent{"2", 0, "/"}));
  EXPECT_THAT(ReadAll("id,a\n1,x/y\n", {.id = "id", .streams = {"a"}}).events, ElementsAre(ReadEvent{"1", 0, "x/y"}));
  EXPECT_THAT(Record("id,a\n1,x\n2," + std::string(16'385, 'x'), {.id = "id", .streams = {"a"}}).findings(),
              ElementsAre("stream name over 16384 bytes x1 @3"));
}

TEST(Table, MoreStreamsThanTheCacheHolds) {
  std::string text = "id\n";
  for (int i = 0; i < 140'000; ++i) text += std::to_string(i % 135'000) + "\n";
  const Recording read = Record(text, {.id = "id", .streams = {"id"}});
  EXPECT_EQ(std::ranges::count_if(read.events, [](const ReadEvent& event) { return event.id == event.stream; }),
            140'000);
}

TEST(Table, StrictFailsAtTheFirstBadRow) {
  EXPECT_THAT(ReadAll("id,t\n,1\na,1\nb,x\nc\n", {.id = "id", .time = "t", .strict = true}).error,
              HasSubstr("f: line 4: unreadable time: 'x'"));
}

TEST(Table, FailsIfMoreThanHalfIsUnreadable) {
  const InputOptions options{.id = "id", .time = "t"};
  EXPECT_EQ(ReadAll("id,t\na,1\nb,x\n", options).error, "");
  EXPECT_THAT(
      ReadAll("id,t\na,1\nb,x\nc,y\n", options).error,
      testing::AllOf(HasSubstr("2 of 3 rows cannot be read"), HasSubstr("line 3: 'x'"), HasSubstr("--time-format")));
}

TEST(Table, BackslashEscapesAreFoundWhereverTheyFirstOccur) {
  std::string table = "a,id\n";
  for (int i = 0; i < 300; ++i) table += "\"C:\\\",x\n";
  EXPECT_THAT(AsSet(ReadAll(table + R"("{\"k\":\"v\",\"n\":1}","say \"y\", \\")", {.id = "id"}).events),
              ElementsAre(ReadEvent{"say \"y\", \\"}, ReadEvent{"x"}));
  const std::string inches = "a,id\n\"27\\\"\",p\n\"9\\\", red\",q\nb,r\n";
  EXPECT_THAT(ReadAll(inches, {.id = "id"}).ids(), ElementsAre("p", "q", "r"));
  EXPECT_THAT(ReadAll(inches, {.id = "a", .quoting = readers::Quoting::kBackslash}).ids(),
              ElementsAre("27\"", "9\", red", "b"));
  EXPECT_EQ(
      ReadAll("a,id\n\"\\\"a,b\",x\nc,y\nd,z\n", {.id = "id", .quoting = readers::Quoting::kRfc4180}).tally.lost(), 1U);
}

TEST(Table, AnEscapedQuoteDoesNotCloseACellOnTheQuickPathEither) {
  EXPECT_THAT(ReadAll("id\n\"a\"\n\"b\\\"c\nd\"\ne\n", {.id = "id"}).ids(), ElementsAre("a", "b\"c\nd", "e"));
}

TEST(Table, BackslashesMayEscapeDelimitersInPlaceOfQuotes) {
  EXPECT_THAT(
      ReadAll("q|id\nx\\|y|a\n\"x\\\ny|b\nx\\\\|c\\|d\n", {.id = "id", .quoting = readers::Quoting::kEscapes}).ids(),
      ElementsAre("a", "b", "c|d"));
}

TEST(Table, WithoutQuotingAQuoteIsText) {
  EXPECT_THAT(ReadAll("t\tid\n\"big\ta\nx\t\"b\"\n27\"\tc\n", {.id = "id", .quoting = readers::Quoting::kNone}).ids(),
              ElementsAre("a", "\"b\"", "c"));
}

TEST(Table, TheDelimitersOfHiveAndOfAdServersAreFound) {
  EXPECT_THAT(ReadAll("x,1\1a\1\\N\ny,2\1b\1z\n", {.id = "2", .header = false}).ids(), ElementsAre("a", "b"));
  EXPECT_THAT(ReadAll("Time^User-ID\n1^a\n2^b\n", {.id = "User-ID"}).ids(), ElementsAre("a", "b"));
  EXPECT_THAT(ReadAll("a^1\nb^2\n", {.id = "1", .header = false}).ids(), ElementsAre("a^1", "b^2"));
  EXPECT_THAT(ReadAll("a^1^2\nb^2^3\n").ids(), ElementsAre("a^1^2", "b^2^3"));
}

TEST(Table, WithoutAHeaderPunctuationIsNoDelimiter) {
  for (const std::string table : {"1,a,(Linux; U)\n2,b,(X11; V)\n", "2010-12-01,a,k=1;l=2\n2010-12-02,b,k=1;l=3\n",
                                  "1,5;a;2,5\n2,5;b;3,5\n", "x, y;a\nz, w;b\n"})
    EXPECT_THAT(ReadAll(table, {.id = "2", .header = false}).ids(), ElementsAre("a", "b")) << table;
}

TEST(Table, WithoutAHeaderPairsAndQuotedCellsAreNotCut) {
  for (const std::string table : {"1,a,k=1;l=2\n2,b,k=1;l=2\n", "\"1\",\"a\",\"x;y\"\n\"2\",\"b\",\"x;y\"\n",
                                  "1,a,\"(L; A) (K, l)\"\n2,b,\"(L; A) (K, l)\"\n", "1^a^k=1;l=2\n2^b^k=1;l=2\n",
                                  "1\1a\1x,y\1\"z\n2\1b\1x,y\1\"z\n", "1,5;a;2,5;3,5\n2,5;b;3,5;4,5\n"}) {
    const Recording read = ReadAll(table, {.id = "2", .header = false});
    EXPECT_THAT(read.ids(), ElementsAre("a", "b")) << table;
    EXPECT_THAT(read.tally.warnings, IsEmpty()) << table;
  }
}

TEST(Table, TwoDelimitersThatAreEquallyGoodAreRefused) {
  EXPECT_THAT(ReadAll("1,a,x;y\n2,b,x;y\n", {.id = "2", .header = false}).error, HasSubstr("--delimiter"));
  EXPECT_THAT(ReadAll("1,a,x;y\n2,b,x;y\n", {.id = "2", .delimiter = ',', .header = false}).ids(),
              ElementsAre("a", "b"));
  EXPECT_THAT(ReadAll("a|k=1,2\nb|k=1,2\n", {.id = "1", .header = false}).ids(), ElementsAre("a", "b"));
}

TEST(Table, ACellMayEndInAnEscapedQuote) {
  const std::string inches = "\"55\\\"\",a\nx,b\n\"y, z\",c\n";
  EXPECT_THAT(ReadAll("item,id\n" + inches, kById).ids(), ElementsAre("a", "b", "c"));
  EXPECT_THAT(readers::Occurrences{readers::Finding::kUnclosedQuote}.remedy(), HasSubstr("--quoting backslash"));
}

TEST(Table, AnEpochMayHaveAnExponentAfterSeveralDigits) {
  EXPECT_THAT(ReadAll("id,t\na,129116160e1\nb,12911.616005E5\n", {.id = "id", .time = "t"}).events,
              ElementsAre(ReadEvent{"a", kDec1}, ReadEvent{"b", kDec1 + 500}));
}

}  // namespace
}  // namespace headcount::test
