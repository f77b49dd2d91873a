// headcount publish and collect, with real NATS servers.
#include "app/fleet/broker_flags.h"
#include "tests/support/fleet_support.h"

namespace headcount::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

TEST_F(Fleet, OnlyChangesAreSentAndLateOnesToo) {
  StartNats();
  EXPECT_THAT(Run("headcount collect centre.db $NATS"), HasSubstr("no store was created"));
  Ingest("edge.db", Events(1), "--precision 11 --seed 9 --id-type auto");
  EXPECT_THAT(Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS"),
              HasSubstr("42 buckets read, 42 merged"));
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  Run("headcount merge backup.db centre.db; cp centre.db copy.db");
  EXPECT_EQ(Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS"),
            "0 buckets published, in 0 messages of 0 bytes\n0 buckets read, 0 merged, 0 refused\n");
  Ingest("edge.db", "1709287200,a b,late\n1600000000,web,older\n");
  EXPECT_THAT(Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS"),
              HasSubstr("2 buckets published"));
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  // A centre that is restored, in either way, gets again what it then lacks.
  for (const std::string backup : {"backup.db", "copy.db"}) {
    Run("cp " + backup + " centre.db; headcount collect centre.db $NATS");
    EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  }
}

TEST_F(Fleet, TheCentreGetsTheEdgesRuleForTheEventsOfLogs) {
  StartNats();
  Run("LOG=$ROOT/examples/access.log; headcount ingest edge.db $LOG --frequency; headcount publish edge.db $NATS;"
      "headcount collect centre.db $NATS; headcount ingest centre.db $LOG; headcount ingest other.db $LOG --frequency "
      "--event none");
  EXPECT_THAT(Export("edge.db"), testing::EndsWith(",line\n"));
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  EXPECT_THAT(Run("headcount publish other.db $NATS", 1), HasSubstr("log_event"));
}

TEST_F(Fleet, TheCentreGetsTheEdgesDimensions) {
  StartNats();
  Run("I=\"$ROOT/examples/impressions.csv --id user --time time\"; headcount ingest edge.db $I --stream "
      "campaign,country;"
      "headcount ingest other.db $I --stream country,campaign; headcount publish edge.db $NATS; headcount collect "
      "centre.db $NATS");
  EXPECT_EQ(Total("centre.db --by country"), Total("edge.db --by country"));
  EXPECT_THAT(Total("centre.db --by country"), HasSubstr("DE"));
  EXPECT_THAT(Run("headcount publish other.db $NATS", 1),
              HasSubstr("the dimensions country,campaign, not campaign,country"));
}

