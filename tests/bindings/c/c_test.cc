// Tests the C interface against the C++ one.
#include <headcount/c.h>

#include <memory>

#include "ingest/engine/sealed/stored_clock.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

constexpr int64_t kStartMs = kStart.time_since_epoch().count();

using SketchHandle = std::unique_ptr<hc_sketch, decltype(&hc_sketch_free)>;
using EngineHandle = std::unique_ptr<hc_engine, decltype(&hc_engine_free)>;
using WriterHandle = std::unique_ptr<hc_writer, decltype(&hc_writer_free)>;

// Calls a function whose last argument receives a new handle.
template <class Handle, class Make, class... Arguments>
auto Made(void (*release)(Handle*), const Make& make, Arguments... arguments) {
  Handle* handle = nullptr;
  EXPECT_EQ(make(arguments..., &handle), HC_OK) << hc_error_message();
  return std::unique_ptr<Handle, void (*)(Handle*)>(handle, release);
}

SketchHandle NewSketch(const hc_sketch_options* options = nullptr) {
  return Made(hc_sketch_free, hc_sketch_new, options);
}

std::string BytesOf(const SketchHandle& sketch) {
  size_t size = 0;
  EXPECT_EQ(hc_sketch_serialize(sketch.get(), nullptr, 0, &size), HC_TOO_SMALL);
  std::string bytes(size, '\0');
  EXPECT_EQ(hc_sketch_serialize(sketch.get(), bytes.data(), size, &size), HC_OK);
  return bytes;
}

hc_stream StreamNamed(const EngineHandle& engine, std::string_view name) {
  hc_stream stream = 0;
  EXPECT_EQ(hc_engine_stream(engine.get(), name.data(), name.size(), &stream), HC_OK);
  return stream;
}

TEST(C, ValuesColumnsAndArrowTextsCountEventsOnce) {
  const std::array<const char*, 2> dimensions = {"campaign", "country"};
  hc_engine_options options{};
  options.size = sizeof(options);
  options.frequency = 1;
  options.id_type = "ip";
  options.dimensions = dimensions.data();
  options.dimension_count = dimensions.size();
  const EngineHandle engine = Made(hc_engine_free, hc_engine_new, &options);
  const WriterHandle writer = Made(hc_writer_free, hc_writer_new, engine.get());

  const std::array<hc_value, 2> values = {{{nullptr, 0, 17}, {"DE", 2, 0}}};
  const hc_text user = {8, "10.0.0.1"};
  const hc_value slot = {"1", 1, 0};
  EXPECT_EQ(hc_engine_add_values(engine.get(), values.data(), 2, kStartMs, HC_ID_TEXT, &user, 1, &slot, nullptr),
            HC_OK);
  EXPECT_EQ(hc_writer_add_values(writer.get(), values.data(), 2, kStartMs, HC_ID_TEXT, &user, 1, nullptr, nullptr),
            HC_OK);
  EXPECT_EQ(hc_engine_add_values(engine.get(), values.data(), 1, kStartMs, HC_ID_TEXT, &user, 1, nullptr, nullptr),
            HC_ERROR);

  const std::array<int32_t, 3> campaigns = {17, 17, 17};
  const std::array<int64_t, 4> country_ends = {1, 3, 5, 7};
  const hc_texts countries = {"-DEDEDE", country_ends.data()};
  const std::array<hc_column, 2> columns = {{{HC_ID_I32, campaigns.data()}, {HC_ID_TEXTS64, &countries}}};
  std::array<int32_t, 4> user_ends = {0, 9, 17, 18};
  const hc_texts users = {"010.0.0.110.0.0.1?", user_ends.data()};
  const std::array<int64_t, 3> times = {kStartMs, kStartMs, kStartMs};
  const std::array<uint64_t, 3> slots = {1, 2, 3};
  const hc_column events = {HC_ID_U64, slots.data()};
  size_t accepted = 0;
  const auto add = [&](const auto& function, auto* handle) {
    return function(handle, columns.data(), 2, times.data(), HC_ID_TEXTS32, &users, 3, &events, &accepted);
  };
  EXPECT_EQ(add(hc_engine_add_columns, engine.get()), HC_REFUSED);
  EXPECT_EQ(add(hc_writer_add_columns, writer.get()), HC_REFUSED);
  EXPECT_EQ(accepted, 2U);
  user_ends[2] = 3;
  EXPECT_EQ(add(hc_engine_add_columns, engine.get()), HC_ERROR);

  ASSERT_EQ(hc_engine_flush(engine.get()), HC_OK);
  std::array<hc_count, 16> reach{};
  ASSERT_EQ(hc_engine_frequency(engine.get(), nullptr, reach.data()), HC_OK);
  EXPECT_EQ((std::array{reach[0].value, reach[2].value, reach[3].value}), (std::array<uint64_t, 3>{1, 1, 0}));
  hc_engine_stats stats{};
  stats.size = sizeof(stats);
  ASSERT_EQ(hc_engine_get_stats(engine.get(), &stats), HC_OK);
  EXPECT_EQ((std::array{stats.invalid_id, stats.buckets}), (std::array<uint64_t, 2>{2, 1}));
}

