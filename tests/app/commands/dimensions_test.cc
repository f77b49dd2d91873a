// Tests --by and --where, and how dimensions travel between stores.
#include <headcount/engine.h>

#include "tests/support/file_commands.h"
#include "tests/support/servers.h"

namespace headcount::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Dimensions : public FileCommands {
 protected:
  Dimensions() {
    Make(
        R"(printf '%s\n' t,campaign,geo,user,price 2024-03-02T10:00,3,DE,a,0.1 2024-03-02T10:00,3,DE,a,0.2 2024-03-03T10:00,a/3,DE,b,1e1 \
      2024-03-03T11:00,3,FR,b, 2024-03-04T10:00,50%,NA,c,-0.05 2024-03-04T10:00,30,,a,2 >e.csv
      headcount ingest s.db e.csv --id user --time t --stream campaign,country=geo)");
  }

  // Expects these rows of CSV, without their times.
  void ExpectRows(const std::string& command, const std::string& rows) const {
    ExpectOutput("headcount " + command + " --output csv | sed -E 's/^(from,to|2024[^,]*,2024[^,]*),//' | paste -sd' '",
                 rows);
  }
};

TEST_F(Dimensions, ByGivesADecodedColumnForEach) {
  const std::string rows =
      "country,campaign,distinct,low,high ,30,1,1,1 DE,3,1,1,1 DE,a/3,1,1,1 FR,3,1,1,1 NA,50%,1,1,1";
  for (const std::string command : {"query s.db --by country,campaign", "query s.db --by 2,CAMPAIGN",
                                    "count e.csv --id user --by country=geo,campaign",
                                    "count e.csv --id user --stream campaign,country=geo --by country,1",
                                    "count e.csv --id user --stream campaign --by country=geo,campaign"})
    ExpectRows(command, rows);
  ExpectRows("query s.db --by country --top 1 --exclusive",
             "country,distinct,low,high,exclusive,exclusive_low,exclusive_high DE,2,2,2,0,0,0");
  ExpectRows("count e.csv --id user --by campaign --where geo=DE", "campaign,distinct,low,high 3,1,1,1 a/3,1,1,1");
  ExpectRows("count e.csv --id user --stream campaign --streams a/3 --by geo", "geo,distinct,low,high DE,1,1,1");
  ExpectRows("count e.csv --id user --by geo --where geo=XX", "geo,distinct,low,high");
  EXPECT_THAT(Run("headcount query s.db --by campaign --output jsonl").out, HasSubstr(R"("campaign": "3",)"));
  EXPECT_THAT(Run("headcount query s.db --by geo.x=country,campaign --output prometheus").out,
              HasSubstr("\nheadcount_distinct{geo_x=\"DE\",campaign=\"a/3\"} 1\n"));
}

