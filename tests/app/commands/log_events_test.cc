// Tests the rule by which a store with frequency tells apart the requests of a server log.
#include "tests/support/file_commands.h"

namespace headcount::test {
namespace {

class LogEvents : public FileCommands {
 protected:
  // Each of 20 visitors makes 5 requests in one second.
  LogEvents() { Make("for i in {1..100}; do request 192.0.2.$((i % 20)) /$i; done >a.log"); }

  void ExpectStore(const std::string& store, const std::string& rule, int events) const {
    ExpectOutput("headcount info " + store + " | awk '$1 == \"log_event\" { print $2 }'", rule);
    ExpectOutput("headcount query " + store +
                     " --from 2024-03-01T09:00 --to 2024-03-01T10:00 --output csv | tail -1 | cut -d, -f6",
                 std::to_string(events));
  }
};

TEST_F(LogEvents, AreWholeLinesHoweverTheLogIsSaved) {
  Make(R"(sed 's/$/\r/' a.log >crlf.log; sed 's/^/2024-03-01T09:00:01Z stdout F /' a.log >pod.log)");
  ExpectOutput("headcount count a.log crlf.log pod.log --frequency --output csv | tail -1 | cut -d, -f3,6", "20,100");
  ExpectOutput("headcount count a.log --frequency --event none --output csv | tail -1 | cut -d, -f3,6", "20,20");
  Make("headcount ingest s.db a.log --frequency; headcount ingest s.db crlf.log");
  ExpectStore("s.db", "line", 100);
}

TEST_F(LogEvents, AStoreOfAnEarlierReleaseKeepsItsRule) {
  Make("cp $ROOT/tests/golden/store-v2-frequency.db old.db; headcount drop old.db '*'; headcount ingest old.db a.log");
  EXPECT_THAT(Run("headcount info old.db").out, testing::ContainsRegex("log_event +time"));
  ExpectOutput("headcount frequency old.db --output csv | sed -n 2p", "1,20,20,20,20");
}

TEST_F(LogEvents, MergeAndExportCarryTheRule) {
  Make("headcount ingest line.db a.log --frequency; headcount ingest time.db a.log --frequency --event none");
  for (const auto& [rule, events] : {std::pair<std::string, int>("line", 100), {"time", 20}}) {
    Make("R=" + rule +
         "; rm -f m.db i.db; headcount merge m.db $R.db; headcount export $R.db --buckets | headcount import i.db;"
         "for store in m.db i.db; do headcount ingest $store a.log; done");
    ExpectStore("m.db", rule, events);
    ExpectStore("i.db", rule, events);
  }
  ExpectRefusal("headcount merge line.db time.db", "could count as two events");
  ExpectRefusal("headcount export time.db --buckets | headcount import line.db", "could count as two events");
  ExpectStore("line.db", "line", 100);
}

TEST_F(LogEvents, AStoreThatHasHadNoLogGoesWithEitherRule) {
  Make(R"(printf 'id,t\na,2024-03-01T09:00\n' | headcount ingest any.db --id id --time t --frequency
    headcount ingest time.db a.log --frequency --event none; headcount ingest line.db a.log --frequency)");
  ExpectStore("any.db", "any", 1);
  Make("headcount merge line.db any.db; headcount merge any.db time.db");
  ExpectStore("line.db", "line", 101);
  ExpectStore("any.db", "time", 21);
}

}  // namespace
}  // namespace headcount::test