TEST(C, TheHashMayBeChosen) {
  hc_sketch_options options = {sizeof(options), 0, 0, HC_HASH_REDIS};
  EXPECT_EQ(BytesOf(NewSketch(&options)), Sketch({.hash = Hash::kRedis}).Serialize());
  options.hash = 8;
  hc_sketch* sketch = nullptr;
  EXPECT_EQ(hc_sketch_new(&options, &sketch), HC_ERROR);
}

TEST(C, EveryTypeOfIdGivesTheBytesOfCppInEveryCall) {
  const std::array<int64_t, 2> wide = {-7, int64_t{1} << 40};
  const std::array<int32_t, 2> narrow = {-7, 42};
  const std::array<hc_text, 2> texts = {{{2, "42"}, {5, "alice and more"}}};
  std::array<uint8_t, 32> raw{};
  std::iota(raw.begin(), raw.end(), 1);
  const auto part = [&](size_t first, size_t size) { return std::span(raw).subspan(first, size); };
  const std::vector<std::tuple<hc_id_type, const void*, Sketch>> cases = {
      {HC_ID_U64, wide.data(), SketchOf(wide)},
      {HC_ID_I64, wide.data(), SketchOf(wide)},
      {HC_ID_I32, narrow.data(), SketchOf(narrow)},
      {HC_ID_U32, narrow.data(), SketchOf(std::array<uint32_t, 2>{UINT32_MAX - 6, 42})},
      {HC_ID_TEXT, texts.data(), SketchOf(std::array{"42", "alice"})},
      {HC_ID_BYTES, texts.data(), SketchOf(std::array{Bytes("42"), Bytes("alice")})},
      {HC_ID_UUID, raw.data(), SketchOf(std::array{Uuid(part(0, 16)), Uuid(part(16, 16))})},
      {HC_ID_IPV4, raw.data(), SketchOf(std::array{"1.2.3.4", "5.6.7.8"})},
      {HC_ID_IPV6, raw.data(), SketchOf(std::array{Ip(part(0, 16)), Ip(part(16, 16))})}};
  for (const auto& [type, ids, expected] : cases) {
    SCOPED_TRACE(type);
    const SketchHandle sketch = NewSketch();
    EXPECT_EQ(hc_sketch_add(sketch.get(), type, ids, 2), HC_OK);
    EXPECT_EQ(hc_sketch_add(sketch.get(), type, nullptr, 0), HC_OK);
    EXPECT_EQ(BytesOf(sketch), expected.Serialize());

    const EngineHandle engine = Made(hc_engine_free, hc_engine_new, nullptr);
    const WriterHandle writer = Made(hc_writer_free, hc_writer_new, engine.get());
    const std::array streams = {StreamNamed(engine, "mixed/1"), StreamNamed(engine, "mixed/2")};
    const std::array times = {kStartMs, kStartMs + 60'000};
    EXPECT_EQ(hc_writer_add(writer.get(), StreamNamed(engine, "run"), kStartMs, type, ids, 2, nullptr), HC_OK);
    EXPECT_EQ(hc_writer_add_mixed(writer.get(), streams.data(), times.data(), type, ids, 2, nullptr), HC_OK);
    EXPECT_EQ(hc_engine_flush(engine.get()), HC_OK);
    for (const char* pattern : {"run", "mixed/*"}) {
      hc_query query{};
      query.size = sizeof(query);
      query.streams = pattern;
      EXPECT_EQ(BytesOf(Made(hc_sketch_free, hc_engine_union, engine.get(), &query)), expected.Serialize());
    }
  }
}

TEST(C, SketchesMergeOverlapAndParse) {
  const SketchHandle a = NewSketch();
  const SketchHandle b = NewSketch();
  hc_sketch_add_u64(a.get(), 42);
  hc_sketch_add_u64(a.get(), 1);
  hc_sketch_add_text(b.get(), "42", 2);
  hc_overlap overlap{};
  EXPECT_EQ(hc_sketch_overlap(a.get(), b.get(), &overlap), HC_OK);
  EXPECT_EQ(std::tuple(overlap.both.value, overlap.only_a.value, overlap.only_b.value, overlap.either.high),
            std::tuple(1U, 1U, 0U, 2U));
  EXPECT_EQ(hc_sketch_merge(b.get(), a.get()), HC_OK);
  const std::string bytes = BytesOf(b);
  hc_count count{};
  EXPECT_EQ(hc_sketch_estimate(Made(hc_sketch_free, hc_sketch_parse, bytes.data(), bytes.size()).get(), &count), HC_OK);
  EXPECT_EQ(count.value, 2U);
}

TEST(C, AFailureIsAStatusWithAMessageForItsThread) {
  hc_sketch* sketch = nullptr;
  hc_sketch_options options{.size = sizeof(options), .precision = 31, .seed = 0, .hash = 0};
  EXPECT_EQ(hc_sketch_new(&options, &sketch), HC_ERROR);
  std::jthread([&] {
    EXPECT_STREQ(hc_error_message(), "");
    EXPECT_EQ(hc_sketch_parse("HCSK", 4, &sketch), HC_ERROR);
  }).join();
  EXPECT_THAT(hc_error_message(), HasSubstr("precision 31"));
  options.precision = (int64_t{1} << 32) + 14;
  EXPECT_EQ(hc_sketch_new(&options, &sketch), HC_ERROR);
  EXPECT_EQ(sketch, nullptr);
  options = {.size = sizeof(options), .precision = 0, .seed = 1, .hash = 0};
  EXPECT_EQ(hc_sketch_merge(NewSketch().get(), NewSketch(&options).get()), HC_ERROR);
  EXPECT_EQ(hc_sketch_add(NewSketch().get(), hc_id_type{}, "", 1), HC_ERROR);
  EXPECT_EQ(hc_sketch_add(NewSketch().get(), HC_ID_U64, nullptr, 1), HC_ERROR);
  EXPECT_EQ(hc_sketch_add_u64(nullptr, 1), HC_ERROR);
  EXPECT_EQ(hc_engine_flush(nullptr), HC_ERROR);
  EXPECT_THAT(hc_error_message(), HasSubstr("null"));
}

TEST(C, StructsMayBeShorterOrLonger) {
  std::array<uint64_t, 5> words = {16, 10, 99, 0, 0};
  const auto* const options = reinterpret_cast<const hc_sketch_options*>(words.data());
  EXPECT_EQ(BytesOf(NewSketch(options)), Sketch({.precision = 10}).Serialize());
  words[0] = sizeof(words);
  EXPECT_EQ(BytesOf(NewSketch(options)), Sketch({.precision = 10, .seed = 99}).Serialize());
  hc_sketch* sketch = nullptr;
  words[4] = 1;
  EXPECT_EQ(hc_sketch_new(options, &sketch), HC_ERROR);
  EXPECT_THAT(hc_error_message(), HasSubstr("upgrade"));
  words[0] = 0;
  EXPECT_EQ(hc_sketch_new(options, &sketch), HC_ERROR);
  EXPECT_THAT(hc_error_message(), HasSubstr("sizeof"));

  words = {16, 7, 7, 7, 7};
  EXPECT_EQ(hc_engine_get_stats(Made(hc_engine_free, hc_engine_new, nullptr).get(),
                                reinterpret_cast<hc_engine_stats*>(words.data())),
            HC_OK);
  EXPECT_THAT(words, testing::ElementsAre(16, 0, 7, 7, 7));
}

TEST(C, AnEngineKeepsAStoreAndAnswersSeries) {
  const TempFolder folder;
  const std::string path = folder / "s.db";
  hc_engine_options options{};
  options.size = sizeof(options);
  options.path = path.c_str();
  options.bucket_ms = 3'600'000;
  EngineHandle engine = Made(hc_engine_free, hc_engine_new, &options);
  const WriterHandle writer = Made(hc_writer_free, hc_writer_new, engine.get());
  const hc_stream shoes = StreamNamed(engine, "shoes/DE");
  EXPECT_EQ(hc_writer_add_u64(writer.get(), shoes, kStartMs, 1), HC_OK);
  EXPECT_EQ(hc_writer_add_text(writer.get(), StreamNamed(engine, "bikes/DE"), kStartMs, "2", 1), HC_OK);
  EXPECT_EQ(hc_writer_add_u64(writer.get(), StreamNamed(engine, "test/FR"), kStartMs, 9), HC_OK);
  const SketchHandle sketch = NewSketch();
  hc_sketch_add_u64(sketch.get(), 1);
  EXPECT_EQ(hc_engine_merge(engine.get(), StreamNamed(engine, "shoes/FR"), kStartMs, sketch.get()), HC_OK);

  const std::array<hc_stream, 3> streams = {shoes, 0, shoes};
  const std::array<int64_t, 3> times = {kStartMs, kStartMs, INT64_MAX};
  const std::array<uint64_t, 3> ids = {1, 5, 6};
  size_t accepted = 0;
  EXPECT_EQ(hc_writer_add_mixed(writer.get(), streams.data(), times.data(), HC_ID_U64, ids.data(), 3, &accepted),
            HC_REFUSED);
  EXPECT_EQ(accepted, 1U);
  EXPECT_EQ(hc_engine_flush(engine.get()), HC_OK);
  hc_engine_stats stats{};
  stats.size = sizeof(stats);
  EXPECT_EQ(hc_engine_get_stats(engine.get(), &stats), HC_OK);
  EXPECT_EQ(std::tuple(stats.accepted, stats.too_new, stats.unknown_stream, stats.buckets), std::tuple(4U, 1U, 1U, 4U));

  const hc_query query{sizeof(query),   nullptr, "test/*", kStartMs, kStartMs + 7'200'000,
                       "Europe/Berlin", nullptr, 0,        0};
  const size_t country = 2;
  hc_series_options series{sizeof(series), "1h", nullptr, &country, 1, 0, 0, 0, 1, 1, nullptr, 0};
  const auto rows = Made(hc_rows_free, hc_engine_series, engine.get(), &query, &series);
  const std::array<const char*, 2> names = {"2", "1=shoes"};
  const hc_query of_shoes{sizeof(query), nullptr, nullptr, 0, 0, nullptr, &names[1], 1, 0};
  const hc_series_options by_country{sizeof(series), nullptr, nullptr, nullptr, 0, 1, 0, 0, 0, 0, names.data(), 1};
  const auto top = Made(hc_rows_free, hc_engine_series, engine.get(), &of_shoes, &by_country);
  ASSERT_EQ(hc_rows_count(top.get()), 1U);
  EXPECT_STREQ(hc_rows_get(top.get(), 0)->values[0].data, "DE");
  EXPECT_EQ(hc_rows_get(top.get(), 0)->count.value, 1U);
  series.every = "soon";
  hc_rows* none = nullptr;
  EXPECT_EQ(hc_engine_series(engine.get(), &query, &series, &none), HC_ERROR);
  engine.reset();
  std::vector<std::tuple<int64_t, std::string, uint64_t, uint64_t>> found;
  for (const hc_row* row = nullptr; (row = hc_rows_get(rows.get(), found.size())) != nullptr;)
    found.emplace_back(row->from_ms - kStartMs, row->stream.data, row->count.value, row->exclusive.value);
  EXPECT_EQ(found,
            decltype(found)({{0, "DE", 2, 1}, {0, "FR", 1, 0}, {3'600'000, "DE", 0, 0}, {3'600'000, "FR", 0, 0}}));
  EXPECT_EQ(hc_writer_add_u64(writer.get(), shoes, kStartMs, 1), HC_REFUSED);

  options.bucket_ms = 0;
  hc_count count{};
  EXPECT_EQ(hc_engine_estimate(Made(hc_engine_free, hc_engine_new, &options).get(), nullptr, &count), HC_OK);
  EXPECT_EQ(count.value, 3U);
}

TEST(C, CloseCommitsAndReportsWhatWasRefusedForMemory) {
  const TempFolder folder;
  const std::string path = folder / "s.db";
  const std::vector<uint64_t> ids = Sequence(3000);
  // Returns how many of 300 dense buckets were refused, and the status of closing.
  const auto fill = [&](const char* store, int64_t refuse_when_full) {
    hc_engine_options options{};
    options.size = sizeof(options);
    options.path = store;
    options.max_memory = 1 << 20;
    options.refuse_when_full = refuse_when_full;
    const EngineHandle engine = Made(hc_engine_free, hc_engine_new, &options);
    const WriterHandle writer = Made(hc_writer_free, hc_writer_new, engine.get());
    int refused = 0;
    for (int64_t minute = 0; minute < 300; ++minute) {
      refused += hc_writer_add(writer.get(), StreamNamed(engine, "a"), kStartMs + minute * 60'000, HC_ID_U64,
                               ids.data(), ids.size(), nullptr) != HC_OK
                     ? 1
                     : 0;
    }
    return std::pair(refused, hc_engine_close(engine.get()));
  };
  EXPECT_THAT(fill(path.c_str(), 0), testing::Pair(0, HC_OK));
  EXPECT_EQ(Engine({.path = path}).Stats().buckets, 300U);
  EXPECT_THAT(fill(nullptr, 0), testing::Pair(testing::Gt(0), HC_ERROR));
  EXPECT_THAT(fill(nullptr, 1), testing::Pair(testing::Gt(0), HC_OK));
}

TEST(C, StatsShowAJumpOfTheClock) {
  const TempFolder folder;
  const std::string path = folder / "s.db";
  internal::SaveClockState(*internal::Store::OpenOrCreate(path, {}), {.trusted = internal::SystemTime() - 720h});
  hc_engine_options options{};
  options.size = sizeof(options);
  options.path = path.c_str();
  options.retention_ms = 3'600'000;
  hc_engine_stats stats{};
  stats.size = sizeof(stats);
  EXPECT_EQ(hc_engine_get_stats(Made(hc_engine_free, hc_engine_new, &options).get(), &stats), HC_OK);
  EXPECT_NEAR(static_cast<double>(stats.clock_jump_ms) / 3'600'000, 720, 2);
}

}  // namespace
}  // namespace headcount::test
