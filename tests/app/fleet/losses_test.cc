// Tests that a fleet loses nothing in silence: gaps, resends, other settings, and edges that prune.
#include "app/fleet/message.h"
#include "tests/support/fleet_support.h"

namespace headcount::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class FleetLoss : public Fleet {
 protected:
  FleetLoss() { StartNats(); }

  // To a collector, this is the same as waiting for all the messages to expire.
  void Expire() { servers_.front().Ask("STREAM.PURGE.headcount", ""); }
  // Adds new events to an edge and to all.db, and publishes the edge.
  void Publish(const std::string& edge) {
    const std::string rows = Events(++round_, 50);
    Ingest(edge, rows);
    Ingest("all.db", rows);
    Run("headcount publish " + edge + " $NATS");
  }
  std::string Collect(int status, const std::string& flags = "") {
    return Run("headcount collect centre.db $NATS " + flags, status);
  }
  std::string Info() { return ShellIn(folder_, "headcount info centre.db --output json").out; }

  uint64_t round_ = 0;
};

TEST_F(FleetLoss, ExpiredMessagesAreAGapUntilEachOfTheirEdgesHasSentAgain) {
  for (const char* edge : {"a.db", "b.db", "quiet.db"}) Publish(edge);
  Collect(0);
  for (const char* edge : {"a.db", "b.db", "a.db"}) Publish(edge);
  Expire();
  EXPECT_THAT(Collect(1), AllOf(HasSubstr("3 messages before number 7 expired unread"), HasSubstr("edges are asked")));
  EXPECT_THAT(Collect(1), AllOf(HasSubstr("centre.db has a gap"), Not(HasSubstr("edges are asked"))));
  EXPECT_THAT(Run("headcount check centre.db", 1), HasSubstr("has a gap"));
  EXPECT_THAT(Info(), HasSubstr(R"("gaps": "3 messages)"));
  for (const std::string command : {"query centre.db", "export centre.db", "overlap centre.db web web"})
    EXPECT_THAT(Run("headcount " + command), HasSubstr("warning: the store has a gap"));
  Run("headcount merge s.db centre.db");
  EXPECT_EQ(Served(folder_).Client().Get("/healthz").status, 503);

  Run("headcount publish a.db $NATS");
  Collect(1);
  Run("headcount publish b.db $NATS");
  EXPECT_THAT(Collect(0), HasSubstr("the gap is filled"));
  EXPECT_EQ(Export("centre.db"), Export("all.db"));
  EXPECT_THAT(Run("headcount publish a.db $NATS"), HasSubstr("0 buckets published"));
  EXPECT_EQ(Run("headcount check centre.db; headcount query centre.db"), "");
  Run("headcount merge s.db centre.db");
  EXPECT_EQ(Served(folder_).Client().Get("/healthz").status, 200);
}

TEST_F(FleetLoss, ACentreThatStartsAfterTheMessagesHaveExpiredGetsThemAgain) {
  Ingest("edge.db", Events(1));
  Run("headcount publish edge.db $NATS --max-age 1s");
  app::Broker broker(Options());
  ASSERT_TRUE(Eventually([&] { return broker.Open().first == 2; }));
  servers_.front().Ask("STREAM.UPDATE.headcount", R"({"name": "headcount", "description": ")" + broker.Open().identity +
                                                      R"(", "subjects": ["headcount.buckets"], "max_msgs": 77})");
  EXPECT_THAT(Collect(1), HasSubstr("has a gap"));
  Run("headcount publish edge.db $NATS");
  Collect(0);
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  EXPECT_THAT(servers_.front().Ask("STREAM.INFO.headcount", ""), HasSubstr(R"("max_msgs":77)"));
}

TEST_F(FleetLoss, FollowersFillAGapByThemselves) {
  Publish("edge.db");
  Collect(0);
  Publish("edge.db");
  Expire();
  Running publisher({"publish", folder_ / "edge.db", "--nats", url_, "--follow"});
  Running collector({"collect", folder_ / "centre.db", "--nats", url_, "--follow"});
  EXPECT_TRUE(Eventually([&] { return collector.err().find("gap is filled") != std::string::npos; }));
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  EXPECT_EQ(collector.Stop(SIGTERM), 0);
}