TEST_F(Dimensions, TheNameOfAColumnStaysText) {
  EXPECT_THAT(Run(R"(headcount query s.db --by 'a"b=country' --output jsonl)").out, HasSubstr(R"("a\"b": "DE")"));
  ExpectOutput(R"(headcount query s.db --by '@x=country' --output csv | head -1)", "from,to,'@x,distinct,low,high");
  ExpectRefusal("headcount query s.db --by low=country", "NAME=", 2);
  ExpectRefusal("headcount count e.csv --id user --by hits=geo --hits", "NAME=", 2);
  ExpectRefusal("headcount query s.db --by city", "one of: campaign, country", 2);
  ExpectRefusal("headcount query s.db --where city=x", "one of: campaign, country", 2);
}

TEST_F(Dimensions, WhereSelectsTheEventsThatItWouldInTheInput) {
  for (const std::string test : {"campaign=3", "campaign=a/3,50%", "campaign=3*", "campaign!=3", "campaign>3",
                                 "campaign~3$", "campaign=3.0", "geo=NA", "geo=", "geo!=DE,FR"}) {
    const std::string of_store = test.starts_with("geo") ? "country" + test.substr(3) : test;
    Make("rm -f w.db; headcount ingest w.db e.csv --id user --time t --stream campaign,country=geo --where '" + test +
         "'");
    EXPECT_EQ(Run("headcount export s.db --buckets --where '" + of_store + "'").out,
              Run("headcount export w.db --buckets").out)
        << test;
  }
  ExpectOutput("headcount query s.db --where country=DE --where campaign=3", "1");
  ExpectRows("overlap s.db '3/*' 'a*' --where country=DE",
             "part,distinct,low,high both,0,0,0 only_a,1,1,1 only_b,1,1,1 either,2,2,2");
  EXPECT_EQ(Run("headcount query s.db --where country=DE,de").err, "warning: no stream has 'de' as its 'country'\n");
  ExpectRefusal("headcount query s.db --where \"country='DE'\"", "write country=DE", 2);
  ExpectRefusal("headcount drop s.db '*' --where country=", "write country~^$", 2);
  ExpectOutput("headcount drop s.db '*' --where 'country~^$' >/dev/null; headcount query s.db --where country=NA", "1");
  ExpectOutput("headcount drop s.db '*' --where country!=DE >/dev/null; headcount query s.db --by-stream | wc -l", "3");
}

TEST_F(Dimensions, ANameMeansTheSameInByAndWhere) {
  for (const std::string flags :
       {"--stream geo=geo:lower --by geo --where geo!=de,na,", "--by geo=geo:lower --where 'geo = fr'"})
    ExpectRows("count e.csv --id user " + flags, "geo,distinct,low,high fr,1,1,1");
  ExpectOutput("headcount count e.csv --id user --stream country=geo --where country=DE", "2");
}

TEST_F(Dimensions, AValueWithASlashSurvivesAnExportOfGroups) {
  for (const std::string flag : {"--by", "--group-by"}) {
    Make("rm -f g.db; headcount export s.db --buckets " + flag + " campaign | headcount import g.db");
    ExpectRows("query g.db --by v=1 --where 1=a/3,50%", "v,distinct,low,high 50%,1,1,1 a/3,1,1,1");
  }
}

TEST_F(Dimensions, AnOnlyDimensionIsTheWholeName) {
  Make("headcount ingest one.db e.csv --id user --time t --stream campaign");
  ExpectRows("query one.db --by campaign --where 'campaign=a/3,50%'", "campaign,distinct,low,high 50%,1,1,1 a/3,1,1,1");
  ExpectOutput(
      "headcount export s.db --by campaign --every 1m | headcount import i.db; headcount export i.db --buckets | cmp - "
      "<(headcount export one.db --buckets); echo $?",
      "0");
}

TEST_F(Dimensions, AStoreRefusesOtherOnesAndTakesDataWithout) {
  Make(
      "headcount ingest other.db e.csv --id user --time t --stream geo,campaign; headcount export other.db --buckets "
      ">other.csv; cksum s.db >sum");
  for (const std::string command : {"ingest s.db e.csv --id user --time t --stream geo,campaign",
                                    "ingest s.db e.csv --id user --time t --stream campaign", "merge s.db other.db",
                                    "import s.db other.csv", "merge new.db s.db other.db"})
    ExpectRefusal("headcount " + command, "has the dimensions campaign,country, and ");
  ExpectOutput("cksum s.db | cmp - sum; ls *.db | xargs", "other.db s.db");
  Make(
      "headcount ingest plain.db e.csv --id price --time t --stream-name x; headcount merge s.db plain.db; headcount "
      "merge plain.db other.db;"
      "headcount import imported.db other.csv");
  ExpectRows("query s.db --by campaign,country --where campaign=x", "campaign,country,distinct,low,high x,,5,5,5");
  for (const std::string store : {"plain.db", "imported.db"})
    ExpectOutput("headcount query --where geo=DE " + store, "2");
}

TEST_F(Dimensions, TheServerAndTheLibraryHaveThemToo) {
  const Served server(folder_);
  HttpClient client = server.Client();
  EXPECT_EQ(client.Get("/v1/query?by=campaign&where=country%3DDE").body,
            Run("headcount query s.db --by campaign --where country=DE --output json").out);
  EXPECT_EQ(client.Post("/v1/events?batch&id=u&stream=c", "u,c\nz,1\n").status, 400);
  EXPECT_EQ(client.Post("/v1/events?id=u&stream=campaign%3Dc,country%3Dg", "u,c,g\nz,1,DE\n").status, 200);

  const Engine engine({.path = folder_ / "s.db"});
  EXPECT_EQ(engine.Estimate({.where = {"country=DE"}}).value, 3U);
  const std::vector<SeriesRow> rows = engine.Series({.where = {"campaign~/"}}, {.by = {"country", "campaign"}});
  ASSERT_EQ(rows.size(), 1U);
  EXPECT_THAT(rows[0].values, ElementsAre("DE", "a/3"));
  EXPECT_THROW(std::ignore = engine.Estimate({.where = {"city=x"}}), Error);
}

TEST_F(Dimensions, HitsAndSumsAreExact) {
  const std::string count = "count e.csv --id user --time t --hits --sum price ";
  ExpectRows(count, "distinct,low,high,hits,sum_price 3,3,3,6,12.25");
  ExpectRows(count + "--by geo --top 1 --sum n=campaign --where campaign=3*",
             "geo,distinct,low,high,hits,sum_price,sum_n ,1,1,1,1,2,30");
  ExpectRows(count + "--every 1d --rolling 2d",
             "distinct,low,high,hits,sum_price 1,1,1,2,0.3 2,2,2,4,10.3 3,3,3,4,11.95");
  ExpectRows(count + "--segment 2024-03-02..2024-03-03 --segment 2024-03-04..2024-03-05 --algorithm exact",
             "distinct,low,high,hits,sum_price 2,2,2,4,2.25");
  ExpectRefusal("headcount count e.csv --id user --sum campaign", "'value to sum is not a number', first on line 4");
  EXPECT_THAT(Run("headcount count e.csv --id user --sum campaign --max-unreadable 50").err,
              HasSubstr("2 skipped: value to sum is not a number"));
}

TEST_F(Dimensions, ARowThatIsReadTwiceForItsDateIsOneHit) {
  Make(
      "{ echo t,user,n; seq 60000 | awk '{ print ($1 % 2 ? \"1/2/2024\" : \"2024-02-01\") \",a,0.1\" }'; echo "
      "13/2/2024,a,0.1; } >d.csv");
  for (const std::string threads : {"1", "4"})
    ExpectRows("count d.csv --id user --time t --hits --sum n --threads " + threads,
               "distinct,low,high,hits,sum_n 1,1,1,60001,6000.1");
}

TEST_F(Dimensions, WeeksStartOnTheDayThatIsChosen) {
  for (const auto& [day, starts] :
       {std::pair<std::string, std::string>("mon", "02-26 03-04"), {"sun", "02-25 03-03"}, {"sat", "03-02"}}) {
    const std::string flags = " --every 1w --week-start " + day + " --output csv | sed 1d | cut -c6-10 | uniq | xargs";
    for (const std::string command : {"headcount count e.csv --id user --time t", "headcount query s.db",
                                      "headcount retention e.csv --id user --time t"})
      ExpectOutput(command + flags, starts);
  }
  EXPECT_EQ(Run("headcount query s.db --every 2w --week-start sun").err, "");
  EXPECT_THAT(Run("headcount query s.db --every 7d --week-start sun").err, HasSubstr("--week-start has no effect"));
}

TEST_F(Dimensions, AReportOnAFileIsThatOnItsStore) {
  const std::string input = " $ROOT/examples/shop.csv --id user --time time --stream action --event request ";
  Make("headcount ingest shop.db" + input + "--frequency");
  for (const auto& [report, flags] : std::vector<std::pair<std::string, std::string>>{
           {"overlap", "view click"},
           {"overlap", "'*' '*' --to 2024-03-11 --b-from 2024-03-11 --hours 09:00-20:00"},
           {"funnel", "view@..2024-03-12 click not:buy --from 2024-03-05"},
           {"funnel", "not:buy view --where action!=click"},
           {"frequency", "--by action --top 2"},
           {"frequency", "--streams view --from 2024-03-05"},
           {"retention", "--every 1w --streams view"},
           {"retention", "--every 2d --from 2024-03-11 --to 2024-03-15 --tz Asia/Tokyo"}}) {
    const std::string command = "R=" + report + "; headcount $R";
    const Outcome of_file = Run(std::string(command).append(input).append(flags));
    EXPECT_EQ(of_file.status, 0) << of_file.err;
    EXPECT_EQ(of_file.out, Run(std::string(command).append(" shop.db ").append(flags)).out) << report << " " << flags;
  }
  ExpectRefusal("headcount funnel shop.db view --id user", "--id is for reading events", 2);
}

TEST_F(Dimensions, ACohortHasOnlyIdsThatWereNeverSeenBefore) {
  Make(
      R"(printf '%s\n' t,u 2024-01-01,old 2024-03-04,old 2024-03-06,new 2024-03-11,new 2024-03-11,later 2024-03-19,new >r.csv
    headcount ingest r.db r.csv --id u --time t --frequency --bucket 1d)");
  ExpectOutput(
      "headcount retention r.db --every 1w --from 2024-03-05 --to 2024-03-11 --output csv | cut -c6- | cut -d, "
      "-f1,2,3,7 | sed 1d | xargs",
      "03-04T00:00:00Z,0,1,false 03-04T00:00:00Z,1,1,false 03-04T00:00:00Z,2,1,true");
}

}  // namespace
}  // namespace headcount::test
