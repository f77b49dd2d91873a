// Tests that a store survives kills, races and a full disk. HEADCOUNT_KILLS sets the number of kills.
#include <cmath>

#include "tests/support/format1_store.h"
#include "tests/support/program.h"
#include "util/text.h"

namespace headcount::test {
namespace {

// A test makes up to so many more attempts, until a kill has landed in the phase that it is about.
constexpr int kSpareTurns = 100;

int Kills() {
  const char* const named = std::getenv("HEADCOUNT_KILLS");
  return named != nullptr ? std::stoi(named) : 8;
}

// Returns dense and sparse cells in a dozen blocks. The first block is large enough to be compacted in several
// transactions.
Cells ManyCells(uint64_t seed) {
  const std::array bodies = {BodyOfIds(RandomIds(3, seed), 14), BodyOfIds(RandomIds(20'000, seed), 14)};
  Cells cells;
  for (int64_t i = 0; i < 1200; ++i) {
    cells.emplace(std::pair(std::to_string(i % 5), i < 1000 ? i / 5 : (i - 990) * 15), bodies[i % 10 == 0 ? 0 : 1]);
  }
  return cells;
}

std::vector<std::string> Quoted(std::vector<std::string> words) {
  for (std::string& word : words) word.insert(0, "'").append("'");
  return words;
}

class Crash : public testing::Test {
 protected:
  static constexpr int kFiles = 4;

  // Writes files of unsorted events that share their streams and buckets. For each n, it also builds a reference store
  // from the first n files.
  Crash() {
    Random random(1);
    for (int file = 0; file < kFiles; ++file) {
      std::ofstream out(folder_ / std::to_string(file));
      out << "t,s,id\n";
      for (int row = 0; row < 60'000; ++row) {
        // These rows fall in so many blocks that a file cannot fit in memory, and so needs several commits.
        const uint64_t earlier = row % 30 == 1 ? random() % 700'000'000 : 0;
        out << 1'709'251'200 - earlier + random() % (row % 2 == 0 ? 120 : 40'000) << ',' << random() % 3 << ','
            << random() % 9000 << '\n';
      }
    }
  }

  // Returns the arguments of an ingest with so little memory that it commits many times.
  std::vector<std::string> Ingest(const std::string& store, int file) const {
    std::vector<std::string> words = {"ingest",
                                      folder_ / store,
                                      folder_ / std::to_string(file),
                                      "--id",
                                      "id",
                                      "--time",
                                      "t",
                                      "--stream",
                                      "s",
                                      "--precision",
                                      "10",
                                      "--max-memory",
                                      "1"};
    if (frequency_) words.insert(words.end(), {"--frequency", "--bucket", "1h"});
    return words;
  }

  std::string Out(const std::string& command) const {
    const Outcome outcome = ShellIn(folder_, command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    return outcome.out;
  }

  std::string Exported(const std::string& store) const {
    return Out("headcount export " + store + " --buckets | cksum");
  }

  // Runs a command to its end, and returns how many writes it made.
  int64_t WritesOf(const std::vector<std::string>& command) const {
    Out("rm -f writes; " + WithDiskFault("DISK_WRITE_LOG=writes") + "headcount " + Joined(Quoted(command), " "));
    return std::ssize(ReadFile(folder_ / "writes"));
  }

  // Kills a command halfway through one of its writes, which a series of `turn`s spreads over all of them. Returns
  // false if the command has succeeded first, as it may if its threads make fewer writes this time.
  bool KillInAWrite(const std::vector<std::string>& command, int64_t writes, int turn) const {
    const double share = std::fmod(0.05 + turn * 0.618034, 1);
    const auto write = 1 + static_cast<int64_t>(share * static_cast<double>(writes));
    const Outcome outcome = ShellIn(folder_, WithDiskFault("DISK_KILL_AT=" + std::to_string(write)) + "headcount " +
                                                 Joined(Quoted(command), " ") + "; exit $?");
    EXPECT_THAT(outcome.status, testing::AnyOf(0, 128 + SIGKILL)) << outcome.err;
    return outcome.status != 0;
  }

  // Copies before.db to s.db, runs a command on that, and kills it in the middle of a write, again and again. The store
  // must then be whole, with the buckets that it had before the command or has after it. `inspect` sees each such
  // store, and the kills go on until it returns true.
  void KillRepeatedly(
      const std::vector<std::string>& command,
      const std::function<bool(internal::Store&)>& inspect = [](internal::Store& /*store*/) { return true; }) const {
    const std::string path = folder_ / "s.db";
    const auto cells = [&] {
      return std::pair(CellsOf(*internal::Store::Open(path)), frequency_ ? Exported("s.db") : "");
    };
    Out("cp before.db s.db");
    const auto before = cells();
    const int64_t writes = WritesOf(command);
    const auto after = cells();
    bool seen_enough = false;
    for (int killed = 0, turn = 0; killed < Kills() || !seen_enough; ++turn) {
      ASSERT_LT(turn, Kills() + kSpareTurns) << "too few kills have landed, or none where the test needs one";
      Out("rm s.db*; cp before.db s.db");
      const bool acknowledged = !KillInAWrite(command, writes, turn);
      killed += acknowledged ? 0 : 1;
      ASSERT_THAT(FaultsOf(path), testing::IsEmpty());
      const auto left = cells();
      ASSERT_TRUE(left == after || (left == before && !acknowledged));
      seen_enough = inspect(*internal::Store::Open(path));
      ASSERT_EQ(Running(command).Wait(), 0);
      ASSERT_TRUE(cells() == after);
      ASSERT_EQ(SqlInteger(*internal::Store::Open(path), "SELECT count(*) FROM hidden_runs"), 0);
    }
  }

  void KillIngests() const;

  TempFolder folder_;
  bool frequency_ = false;
};

void Crash::KillIngests() const {
  const int kills = Kills();
  std::vector<std::string> clean;
  std::vector<int64_t> writes;
  for (int file = 0; file < kFiles; ++file) {
    writes.push_back(WritesOf(Ingest("clean.db", file)));
    clean.push_back(Exported("clean.db"));
    Out("cp clean.db clean" + std::to_string(file) + ".db");
  }

  int partial = 0;
  for (int killed = 0, turn = 0; killed < kills || partial == 0; ++turn) {
    ASSERT_LT(turn, kills + kSpareTurns) << "too few kills have landed, or none has left part of a file";
    const int file = turn % kFiles;
    if (file == 0) Out("rm -f s.db");
    const bool acknowledged = !KillInAWrite(Ingest("s.db", file), writes[static_cast<size_t>(file)], turn);
    killed += acknowledged ? 0 : 1;
    const int whole_files = file + (acknowledged ? 1 : 0);
    if (whole_files > 0 || std::filesystem::exists(folder_ / "s.db")) {
      EXPECT_THAT(Out("headcount check s.db"), testing::StartsWith("ok"));
    }
    if (whole_files > 0) {
      // One store contains another if merging the second into the first changes nothing.
      const std::string left = Exported("s.db");
      Out("cp s.db copy.db && headcount merge copy.db clean" + std::to_string(whole_files - 1) + ".db");
      ASSERT_EQ(Exported("copy.db"), left);
      partial += std::ranges::count(clean, left) == 0 ? 1 : 0;
    }
    ASSERT_EQ(Running(Ingest("s.db", file)).Wait(), 0);
    ASSERT_EQ(Exported("s.db"), clean[static_cast<size_t>(file)]);
  }
}

TEST_F(Crash, AKillLosesNothingAcknowledgedAndARerunGivesTheSameBytes) { KillIngests(); }

TEST_F(Crash, AKillLosesNoFrequencyAndARerunCountsNoEventTwice) {
  frequency_ = true;
  KillIngests();
}

TEST_F(Crash, AKillDuringAMergeOrACoarseningLeavesWholeSamples) {
  frequency_ = true;
  for (int file = 0; file < kFiles; ++file)
    ASSERT_EQ(Running(Ingest(file < 2 ? "before.db" : "source.db", file)).Wait(), 0);
  KillRepeatedly({"merge", folder_ / "s.db", folder_ / "source.db"});
  KillRepeatedly({"prune", folder_ / "s.db", "--before", "2024-04", "--coarsen", "1d"});
}

TEST_F(Crash, AKillDuringAMergeOrItsCompactionLeavesAWholeStore) {
  CommitCells(*internal::Store::OpenOrCreate(folder_ / "before.db", {}), ManyCells(1));
  CommitCells(*internal::Store::OpenOrCreate(folder_ / "source.db", {}), ManyCells(2));
  int hidden = 0;
  KillRepeatedly({"merge", folder_ / "s.db", folder_ / "source.db"}, [&](internal::Store& store) {
    hidden += SqlInteger(store, "SELECT count(*) FROM hidden_runs") > 0 ? 1 : 0;
    return hidden > 0;
  });
}

TEST_F(Crash, AKillDuringAnUpgradeLeavesAWholeStoreOfOneFormat) {
  WriteFormat1Store(folder_ / "before.db", 14, ManyCells(1));
  std::set<int> formats;
  KillRepeatedly({"prune", folder_ / "s.db", "--before", "1970-01-01 00:10"}, [&](internal::Store& store) {
    formats.insert(store.ReadFormat());
    return formats.size() == 2;
  });
}

TEST_F(Crash, AKillWhileDataIsErasedLeavesAWholeStore) {
  CommitCells(*internal::Store::OpenOrCreate(folder_ / "before.db", {}), ManyCells(1));
  KillRepeatedly({"drop", folder_ / "s.db", "1,3", "--from", "1970-01-01 01:00"});
  KillRepeatedly({"prune", folder_ / "s.db", "--before", "1970-01-01 02:00"});
}

TEST_F(Crash, AFullDiskDuringAnUpgradeLeavesAWholeStoreOfOneFormat) {
  const Cells cells = ManyCells(1);
  WriteFormat1Store(folder_ / "before.db", 14, cells);
  std::set<int> formats;
  for (const std::string kilobytes : {"100", "3000", "8000", "11000"}) {
    const Outcome outcome =
        ShellIn(folder_, "rm -f s.db*; cp before.db s.db; ulimit -f " + kilobytes + "; headcount ingest s.db");
    if (outcome.status != 0) {
      EXPECT_THAT(outcome.err, testing::HasSubstr("all that was committed is kept"));
    }
    EXPECT_THAT(FaultsOf(folder_ / "s.db"), testing::IsEmpty()) << kilobytes;
    const auto store = internal::Store::Open(folder_ / "s.db");
    EXPECT_TRUE(CellsOf(*store) == cells) << kilobytes;
    formats.insert(store->ReadFormat());
  }
  EXPECT_THAT(formats, testing::ElementsAre(1, 2));
}

TEST_F(Crash, IngestsAtOnceAndMergesInAnyOrderGiveTheSameBytes) {
  {
    std::vector<std::unique_ptr<Running>> ingests(kFiles);
    for (int file = 0; file < kFiles; ++file)
      ingests[static_cast<size_t>(file)] = std::make_unique<Running>(Ingest("shared.db", file));
    for (const auto& ingest : ingests) EXPECT_EQ(ingest->Wait(), 0) << ingest->err();
  }
  const std::string flags = " --id id --time t --stream s --precision ";
  Out("headcount ingest whole.db 0 1 2 3" + flags + "10");
  Out("headcount ingest a.db 0 1" + flags + "10 && headcount ingest b.db 3 2" + flags + "12");
  Out("headcount merge ab.db a.db b.db a.db && headcount merge a.db b.db && headcount merge a.db a.db b.db");
  Out("headcount export b.db --buckets | headcount import ba.db --precision 10 && headcount merge ba.db a.db");
  for (const std::string store : {"shared.db", "ab.db", "a.db", "ba.db"}) {
    EXPECT_EQ(Exported(store), Exported("whole.db")) << store;
    // The number of nodes, which comes third, depends on how the store was written.
    EXPECT_EQ(Out("headcount check " + store + " | cut -d, -f1,2"), Out("headcount check whole.db | cut -d, -f1,2"));
  }
}

TEST_F(Crash, AFullDiskFailsLoudlyAndKeepsWhatWasCommitted) {
  const std::string ingest = "headcount ingest s.db --id id --time t --stream s ";
  Out("head -50 0 | " + ingest + "&& headcount ingest all.db 1 --id id --time t --stream s");
  const auto fail = [&](const std::string& command) {
    const Outcome outcome = ShellIn(folder_, "ulimit -f 60; " + command);
    EXPECT_EQ(outcome.status, 1) << command;
    EXPECT_THAT(
        outcome.err,
        testing::StartsWith("headcount: cannot read or write s.db: File too large; all that was committed is kept"));
    Out("headcount check s.db");
  };
  const std::string before = Exported("s.db");
  for (const std::string& command : {ingest + "1", std::string("headcount merge s.db all.db")}) {
    fail(command);
    EXPECT_EQ(Exported("s.db"), before) << command;
  }

  // These commit whatever their threads have read by some moment, which may be little enough to fit. So the store must
  // have all that it had, and may have more only from the input.
  Out("cp s.db whole.db; headcount ingest whole.db 1 2 3 --id id --time t --stream s");
  const std::string whole = Exported("whole.db");
  for (const std::string& command : {ingest + "1 2 3 --max-memory 1", ingest + "1 --follow"}) {
    Out("cp s.db had.db");
    fail(command);
    Out("headcount merge had.db s.db && headcount merge whole.db s.db");
    EXPECT_EQ(Exported("had.db"), Exported("s.db")) << command;
    EXPECT_EQ(Exported("whole.db"), whole) << command;
  }
}

}  // namespace
}  // namespace headcount::test
