// Tests that a store is private, and that drop and prune remove just what they should, for good.
#include <set>

#include "tests/support/store_commands.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

class Erasure : public StoreCommands {
 protected:
  // Makes a store of some megabytes, in which the stream secret-customer ends before 2024-03-05.
  void IngestMuch() const {
    ASSERT_EQ(
        Run("seq 1200000 | awk '{ print 1709251200 + $1 / 2, $1 < 600000 && $1 % 9 == 0 ? \"secret-customer\" : "
            "$1 % 5, $1 }' OFMT=%d | headcount ingest s.db --delimiter space --no-header --time 1 --stream 2 --id 3")
            .status,
        0);
  }
  [[nodiscard]] uintmax_t Bytes() const { return std::filesystem::file_size(folder_ / "s.db"); }
  [[nodiscard]] std::string OnDiskOf(uintmax_t bytes) const {
    return WithDiskFault("DISK_BYTES=" + std::to_string(bytes));
  }
  [[nodiscard]] bool HoldsSecret() const { return Run("cat s.db* | grep -c secret-customer").out != "0\n"; }
};

TEST_F(Erasure, EveryFileOfAStoreIsForItsOwnerAlone) {
  const Outcome outcome = Run(R"(umask 0; set -e
    echo a | headcount ingest s.db; headcount merge backup.db s.db; headcount export s.db | headcount import copy.db
    : >empty.db; echo a | headcount ingest empty.db
    mkfifo pipe; headcount ingest s.db pipe --follow & exec 3>pipe; echo b >&3
    until [[ $(headcount query s.db) == 2 ]]; do :; done
    stat -c '%a %n' *.db* | xargs; exec 3>&-; kill $!; wait)");
  EXPECT_EQ(outcome.out, "600 backup.db 600 copy.db 600 empty.db 600 s.db 600 s.db-shm 600 s.db-wal\n") << outcome.err;
  EXPECT_EQ(Run("grep -L UMask=0077 $ROOT/examples/systemd/*").out, "");
}

TEST_F(Erasure, ADroppedRangeCanBeIngestedAgain) {
  Ingest("s.db", std::string(kThreeDays) + "2024-03-02 10:00,a,wrong\n2024-03-02 10:00,b,6\n");
  ExpectRefusal("headcount drop s.db a --from '2024-03-02 10:00:30' --to 2024-03-03",
                "give --from 2024-03-02T10:00:00Z --to 2024-03-03T00:00:00Z for all the buckets that it touches, or "
                "--from 2024-03-02T10:01:00Z --to 2024-03-03T00:00:00Z for those inside it");
  EXPECT_EQ(Run("headcount drop s.db a --from 2024-03-02 --to 2024-03-03 --tz Europe/Berlin --output csv").out,
            "stream,from,to\na,2024-03-02T11:00:00+01:00,2024-03-02T12:01:00+01:00\n");
  EXPECT_EQ(Run("headcount query s.db").out, "4\n");
  Ingest("s.db", kThreeDays);
  EXPECT_EQ(Run("headcount check s.db >&2 && headcount query s.db").out, "6\n");
  Run("headcount prune s.db --before 2024-03-02 --coarsen 1d");
  ExpectRefusal("headcount drop s.db a --to '2024-03-01 11:00'", "cuts the bucket from 2024-03-01T00:00:00Z");
}

TEST_F(Erasure, PruneRefusesTheFuture) {
  Ingest("s.db", kThreeDays);
  for (const std::string flags : {"2204", "tomorrow --coarsen 1d", "2204 --force", "2204 --dry-run"}) {
    const Outcome outcome = Run("headcount prune s.db --before " + flags);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("is in the future"));
  }
  EXPECT_EQ(Run("headcount query s.db --every 1h | wc -l").out, "50\n");
  EXPECT_EQ(Run("headcount prune s.db --before now && headcount query s.db").out, "0\n");
}

TEST_F(Erasure, PruneErasesWhatItDropsEvenOnANearlyFullDisk) {
  IngestMuch();
  ASSERT_TRUE(HoldsSecret());
  const uintmax_t before = Bytes();
  const std::string kept = Run("headcount export s.db --buckets --from '2024-03-05 00:07' | cksum").out;
  const Outcome outcome = Run(OnDiskOf(before + before / 13) + "headcount prune s.db --before '2024-03-05 00:07'");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_LT(Bytes(), before * 6 / 10);
  EXPECT_FALSE(HoldsSecret());
  EXPECT_EQ(Run("headcount check s.db >&2 && headcount export s.db --buckets | cksum").out, kept);
}

// With daily buckets the time cuts runs that are far larger than the room that is left.
TEST_F(Erasure, PruneRewritesALargeRunInPieces) {
  for (const std::string flags : {"--precision 14", "--precision 10", "--precision 8 --frequency"}) {
    Run("rm -f s.db*; seq 1500000 | awk '{ print 1709251200 + $1 * 3, $1 % 199, $1 }' OFMT=%d | headcount ingest s.db "
        "--delimiter space --no-header --time 1 --stream 2 --id 3 --bucket 1d " +
        flags);
    const uintmax_t before = Bytes();
    const std::string kept = Run("headcount export s.db --buckets --from 2024-03-20 | cksum").out;
    const Outcome outcome = Run(OnDiskOf(before + before / 13) + "headcount prune s.db --before 2024-03-20");
    EXPECT_EQ(outcome.status, 0) << flags << outcome.err;
    EXPECT_THAT(outcome.err, testing::Not(HasSubstr("full"))) << flags;
    EXPECT_LT(Bytes(), before * 19 / 20) << flags;
    EXPECT_EQ(Run("headcount check s.db >&2 && headcount export s.db --buckets | cksum").out, kept) << flags;
    EXPECT_EQ(Run(OnDiskOf(before + before / 13) + "headcount prune s.db --before 2024-03-30").status, 0) << flags;
  }
}

TEST_F(Erasure, ADiskWithNoRoomIsNamedAsTheCause) {
  Ingest("s.db", kThreeDays);
  const Outcome outcome = Run(OnDiskOf(Bytes()) + "headcount prune s.db --before 2024-03-02");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("the disk is full"), testing::Not(HasSubstr("permission"))));
  EXPECT_EQ(Run("headcount query s.db").out, "5\n");
}

TEST_F(Erasure, DropSucceedsOnlyIfItHasErased) {
  IngestMuch();
  Run("mkdir saved; cp s.db saved");
  const uintmax_t before = Bytes();
  std::set<int> statuses;
  for (uintmax_t spare = before / 64; spare < 4 * before; spare *= 2) {
    const Outcome outcome =
        Run("rm s.db*; cp saved/s.db .; " + OnDiskOf(before + spare) + "headcount drop s.db 'secret*'");
    statuses.insert(outcome.status);
    if (outcome.status != 0) {
      EXPECT_EQ(Run("headcount drop s.db 'secret*'").status, 0) << spare;
    }
    EXPECT_FALSE(HoldsSecret()) << spare;
  }
  EXPECT_THAT(statuses, testing::ElementsAre(0, 1));
}

}  // namespace
}  // namespace headcount::test