TEST_F(FleetLoss, AGapStaysOpenIfTheEdgeHasPrunedWhatWasLostUntilItIsAccepted) {
  Publish("edge.db");
  Collect(0);
  Publish("edge.db");
  Expire();
  Run("headcount prune edge.db --before '2024-03-01 10:01'");
  Collect(1);
  Run("headcount publish edge.db $NATS");
  Collect(1);
  Collect(0, "--accept-gap");
  EXPECT_THAT(Info(), HasSubstr(R"("gaps": null, "accepted_gaps": "1 message)"));
  EXPECT_EQ(Run("headcount check centre.db; headcount query centre.db"), "");

  // A later gap does not inherit the debt.
  Ingest("edge.db", "1709300000,web,late\n");
  Run("headcount publish edge.db $NATS");
  Collect(0);
  Ingest("edge.db", "1709400000,web,later\n");
  Run("headcount publish edge.db $NATS");
  Expire();
  Collect(1);
  Run("headcount publish edge.db $NATS");
  Collect(0);
}

TEST_F(FleetLoss, ADamagedOrMisfitMessageIsAGapAndAForeignOneIsOnlySetAside) {
  Publish("edge.db");
  app::Broker broker(Options());
  broker.Open();
  for (const char* message : {"hello", ""}) broker.Publish(message, "");
  EXPECT_THAT(Collect(0), AllOf(HasSubstr("message 2 is set aside: it is not a"), HasSubstr("2 messages set aside")));
  const auto message_of = [](const internal::Settings& settings) {
    app::MessageWriter writer("elsewhere", settings, {internal::BucketGrid(settings.bucket)}, 1000);
    internal::CellUnion ghost(settings.precision);
    ghost.Add(*internal::SketchAccess::BodyOf(SketchOf(Sequence(9), {.precision = settings.precision})));
    writer.Add("ghost", {kStart, kStart + settings.bucket}, ghost);
    return writer.Finish().at(0);
  };
  std::string damaged = message_of({});
  damaged[20] ^= 1;
  for (const auto& [message, cause] : {std::pair(damaged, "it is damaged: its checksum"),
                                       {damaged.substr(0, 9), "it is damaged: it ends too soon"},
                                       {message_of({.seed = 1}), "has seed 1, not 0"},
                                       {message_of({.precision = 12}), "has precision 12, not 14"},
                                       {message_of({.precision = 16}), "has precision 16, not 14"},
                                       {message_of({.bucket = 1h}), "has bucket 1h, not 1m"}}) {
    broker.Publish(message, "");
    EXPECT_THAT(Collect(1), HasSubstr(cause));
    EXPECT_THAT(Collect(0, "--accept-gap"), Not(HasSubstr("set aside")));
  }
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
}

TEST_F(FleetLoss, AnEdgeWithOtherSettingsIsRefusedAtTheEdge) {
  const auto refuses_odd_edges = [&](const std::string& unlike) {
    for (const std::string flags : {"--seed 1", "--precision 12", "--precision 16", "--bucket 1h"}) {
      Run("rm -f odd.db");
      Ingest("odd.db", Events(2, 50), flags);
      EXPECT_THAT(Run("headcount publish odd.db $NATS", 1), AllOf(HasSubstr(flags.substr(2)), HasSubstr(unlike)));
    }
  };
  Publish("edge.db");
  refuses_odd_edges("unlike the other edges");
  Collect(0);
  Expire();
  refuses_odd_edges("unlike the centre");
  Publish("edge.db");
  Collect(0);
  EXPECT_EQ(Export("centre.db"), Export("all.db"));
}

TEST_F(FleetLoss, AStrayCentreDoesNotShutTheEdgesOut) {
  Publish("edge.db");
  for (const std::string flags : {"--bucket 1h", "--frequency"}) {
    Run("rm -f stray.db; headcount ingest stray.db /dev/null " + flags);
    EXPECT_THAT(Run("headcount collect stray.db $NATS", 1), HasSubstr("set aside"));
    Publish("edge.db");
    Collect(0);
  }
  // In an empty channel nothing speaks against it, so the real centre has to put it right.
  Expire();
  Run("headcount collect stray.db $NATS --accept-gap");
  EXPECT_THAT(Run("headcount publish edge.db $NATS", 1), HasSubstr("collect --accept-gap"));
  Collect(0, "--accept-gap");
  Publish("edge.db");
  Collect(0);
  EXPECT_EQ(Export("centre.db"), Export("all.db"));
}

TEST_F(FleetLoss, AFleetWhoseStoresAreReplacedMayHaveNewSettings) {
  Publish("edge.db");
  Collect(0);
  Expire();
  Run("rm *.db");
  Collect(1);
  Ingest("edge.db", Events(2, 50), "--bucket 1h");
  Run("headcount publish edge.db $NATS");
  Collect(0, "--accept-gap");
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
}

TEST_F(FleetLoss, ALossFromAnAcceptedGapDoesNotExplainALaterOne) {
  for (const char* edge : {"a.db", "b.db"}) Publish(edge);
  Collect(0);
  Publish("a.db");
  Expire();
  Collect(0, "--accept-gap");
  Publish("b.db");
  Expire();
  Collect(1);
  Run("headcount publish a.db $NATS");
  Collect(1);
  Run("headcount publish b.db $NATS");
  EXPECT_THAT(Collect(0), HasSubstr("the gap is filled"));
  EXPECT_EQ(Export("centre.db"), Export("all.db"));
}

TEST_F(FleetLoss, AnEdgeThatCoarsensLeavesTheCentreAsItIs) {
  Publish("edge.db");
  Publish("other.db");
  Collect(0);
  Run("headcount prune edge.db --before 2024-04 --coarsen 1d; headcount publish edge.db $NATS");
  Collect(0);
  EXPECT_EQ(Export("centre.db"), Export("all.db"));

  Publish("edge.db");
  const std::string remedy = "headcount prune centre.db --before 2024-04-01T00:00:00Z --coarsen 1d";
  EXPECT_THAT(Collect(1), HasSubstr(remedy));
  EXPECT_THAT(Info(), HasSubstr(R"("coarse": null)"));
  Run(remedy + "; headcount prune all.db --before 2024-04 --coarsen 1d");
  Collect(1);
  Run("headcount publish edge.db $NATS");
  Collect(0);
  EXPECT_EQ(Export("centre.db"), Export("all.db"));
}

TEST_F(FleetLoss, PruneKeepsWhatIsStillToBePublished) {
  Ingest("edge.db", "1709287200,web,sent\n");
  Run("headcount publish edge.db $NATS");
  Ingest("edge.db", "1709387220,web,unsent\n1709487240,web,later\n");
  const std::string prune = "headcount prune edge.db --before 2024-04 ";
  EXPECT_THAT(Run(prune + "--dry-run", 1), HasSubstr("would be pruned only"));
  EXPECT_EQ(Total("edge.db"), "3\n");
  Run(prune + "--coarsen 1mo", 1);
  EXPECT_THAT(Run(prune, 1), AllOf(HasSubstr("from 2024-03-02T13:47:00Z on"), HasSubstr("--force")));
  EXPECT_EQ(Total("edge.db"), "2\n");
  Run("cp edge.db forced.db; headcount prune forced.db --before 2024-04 --force");
  EXPECT_EQ(Total("forced.db"), "0\n");
  // The cursor of a stream that the broker has lost holds up nothing, once its successor has the buckets.
  Collect(0);
  servers_.front().LoseDisk();
  Run("headcount publish edge.db $NATS; " + prune);
  Collect(0);
  EXPECT_EQ(Total("edge.db") + Total("centre.db"), "0\n3\n");
}

TEST_F(FleetLoss, PublishingADamagedStoreFailsEachTime) {
  Ingest("edge.db", "1709287200,web,a\n1709987200,web,b\n");
  const auto store = internal::Store::Open(folder_ / "edge.db");
  store->database().RunScript(
      "UPDATE runs SET checksum = checksum + 1 WHERE id = (SELECT min(id) FROM runs WHERE level = 0)");
  for (int i = 0; i < 2; ++i) EXPECT_THAT(Run("headcount publish edge.db $NATS", 1), HasSubstr("edge.db is damaged"));
  Collect(0);
  EXPECT_EQ(Total("centre.db"), "1\n");
  store->database().RunScript(
      "UPDATE runs SET checksum = checksum - 1 WHERE id = (SELECT min(id) FROM runs WHERE level = 0)");
  Run("headcount publish edge.db $NATS");
  Collect(0);
  EXPECT_EQ(Total("centre.db"), "2\n");
}

// The release 06bbb6d wrote this message, and the store that it came from.
TEST_F(FleetLoss, AMessageThatAnEarlierReleaseHasLeftWaitingIsCollected) {
  app::Broker broker(Options());
  broker.Open();
  broker.Publish(ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/message-06bbb6d.bin"), "");
  Collect(0);
  Run("cp $ROOT/tests/golden/store-06bbb6d.db edge.db");
  EXPECT_EQ(Export("centre.db"), Export("edge.db | sed -E 's/,(dimensions|s)$//'"));
}

}  // namespace
}  // namespace headcount::test