TEST_F(Fleet, TwoStoresThatCollectFromEachOtherFallSilent) {
  StartNats();
  Ingest("a.db", Events(1, 60'000));
  Ingest("b.db", Events(2, 60'000));
  const std::string round =
      "for store in a.db b.db; do headcount publish $store $NATS; headcount collect $store $NATS; done;";
  Run(round + round + round);
  EXPECT_THAT(Run(round), Not(testing::ContainsRegex("[1-9][0-9]* buckets? published")));
  EXPECT_TRUE(Export("a.db") == Export("b.db"));
}

TEST_F(Fleet, ARunThatTakesSeveralStepsIsSentOnce) {
  StartNats();
  Run("seq 900000 | awk '{ print 1709287200 + $1 % 9 * 60, $1 % 1000, $1 }' | "
      "headcount ingest big.db --delimiter space --no-header --time 1 --stream 2 --id 3; headcount merge edge.db "
      "big.db");
  EXPECT_THAT(Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS"),
              AllOf(testing::StartsWith("9000 buckets published"), HasSubstr("9000 buckets read")));
  EXPECT_TRUE(Export("centre.db") == Export("edge.db"));
}

TEST_F(Fleet, StoresOfFormat1AreUpgradedAtBothEnds) {
  StartNats();
  Run("cat $ROOT/tests/golden/store-v1-fleet.db | tee edge.db >centre.db");
  const std::string before = Export("edge.db");
  EXPECT_THAT(Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS; headcount collect new.db $NATS"),
              AllOf(HasSubstr("edge.db now has format 2"), HasSubstr("centre.db now has format 2")));
  for (const std::string store : {"edge.db", "centre.db", "new.db"}) EXPECT_EQ(Export(store), before) << store;
}

TEST_F(Fleet, CollectorsSplitTheStreamsAndChannelsStayApart) {
  StartNats();
  Ingest("edge.db", Events(1));
  Ingest("other.db", Events(2));
  Run("headcount publish edge.db $NATS; headcount publish other.db $NATS --channel other");
  Run("headcount collect a.db $NATS --streams 'a*'; headcount collect rest.db $NATS --streams 'web,<*,é'");
  EXPECT_EQ(Export("a.db"), Export("edge.db --streams 'a*'"));
  Run("headcount merge rest.db a.db; headcount collect a.db $NATS");
  EXPECT_EQ(Export("rest.db"), Export("edge.db"));
  EXPECT_EQ(Export("a.db"), Export("edge.db"));
}

TEST_F(Fleet, ASketchLargerThanThePayloadLimitIsCut) {
  StartNats("max_payload: 2048");
  Ingest("edge.db", Events(1, 90'000), "--precision 18");
  Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS; headcount check centre.db");
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  Ingest("edge.db", "1709287200," + std::string(3000, 'x') + ",1\n");
  EXPECT_THAT(ShellIn(folder_, "headcount publish edge.db --nats " + url_).err, HasSubstr("raise its max_payload"));
}

TEST_F(Fleet, FrequencyTravelsInPartsAndIsNeverMadeUp) {
  StartNats("max_payload: 8192");
  Ingest("a.db", Events(1, 20'000), "--frequency");
  Ingest("b.db", Events(2, 20'000), "--frequency");
  Ingest("plain.db", Events(3));
  Run("headcount merge both.db a.db b.db; headcount merge all.db plain.db both.db; cp plain.db counts.db");
  const std::string round =
      "for store in a.db b.db; do headcount publish $store $NATS; headcount collect $store $NATS; done;";
  Run(round + round + round + "headcount collect centre.db $NATS; headcount check centre.db");
  EXPECT_THAT(Run(round), Not(testing::ContainsRegex("[1-9][0-9]* buckets? published")));
  for (const std::string store : {"centre.db", "a.db", "b.db"})
    EXPECT_TRUE(Export(store) == Export("both.db")) << store;
  EXPECT_THAT(Run("headcount collect counts.db $NATS"), HasSubstr("keeps only the distinct counts"));
  EXPECT_TRUE(Export("counts.db") == Export("all.db"));
  EXPECT_THAT(Run("headcount publish plain.db $NATS", 1), HasSubstr("plain.db has no frequency, unlike the centre"));
  Run("headcount collect centre.db $NATS");
  EXPECT_TRUE(Export("centre.db") == Export("both.db"));
}

TEST_F(Fleet, FollowersOutlastABrokerThatLosesItsDisk) {
  Nats& server = StartNats();
  server.Kill();
  Running publisher({"publish", folder_ / "edge.db", "--nats", url_, "--follow"});
  Running collector({"collect", folder_ / "centre.db", "--nats", url_, "--follow"});
  for (const uint64_t round : {1U, 2U}) {
    Ingest("edge.db", Events(round));
    server.LoseDisk();
    EXPECT_TRUE(Eventually([&] { return Export("centre.db") == Export("edge.db"); }))
        << publisher.err() << collector.err();
  }
  EXPECT_EQ(publisher.Stop(SIGTERM), 0);
  EXPECT_EQ(collector.Stop(SIGINT), 0);
}

TEST_F(Fleet, ABrokerThatGoesBackIsNoticedHoweverMuchItHasTakenSince) {
  Nats& server = StartNats();
  uint64_t round = 0;
  const auto publish = [&](int times) {
    for (int i = 0; i < times; ++i) {
      Ingest("edge.db", Events(++round, 50));
      Run("headcount publish edge.db $NATS");
    }
  };
  for (const int since : {0, 2, 3}) {
    publish(1);
    server.Kill();
    Run("rm -rf saved; cp -r '" + server.folder() + "' saved");
    server.Start();
    publish(2);
    EXPECT_THAT(Run("headcount collect centre.db $NATS"), Not(HasSubstr("warning")));
    server.Kill();
    Run("rm -r '" + server.folder() + "'; mv saved '" + server.folder() + "'");
    server.Start();
    publish(since);
    EXPECT_THAT(Run("headcount collect centre.db $NATS"), HasSubstr("the broker has lost messages")) << since;
    EXPECT_EQ(Export("centre.db"), Export("edge.db"));
  }
}

TEST_F(Fleet, APublisherSendsAgainWhatTheBrokerHadAcknowledgedAndLost) {
  Nats& server = StartNats();
  uint64_t round = 0;
  const auto publish = [&](const std::string& edge) {
    const std::string rows = Events(++round, 50);
    Ingest(edge, rows);
    Ingest("all.db", rows);
    return Run("headcount publish " + edge + " $NATS");
  };
  // Another edge may meanwhile take the lost message's number, and those after it.
  for (const int since : {0, 1, 3}) {
    EXPECT_THAT(publish("edge.db"), Not(HasSubstr("warning")));
    server.Kill();
    Run("rm -rf saved; cp -r '" + server.folder() + "' saved");
    server.Start();
    EXPECT_THAT(publish("edge.db"), Not(HasSubstr("warning")));
    server.Kill();
    Run("rm -r '" + server.folder() + "'; mv saved '" + server.folder() + "'");
    server.Start();
    for (int i = 0; i < since; ++i) EXPECT_THAT(publish("other.db"), Not(HasSubstr("warning")));
    EXPECT_THAT(Run("headcount publish edge.db $NATS; headcount collect centre.db $NATS"), HasSubstr("is sent again"));
    EXPECT_TRUE(Export("centre.db") == Export("all.db")) << since;
  }
}

TEST_F(Fleet, AnEdgeThatMayNotReadMessagesStillPublishes) {
  StartNats(
      R"(authorization { users = [{user: edge, password: x, permissions: {publish: {deny: "$JS.API.STREAM.MSG.>"}}}] })");
  url_.insert(7, "edge:x@");
  for (const std::string edge : {"edge.db", "other.db"}) {
    Ingest(edge, Events(1, 50));
    EXPECT_THAT(Run("headcount publish " + edge + " $NATS"), Not(HasSubstr("warning")));
  }
  Ingest("edge.db", "1709287260,new,1\n");
  EXPECT_THAT(Run("headcount publish edge.db $NATS"),
              AllOf(HasSubstr("may go unnoticed"), HasSubstr("1 bucket published")));
}

TEST_F(Fleet, AnIdleConsumerExpires) {
  const Nats& server = StartNats();
  Run("headcount collect centre.db $NATS");
  EXPECT_THAT(server.Ask("CONSUMER.LIST.headcount", "{}"), HasSubstr(R"("inactive_threshold":300000000000)"));
}

TEST_F(Fleet, AStalledTlsHandshakeEndsAtFirstAndOnReconnecting) {
  Run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=server "
      "-addext subjectAltName=IP:127.0.0.1 -keyout server.key -out server.pem");
  Nats& server =
      StartNats("tls { cert_file: \"" + folder_ / "server.pem" + "\", key_file: \"" + folder_ / "server.key" + "\" }");
  const std::string url = "tls://" + server.address();
  Ingest("edge.db", Events(1, 50));
  const Running publisher(
      {"publish", folder_ / "edge.db", "--nats", url, "--nats-ca", folder_ / "server.pem", "--follow"});
  const auto arrives = [&] {
    Run("headcount collect centre.db --nats-ca server.pem --nats " + url);
    return Export("centre.db") == Export("edge.db");
  };
  ASSERT_TRUE(Eventually(arrives));
  server.Kill();
  std::optional<StallingServer> staller(server.port());
  const Outcome outcome = ShellIn(folder_, "timeout 60 headcount collect centre.db --nats " + url);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("has not finished the TLS handshake"));
  EXPECT_TRUE(Eventually([&] { return publisher.err().find("TLS handshake") != std::string::npos; }));
  staller.reset();
  server.Start();
  Ingest("edge.db", Events(2, 50));
  EXPECT_TRUE(Eventually(arrives));
}

TEST_F(Fleet, DeletedMessagesAreReportedAndAStreamThatWouldLoseOursIsRefused) {
  const Nats& server = StartNats();
  for (const uint64_t round : {1U, 2U, 3U, 4U}) {
    Ingest("edge.db", Events(round, 50));
    Run("headcount publish edge.db $NATS");
  }
  for (const std::string number : {"2", "4"}) server.Ask("STREAM.MSG.DELETE.headcount", R"({"seq": )" + number + "}");
  EXPECT_THAT(Run("headcount collect centre.db $NATS", 1),
              testing::ContainsRegex("1 message before number 3 expired.*1 message before number 5 expired"));
  server.Ask("STREAM.CREATE.a", R"({"name": "a", "subjects": ["other"]})");
  server.Ask("STREAM.CREATE.b", R"({"name": "b", "subjects": ["b.>"], "retention": "interest"})");
  server.Ask("STREAM.CREATE.c", R"({"name": "c", "subjects": ["c.>"]})");
  for (const std::string channel : {"a", "b"}) {
    EXPECT_THAT(ShellIn(folder_, "headcount publish edge.db --nats " + url_ + " --channel " + channel).err,
                HasSubstr("must have the subject"));
  }
  Run("headcount publish edge.db $NATS --channel c; headcount collect centre.db $NATS --channel c --accept-gap");
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
}

TEST_F(Fleet, ARefusedPermissionIsReported) {
  StartNats(
      "authorization { users = [{user: edge, password: x, permissions: {publish: {deny: \"denied.buckets\"}}}] }");
  url_.insert(7, "edge:x@");
  Ingest("edge.db", Events(1, 50));
  const Running denied({"publish", folder_ / "edge.db", "--nats", url_, "--channel", "denied"});
  EXPECT_TRUE(Eventually([&] { return denied.err().find("Permissions Violation") != std::string::npos; }))
      << denied.err();
}

TEST_F(Fleet, ANewCentreTakesTheResolutionOfItsEdgeAndAPrunedOneKeepsItsHorizon) {
  StartNats();
  Ingest("fine.db", Events(1));
  Ingest("coarse.db", Events(2));
  Run("headcount prune coarse.db --before '2024-03-01 10:05' --coarsen 5m; headcount merge merged.db fine.db "
      "coarse.db");
  EXPECT_THAT(
      Run("headcount publish coarse.db $NATS; headcount publish fine.db $NATS; headcount collect centre.db $NATS"),
      HasSubstr("an edge is coarse, so centre.db now has buckets of 5m"));
  EXPECT_EQ(Export("centre.db"), Export("merged.db"));
  EXPECT_THAT(Run("headcount prune centre.db --before 2024-04; headcount publish fine.db $NATS --all; headcount "
                  "collect centre.db $NATS"),
              HasSubstr("42 buckets read, 0 merged, 42 refused"));
}

TEST_F(Fleet, AnotherMachineNeedsTlsOrAFlag) {
  StartNats();
  Ingest("edge.db", Events(1, 10));
  // The refusal comes before any connection, and this name belongs to no host.
  for (const std::string command : {"publish edge.db", "collect centre.db"}) {
    EXPECT_THAT(Run("headcount " + command + " $NATS,nats://user:secret@hub.invalid:4222", 2),
                AllOf(HasSubstr("hub.invalid:4222 is on another machine"), HasSubstr("--nats-plain"),
                      Not(HasSubstr("secret"))));
    Run("headcount " + command + " $NATS --nats-plain");
  }
  app::BrokerOptions options{{"nats://hub.invalid"}, "headcount", 1, 1h, {}, {}, {}, {}, true};
  EXPECT_NO_THROW(app::CheckBrokerOptions(options));
  options.plain = false;
  for (const char* url : {"tls://hub.invalid", "localhost", "nats://[::1]:4222", "127.0.0.2:1"}) {
    options.urls = {url};
    EXPECT_NO_THROW(app::CheckBrokerOptions(options)) << url;
  }
}

TEST_F(Fleet, TakesCredentialsAndTls) {
  Run("for name in server client; do openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "
      "/CN=$name "
      "-addext subjectAltName=IP:127.0.0.1 -keyout $name.key -out $name.pem; done");
  const Nats& server = StartNats("authorization { user: edge, password: s3cret }\ntls { verify: true, cert_file: \"" +
                                 folder_ / "server.pem" + "\", key_file: \"" + folder_ / "server.key" +
                                 "\", ca_file: \"" + folder_ / "client.pem" + "\" }");
  Ingest("edge.db", Events(1));
  const std::string ours = " --nats-cert client.pem --nats-key client.key";
  const std::string url = " --nats tls://edge:s3cret@" + server.address();
  for (const std::string& flags : {url + ours, url + ours + " --nats-ca client.pem", url + " --nats-ca server.pem",
                                   " --nats tls://edge:s3cret2@" + server.address() + ours + " --nats-ca server.pem"}) {
    const Outcome outcome = ShellIn(folder_, "headcount publish edge.db" + flags);
    EXPECT_EQ(outcome.status, 1) << flags;
    EXPECT_THAT(outcome.err,
                AllOf(HasSubstr("cannot connect to NATS at " + server.address()), Not(HasSubstr("s3cret"))));
  }
  Run("headcount publish edge.db --nats-ca server.pem" + url + ours);
  Run("NATS_USER=edge NATS_PASSWORD=s3cret headcount collect centre.db $NATS --nats-ca server.pem" + ours);
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
}

TEST_F(Fleet, WrongFlagsAndAMissingBrokerFailAtOnce) {
  StartNats();
  Ingest("edge.db", Events(1, 10));
  const auto failure = [&](const std::string& command) {
    return ShellIn(folder_, "headcount " + command + " --nats " + url_).err;
  };
  EXPECT_THAT(failure("publish edge.db --replicas 3"), HasSubstr("needs a cluster"));
  EXPECT_THAT(failure("publish edge.db --channel 'a b'"), HasSubstr("--channel 'a b'"));
  EXPECT_THAT(failure("publish edge.db --nats-creds none --follow"), HasSubstr("none: cannot open it"));
  EXPECT_THAT(failure("publish edge.db --nats-ca /dev/null"), HasSubstr("/dev/null: cannot use it"));
  EXPECT_THAT(failure("publish none.db"), HasSubstr("there is no store"));
  EXPECT_THAT(
      ShellIn(folder_, "headcount collect centre.db --nats nats://127.0.0.1:sec,ret@" + servers_.front().address()).err,
      AllOf(HasSubstr("NATS_PASSWORD"), Not(HasSubstr("sec"))));
  servers_.front().Kill();
  EXPECT_THAT(failure("collect centre.db"), HasSubstr("cannot connect to NATS"));
}

// With a server down, a cluster may take four seconds or more to elect the leader of a new consumer.
TEST_F(Fleet, ACollectorWaitsForItsConsumerToElectALeader) {
  const Nats& server = StartNats();
  Ingest("edge.db", Events(1));
  Run("headcount publish edge.db $NATS");
  const SlowRelay relay(server.port(), "CREATE.headcount.collect-", 4s);
  EXPECT_THAT(Run("headcount collect centre.db --nats " + relay.url()), Not(HasSubstr("warning")));
  EXPECT_EQ(relay.requests_held(), 1);
  EXPECT_EQ(Export("centre.db"), Export("edge.db"));
}

TEST_F(Fleet, TenEdgesGiveOneStoresBytesThroughKillsOfEachPart) {
  const std::array routes = {FreePort(), FreePort(), FreePort()};
  for (const int own : routes) {
    std::string others;
    for (const int port : routes) others += port != own ? "\"nats://127.0.0.1:" + std::to_string(port) + "\"\n" : "";
    StartNats("max_payload: 16384\ncluster { name: c, listen: 127.0.0.1:" + std::to_string(own) + ", routes: [" +
              others + "] }");
  }
  const auto start = [&](std::optional<Running>& process, const std::string& command, const std::string& store) {
    process.emplace(std::vector<std::string>{command, folder_ / store, "--nats", url_, "--follow", "--replicas", "3"});
  };
  const auto edge = [](size_t i) { return "edge" + std::to_string(i) + ".db"; };
  std::array<std::optional<Running>, 10> publishers;
  std::optional<Running> collector;
  for (size_t i = 0; i < publishers.size(); ++i) start(publishers[i], "publish", edge(i));
  start(collector, "collect", "centre.db");

  const auto caught_up = [&] { return Eventually([&] { return Export("centre.db") == Export("one.db"); }); };
  for (size_t round = 0; round < 4; ++round) {
    std::string all;
    for (size_t i = 0; i < publishers.size(); ++i) {
      const std::string rows = Events(100 * round + i);
      Ingest(edge(i), rows);
      all += rows;
      if (round == 0) continue;
      // Each server in turn, so that the stream's leader is among them.
      if (i == 3) servers_[round - 1].Kill();
      if (i == 5) start(publishers[round], "publish", edge(round));
      if (i == 7) start(collector, "collect", "centre.db");
    }
    Ingest("one.db", all);
    ASSERT_TRUE(caught_up()) << round << collector->err() << publishers[0]->err();
    if (round > 0) servers_[round - 1].Rejoin();
  }
  EXPECT_THAT(collector->err(), AllOf(Not(HasSubstr("expired")), Not(HasSubstr("set aside"))));
  Run("headcount check centre.db; headcount collect second.db $NATS");
  EXPECT_EQ(Export("second.db"), Export("one.db"));
}

}  // namespace
}  // namespace headcount::test
