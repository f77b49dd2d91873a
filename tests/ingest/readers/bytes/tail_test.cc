// Tests following a log, with the reader on its own thread.
#include <atomic>
#include <future>
#include <mutex>

#include "ingest/readers/files/reader.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

class Tail : public testing::Test, readers::EventSink {
 protected:
  // The reader calls this object's virtual functions, so it must end before a destructor starts.
  void TearDown() override {
    stop_ = true;
    if (reading_.valid()) reading_.wait();
  }

  void Start(const std::string& text, const readers::InputOptions& options = {}) {
    Append(text);
    options_ = options;
    reading_ = std::async(std::launch::async, [this] {
      return readers::FollowFile(path_, options_, std::array<EventSink*, 1>{this}, stop_,
                                 [this](const std::string& notice) {
                                   const std::lock_guard lock(mutex_);
                                   notices_ += notice;
                                 });
    });
  }

  void Append(const std::string& text, const std::string& suffix = "") {
    std::ofstream(path_ + suffix, std::ios::app | std::ios::binary) << text;
  }
  void Rotate(const std::string& suffix) { std::filesystem::rename(path_, path_ + suffix); }

  bool Sees(const std::string& ids) {
    return Eventually([&] {
      const std::lock_guard lock(mutex_);
      return ids_ == ids;
    });
  }

  std::string Stop() {
    stop_ = true;
    tally_ = reading_.get();
    return ids_;
  }

  TempFolder folder_;
  const std::string path_ = folder_ / "log";
  std::mutex mutex_;
  std::string notices_;
  readers::Tally tally_;

 private:
  StreamId Stream(std::string_view /*name*/) override { return {}; }
  void Add(const readers::EventBatch& batch) override {
    const std::lock_guard lock(mutex_);
    for (const std::string_view id : std::span(static_cast<const std::string_view*>(batch.ids.data), batch.ids.size)) {
      ids_.append(id).append(" ");
    }
  }

  std::string ids_;
  readers::InputOptions options_;
  std::atomic<bool> stop_ = false;
  std::future<readers::Tally> reading_;
};

TEST_F(Tail, PassesOnEachLineOnceItIsWhole) {
  Start("");
  Append("a\nb");
  ASSERT_TRUE(Sees("a "));
  Append("ob\n");
  ASSERT_TRUE(Sees("a bob "));
  Append("cy\nd");
  EXPECT_EQ(Stop(), "a bob cy ");
  EXPECT_EQ(tally_.counted, 3U);
  EXPECT_EQ(tally_.count(readers::Finding::kUnfinished), 1U);
}

TEST_F(Tail, FinishesARenamedFileBeforeItsSuccessors) {
  Start("a\n");
  ASSERT_TRUE(Sees("a "));
  Rotate(".1");
  Append("");
  Append("b\n", ".1");
  ASSERT_TRUE(Sees("a b "));
  Append("c", ".1");
  Append("d\n");
  ASSERT_TRUE(Sees("a b c d "));
  Rotate(".2");
  Append("e\n");
  EXPECT_EQ(Stop(), "a b c d e ");
}

TEST_F(Tail, StartsAgainAfterTruncationEvenIfTheFileIsLongerByThen) {
  Start("a\nhal");
  ASSERT_TRUE(Sees("a "));
  std::ofstream(path_) << "bob\ncy\n";
  ASSERT_TRUE(Sees("a bob cy "));
  // A writer without O_APPEND keeps its old offset after a truncation, which leaves a hole of zero bytes.
  std::ofstream(path_) << std::string(5000, '\0') << "di\n";
  EXPECT_TRUE(Sees("a bob cy di "));
}

TEST_F(Tail, TakesANewHeaderOrKeepsTheOld) {
  Start("n,user\n", {.id = "user"});
  Append("1,a\n");
  ASSERT_TRUE(Sees("a "));
  std::ofstream(path_) << "user,n\nb,2\n";
  ASSERT_TRUE(Sees("a b "));
  std::ofstream(path_) << "c,3\nd,4\n";
  EXPECT_EQ(Stop(), "a b c d ");
  EXPECT_THAT(notices_, testing::HasSubstr("read with the previous header"));
}

TEST_F(Tail, ANumberedColumnLosesNoRowToAHeaderThatIsNotThere) {
  Start("user,page\nal,x\n", {.id = "1"});
  ASSERT_TRUE(Sees("al "));
  std::ofstream(path_) << "bo,y\ncy,z\n";
  EXPECT_EQ(Stop(), "al bo cy ");
}

TEST_F(Tail, TheOrderOfDayAndMonthOutlastsARotation) {
  Start("t,u\n31/01/2024,a\n", {.id = "u", .time = "t"});
  ASSERT_TRUE(Sees("a "));
  std::ofstream(path_) << "t,u\n01/02/2024,b\n";
  EXPECT_EQ(Stop(), "a b ");
}

TEST_F(Tail, SoDoTheFieldsOfAW3cLog) {
  Start("#Fields: date time c-ip\n2024-03-01 10:00:00 1.1.1.1\n");
  ASSERT_TRUE(Sees("1.1.1.1 "));
  std::ofstream(path_) << "2024-03-01 10:00:01 1.1.1.2\n";
  EXPECT_EQ(Stop(), "1.1.1.1 1.1.1.2 ");
}

TEST_F(Tail, AGenerationWithNoEventDoesNotEndIt) {
  Start("{\"u\": 1}\n", {.id = "u"});
  ASSERT_TRUE(Sees("1 "));
  Rotate(".1");
  Append("{\"message\": 0}\n{\"u\": 2}\n");
  ASSERT_TRUE(Sees("1 2 "));
  std::ofstream(path_) << "{\"message\": 0}\n";
  ASSERT_TRUE(Eventually([&] {
    const std::lock_guard lock(mutex_);
    return notices_.find("was truncated") != std::string::npos;
  }));
  Rotate(".2");
  Append("{\"u\": 3}\n");
  EXPECT_EQ(Stop(), "1 2 3 ");
}

TEST_F(Tail, RowsBehindAStrayQuoteAreNotLost) {
  Start("u,m\na,x\n", {.id = "u"});
  ASSERT_TRUE(Sees("a "));
  Append("b,\"oops\nc,x\nd,x\n");
  EXPECT_EQ(Stop(), "a c d ");
  EXPECT_EQ(tally_.count(readers::Finding::kUnclosedQuote), 1U);
}

TEST_F(Tail, ReportsABadRowAtOnceAndConvertsText) {
  Start("user,t\n\xe9,2024-03-01\nb,soon\n", {.id = "user", .time = "t", .encoding = "latin1"});
  ASSERT_TRUE(Sees("é "));
  EXPECT_TRUE(Eventually([&] {
    const std::lock_guard lock(mutex_);
    return notices_.starts_with("unreadable time, first on line 3");
  }));
}

}  // namespace
}  // namespace headcount::test
