// The C interface of Engine, its writers and its queries.
#include <headcount/engine.h>

#include <list>
#include <memory>

#include "bindings/c/boundary.h"
#include "core/id_types.h"
#include "ingest/calendar/periods.h"
#include "ingest/stream_names.h"
#include "ingest/stream_pattern.h"

// NOLINTBEGIN(readability-identifier-naming)
struct hc_engine {
  headcount::Engine engine;
};

struct hc_writer {
  headcount::Writer writer;
  headcount::c::IdArrays arrays{};  // It keeps its memory from one call to the next.
};

struct hc_rows {
  std::vector<headcount::SeriesRow> series;  // It holds the names.
  std::vector<hc_row> rows{};
  std::vector<hc_text> values{};
};
// NOLINTEND(readability-identifier-naming)

namespace headcount::c {
namespace {

using std::chrono::milliseconds;

// Arrays of these are passed on in place.
static_assert(sizeof(StreamId) == sizeof(hc_stream) && std::is_trivially_copyable_v<StreamId>);
static_assert(sizeof(Time) == sizeof(int64_t) && std::is_trivially_copyable_v<Time>);

std::vector<std::string> TextsOf(const char* const* texts, size_t count, const std::string& what) {
  if (count > 0 && (texts == nullptr || std::count(texts, texts + count, nullptr) > 0)) throw Error(what + " is null");
  return {texts, texts + count};
}

EngineOptions OptionsOf(const hc_engine_options& given) {
  EngineOptions options{.threads = IntOf(given.threads, "threads")};
  if (given.path != nullptr) options.path = given.path;
  if (given.bucket_ms != 0) options.bucket = milliseconds(given.bucket_ms);
  if (given.precision != 0) options.precision = IntOf(given.precision, "precision");
  if (given.seed != 0) options.seed = given.seed;
  if (given.retention_ms != 0) options.retention = milliseconds(given.retention_ms);
  if (given.max_future_ms != 0) options.max_future = milliseconds(given.max_future_ms);
  if (given.max_memory != 0) options.max_memory = given.max_memory;
  if (given.wait_when_full != 0 && given.refuse_when_full != 0)
    throw Error("wait_when_full and refuse_when_full are both set; choose one");
  if (given.wait_when_full != 0) options.when_full = WhenFull::kWait;
  if (given.refuse_when_full != 0) options.when_full = WhenFull::kRefuse;
  if (given.commit_interval_ms != 0) options.commit_interval = milliseconds(given.commit_interval_ms);
  if (given.hash != 0) options.hash = HashOf(given.hash);
  if (given.frequency != 0) options.frequency = true;
  if (given.id_type != nullptr) options.id_type = internal::IdTypeNamed(given.id_type);
  options.dimensions = TextsOf(given.dimensions, given.dimension_count, "the name of a dimension");
  return options;
}

Query QueryOf(const hc_query* pointer) {
  const hc_query given = Read(pointer);
  Query query;
  if (given.streams != nullptr) query.streams = internal::StreamPattern::Split(given.streams);
  if (given.except != nullptr) query.except = internal::StreamPattern::Split(given.except);
  if (given.from_ms != 0) query.from = internal::TimeAt(given.from_ms);
  if (given.to_ms != 0) query.to = internal::TimeAt(given.to_ms);
  if (given.zone != nullptr) query.zone = given.zone;
  query.where = TextsOf(given.where, given.where_count, "a condition");
  if (given.week_start < 0 || given.week_start > 7) throw Error("week_start is out of range; choose 1 to 7");
  if (given.week_start != 0) query.week_start = std::chrono::weekday(static_cast<unsigned>(given.week_start));
  return query;
}

SeriesOptions OptionsOf(const hc_series_options& given) {
  if (OrEmpty(given.group_by, given.group_by_count) == nullptr)
    throw Error("group_by is null, but group_by_count is not 0");
  SeriesOptions options{.by_stream = given.by_stream != 0,
                        .top = given.top,
                        .cumulative = given.cumulative != 0,
                        .group_by = {given.group_by, given.group_by + given.group_by_count},
                        .exclusive = given.exclusive != 0,
                        .fill = given.fill != 0,
                        .auto_every = given.every != nullptr && std::string_view(given.every) == "auto",
                        .by = TextsOf(given.by, given.by_count, "the name of a dimension")};
  if (given.every != nullptr && !options.auto_every) options.every = internal::ParseStep(given.every);
  if (given.rolling != nullptr) options.rolling = internal::ParseStep(given.rolling);
  return options;
}

hc_status StatusOfAdd(size_t taken, size_t count, size_t* accepted = nullptr) {
  if (accepted != nullptr) *accepted = taken;
  return taken == count ? HC_OK
                        : Fail(HC_REFUSED,
                               "events were refused as too old, too new, of an unknown stream, not of the id_type or "
                               "over max_memory, or "
                               "the engine is closed");
}

struct GivenValue : hc_value {
  operator Value() const { return text != nullptr ? Value(std::string_view(text, size)) : Value(number); }
};

// `adder` is an Engine or a Writer.
template <class Adder>
hc_status AddValues(Adder& adder, IdArrays& arrays, std::span<const hc_value> values, int64_t time_ms, hc_column ids,
                    size_t count, const hc_value* event, size_t* accepted) {
  const Values row = std::span(static_cast<const GivenValue*>(values.data()), values.size());
  const Event key = event != nullptr ? Event(GivenValue{*event}) : Event();
  const auto add = [&](auto range) { return adder.Add(row, internal::TimeAt(time_ms), range, key); };
  return StatusOfAdd(arrays.With(ids.type, ids.data, count, add), count, accepted);
}

template <class Adder>
hc_status AddColumns(Adder& adder, IdArrays& arrays, std::span<const hc_column> columns, const int64_t* times_ms,
                     hc_column ids, size_t count, const hc_column* events, size_t* accepted) {
  std::list<IdArrays> scratch;
  const auto values_of = [&](const hc_column& column) {
    if (OrEmpty(column.data, count) == nullptr) throw Error("the data of a column is null");
    return scratch.emplace_back().With(column.type, column.data, count, [](auto range) -> Values {
      if constexpr (std::convertible_to<decltype(range), Values>) return range;
      throw Error("only IDs may be of a type other than integers or text");
    });
  };
  std::vector<Values> values(columns.size());
  std::ranges::transform(columns, values.begin(), values_of);
  const Values keys = events != nullptr ? values_of(*events) : Values();
  const std::span times(reinterpret_cast<const Time*>(times_ms), count);
  const auto add = [&](auto range) { return adder.Add(values, times, range, keys); };
  return StatusOfAdd(arrays.With(ids.type, ids.data, count, add), count, accepted);
}

}  // namespace

using internal::StreamIdAccess;
using internal::TimeAt;

// With C linkage, these are the functions that the header declares outside any namespace.
extern "C" {

hc_status hc_engine_new(const hc_engine_options* options, hc_engine** engine) {
  return Guard([&] { *engine = new hc_engine{Engine(OptionsOf(Read(options)))}; }, engine);
}

hc_status hc_engine_close(hc_engine* engine) {
  return Guard([&] { engine->engine.Close(); }, engine);
}

void hc_engine_free(hc_engine* engine) { delete engine; }

hc_status hc_engine_stream(hc_engine* engine, const char* name, size_t size, hc_stream* stream) {
  return Guard([&] { *stream = StreamIdAccess::ValueOf(engine->engine.Stream({name, size})); }, engine,
               OrEmpty(name, size), stream);
}

hc_status hc_engine_merge(hc_engine* engine, hc_stream stream, int64_t time_ms, const hc_sketch* sketch) {
  return Guard(
      [&] {
        return StatusOfAdd(
            engine->engine.Merge(StreamIdAccess::StreamOf(stream), TimeAt(time_ms), sketch->sketch) ? 1 : 0, 1);
      },
      engine, sketch);
}

hc_status hc_engine_flush(hc_engine* engine) {
  return Guard([&] { engine->engine.Flush(); }, engine);
}

hc_status hc_engine_get_stats(const hc_engine* engine, hc_engine_stats* stats) {
  return Guard(
      [&] {
        CheckStructSize(stats->size);
        const EngineStats all = engine->engine.Stats();
        const hc_engine_stats known{stats->size,
                                    all.accepted,
                                    all.too_old,
                                    all.too_new,
                                    all.unknown_stream,
                                    all.no_memory,
                                    all.buckets,
                                    all.sealed_bytes + all.writer_bytes,
                                    all.store_error.empty() ? 0U : 1U,
                                    static_cast<uint64_t>(all.clock_jump.count()),
                                    all.gaps,
                                    all.invalid_id};
        std::memset(stats, 0, known.size);
        std::memcpy(stats, &known, std::min(sizeof(known), known.size));
      },
      engine, stats);
}

hc_status hc_writer_new(hc_engine* engine, hc_writer** writer) {
  return Guard([&] { *writer = new hc_writer{engine->engine.NewWriter()}; }, engine, writer);
}

void hc_writer_free(hc_writer* writer) { delete writer; }

hc_status hc_writer_add_u64(hc_writer* writer, hc_stream stream, int64_t time_ms, uint64_t id) {
  return Guard(
      [&] { return StatusOfAdd(writer->writer.Add(StreamIdAccess::StreamOf(stream), TimeAt(time_ms), id), 1); },
      writer);
}

hc_status hc_writer_add_text(hc_writer* writer, hc_stream stream, int64_t time_ms, const char* id, size_t size) {
  return Guard(
      [&] {
        return StatusOfAdd(
            writer->writer.Add(StreamIdAccess::StreamOf(stream), TimeAt(time_ms), std::string_view(id, size)), 1);
      },
      writer, OrEmpty(id, size));
}

hc_status hc_writer_add(hc_writer* writer, hc_stream stream, int64_t time_ms, hc_id_type type, const void* ids,
                        size_t count, size_t* accepted) {
  const auto add = [&](auto range) {
    return writer->writer.Add(StreamIdAccess::StreamOf(stream), TimeAt(time_ms), range);
  };
  return Guard([&] { return StatusOfAdd(writer->arrays.With(type, ids, count, add), count, accepted); }, writer,
               OrEmpty(ids, count));
}

hc_status hc_writer_add_mixed(hc_writer* writer, const hc_stream* streams, const int64_t* times_ms, hc_id_type type,
                              const void* ids, size_t count, size_t* accepted) {
  const auto add = [&](auto range) {
    return writer->writer.Add({reinterpret_cast<const StreamId*>(streams), count},
                              {reinterpret_cast<const Time*>(times_ms), count}, range);
  };
  return Guard([&] { return StatusOfAdd(writer->arrays.With(type, ids, count, add), count, accepted); }, writer,
               OrEmpty(streams, count), OrEmpty(times_ms, count), OrEmpty(ids, count));
}

hc_status hc_engine_add_values(hc_engine* engine, const hc_value* values, size_t value_count, int64_t time_ms,
                               hc_id_type type, const void* ids, size_t count, const hc_value* event,
                               size_t* accepted) {
  IdArrays arrays;
  return Guard(
      [&] {
        return AddValues(engine->engine, arrays, {values, value_count}, time_ms, {type, ids}, count, event, accepted);
      },
      engine, OrEmpty(values, value_count), OrEmpty(ids, count));
}

hc_status hc_engine_add_columns(hc_engine* engine, const hc_column* columns, size_t column_count,
                                const int64_t* times_ms, hc_id_type type, const void* ids, size_t count,
                                const hc_column* events, size_t* accepted) {
  IdArrays arrays;
  return Guard(
      [&] {
        return AddColumns(engine->engine, arrays, {columns, column_count}, times_ms, {type, ids}, count, events,
                          accepted);
      },
      engine, OrEmpty(columns, column_count), OrEmpty(times_ms, count), OrEmpty(ids, count));
}

hc_status hc_writer_add_values(hc_writer* writer, const hc_value* values, size_t value_count, int64_t time_ms,
                               hc_id_type type, const void* ids, size_t count, const hc_value* event,
                               size_t* accepted) {
  return Guard(
      [&] {
        return AddValues(writer->writer, writer->arrays, {values, value_count}, time_ms, {type, ids}, count, event,
                         accepted);
      },
      writer, OrEmpty(values, value_count), OrEmpty(ids, count));
}

hc_status hc_writer_add_columns(hc_writer* writer, const hc_column* columns, size_t column_count,
                                const int64_t* times_ms, hc_id_type type, const void* ids, size_t count,
                                const hc_column* events, size_t* accepted) {
  return Guard(
      [&] {
        return AddColumns(writer->writer, writer->arrays, {columns, column_count}, times_ms, {type, ids}, count, events,
                          accepted);
      },
      writer, OrEmpty(columns, column_count), OrEmpty(times_ms, count), OrEmpty(ids, count));
}

hc_status hc_engine_frequency(const hc_engine* engine, const hc_query* query, hc_count* counts) {
  return Guard([&] { std::ranges::transform(engine->engine.Frequency(QueryOf(query)), counts, CountOf); }, engine,
               counts);
}

hc_status hc_engine_estimate(const hc_engine* engine, const hc_query* query, hc_count* count) {
  return Guard([&] { *count = CountOf(engine->engine.Estimate(QueryOf(query))); }, engine, count);
}

hc_status hc_engine_union(const hc_engine* engine, const hc_query* query, hc_sketch** sketch) {
  return Guard([&] { *sketch = new hc_sketch{engine->engine.Union(QueryOf(query))}; }, engine, sketch);
}

hc_status hc_engine_series(const hc_engine* engine, const hc_query* query, const hc_series_options* options,
                           hc_rows** rows) {
  using internal::Milliseconds;
  return Guard(
      [&] {
        auto made = std::make_unique<hc_rows>(engine->engine.Series(QueryOf(query), OptionsOf(Read(options))));
        made->rows.reserve(made->series.size());
        for (const SeriesRow& row : made->series) {
          for (const std::string& value : row.values) made->values.push_back({value.size(), value.c_str()});
        }
        for (const SeriesRow& row : made->series) {
          made->rows.push_back({Milliseconds(row.from),
                                Milliseconds(row.to),
                                {row.stream.size(), row.stream.c_str()},
                                CountOf(row),
                                row.new_count,
                                CountOf(row.exclusive),
                                row.events,
                                made->values.data() + made->rows.size() * row.values.size(),
                                row.new_low,
                                row.new_high,
                                row.events_low,
                                row.events_high});
        }
        *rows = made.release();
      },
      engine, rows);
}

size_t hc_rows_count(const hc_rows* rows) { return rows != nullptr ? rows->rows.size() : 0; }

const hc_row* hc_rows_get(const hc_rows* rows, size_t index) {
  return index < hc_rows_count(rows) ? &rows->rows[index] : nullptr;
}

void hc_rows_free(hc_rows* rows) { delete rows; }

}  // extern "C"
}  // namespace headcount::c
