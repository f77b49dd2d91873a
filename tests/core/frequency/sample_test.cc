// Tests that a cell with frequency keeps the merge law, and that its bytes are read strictly.
#include "core/frequency/sampled_set.h"
#include "tests/support/frequency_support.h"

namespace headcount::test {
namespace {

using internal::CellUnion;
using internal::EventSample;
using internal::HashedEvent;

// Every ID has an event, and the others go mostly to the first IDs.
std::vector<HashedEvent> SkewedEvents(size_t ids, size_t size, Random& random) {
  const std::vector<uint64_t> hashes = RandomIds(ids, random());
  std::vector<HashedEvent> events(size);
  for (size_t i = 0; i < size; ++i) events[i] = {hashes[i < ids ? i : random() % (1 + random() % ids)], random()};
  return events;
}

// Splits the events at random into parts that overlap, and unites those in every way that a union offers.
void AddInParts(std::span<const HashedEvent> events, CellUnion& cell, Random& random) {
  if (events.size() > 1 && random() % 8 < (events.size() > 3000 ? 7U : 2U)) {
    const auto cut = Between<size_t>(random, 1, events.size() - 1);
    CellUnion part(cell.precision() + (cell.precision() < 12 ? Between(random, 0, 1) : 0));
    AddInParts(events.subspan(cut - random() % (cut / 8 + 1)), part, random);
    AddInParts(events.first(cut), cell, random);
    part.precision() == cell.precision() && random() % 2 == 0 ? cell.Add(part) : cell.Add(part.Pack());
  } else if (events.size() <= 512 && random() % 2 == 0) {
    std::vector<uint64_t> ids(events.size());
    std::vector<uint64_t> hashes(events.size());
    std::ranges::transform(events, ids.begin(), &HashedEvent::id);
    std::ranges::transform(events, hashes.begin(), &HashedEvent::event);
    cell.AddEvents(ids.data(), hashes.data(), ids.size());
  } else {
    for (const HashedEvent event : events) cell.Add(event);
  }
}

TEST(FrequencyCell, AnyOrderDuplicatesGroupingAndTargetGiveTheBytesOfTheDefinition) {
  Random random(19);
  for (const auto& [ids, size] : std::initializer_list<std::pair<size_t, size_t>>{
           {1, 1}, {1, 17}, {3, 5000}, {1024, 1024}, {700, 1025}, {4096, 9000}, {4097, 4097}, {20'000, 50'000}}) {
    std::vector<HashedEvent> events = SkewedEvents(ids, size, random);
    const int precision = ids % 2 == 0 ? 14 : 8;
    const std::string expected = ExpectedImage(events, precision);
    ForEachTarget([&](const simd::Kernels& /*kernels*/) {
      for (int history = 0; history < 4; ++history) {
        events.push_back(events[random() % events.size()]);
        std::ranges::shuffle(events, random);
        CellUnion cell(precision);
        AddInParts(events, cell, random);
        ASSERT_TRUE(ImageOf(cell) == expected) << events.size() << " events, history " << history;
      }
    });
  }
}

TEST(FrequencyCell, AQuietCellIsOnlyAListOfItsDistinctEvents) {
  Random random(1);
  CellUnion cell(14);
  const std::vector<HashedEvent> events = SkewedEvents(100, 1000, random);
  for (int repeat = 0; repeat < 2; ++repeat) {
    for (const HashedEvent event : events) cell.Add(event);
  }
  EXPECT_EQ(cell.Pack().words.size_bytes(), 16'000U);
  EXPECT_EQ(cell.Pack().body, nullptr);
  for (const HashedEvent event : SkewedEvents(25, 25, random)) cell.Add(event);
  EXPECT_NE(cell.Pack().frequency, nullptr);
}

TEST(FrequencyCell, ItIsExactUpTo4096IdsAndNeverClaimsToBeAbove) {
  Random random(2);
  CellUnion cell(14);
  for (uint64_t i = 0; i < 4096; ++i) {
    const uint64_t id = random();
    for (uint64_t event = 0; event <= i % 32; ++event) cell.Add(HashedEvent{id, random()});
  }
  const internal::ReachByFrequency exact = ReachOf(cell.sample(), cell.Estimate());
  for (uint64_t i = 0; i < 16; ++i) EXPECT_EQ(exact[i], (Count{4096 - 128 * i, 4096 - 128 * i, 4096 - 128 * i}));
  cell.Add(HashedEvent{random(), random()});
  const internal::ReachByFrequency estimated = ReachOf(cell.sample(), cell.Estimate());
  EXPECT_EQ(estimated[0].low, 4097U);
  EXPECT_LT(estimated[8].low, estimated[8].high);
}

TEST(EventSample, OnlyItsOwnBytesAreRead) {
  EventSample sample;
  sample.LowerLimit(9);
  sample.Add(std::vector<HashedEvent>{{7, 2}, {10, 1}, {5, 3}, {7, 1}});
  sample.Settle();
  std::string bytes;
  sample.AppendTo(bytes);
  ASSERT_EQ(bytes.size(), 12 + 2 * 9 + 3 * 8U);
  EXPECT_TRUE(EventSample::Parse(bytes) == sample);
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THROW(EventSample::Parse(bytes.substr(0, size)), internal::InvalidSketch);
  EXPECT_THROW(EventSample::Parse(bytes + '\0'), internal::InvalidSketch);
  for (const auto& [offset, value, cause] :
       std::initializer_list<std::tuple<size_t, char, const char*>>{{0, 6, "do not rise to its limit"},
                                                                    {9, 17, "too many IDs"},
                                                                    {12, 7, "do not rise to its limit"},
                                                                    {28, 0, "no events"},
                                                                    {28, 17, "too many"},
                                                                    {28, 2, "add up"},
                                                                    {38, 2, "events do not rise"}}) {
    std::string damaged = bytes;
    damaged[offset] = value;
    EXPECT_THAT(ErrorOf([&] { return EventSample::Parse(damaged); }), testing::HasSubstr(cause));
  }
}

}  // namespace
}  // namespace headcount::test
