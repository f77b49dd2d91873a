/* The C interface of headcount: distinct counts of IDs, in one sketch or by stream and time range. It is valid C99.
 *
 * - A function that can fail returns an hc_status. It then leaves its outputs as they were, unless it says otherwise,
 * and hc_error_message() says why. No exception crosses this interface.
 * - Pointers must not be null, except for options, for outputs that say so, and for arrays of size 0.
 * - Set each struct of options to zero, and its `size` to its sizeof. A member that is 0 has its default. Later
 * releases add members at the end, and go on taking the shorter struct.
 * - Times are milliseconds since 1970 in UTC. The library keeps no pointer that it is given.
 *
 * Each function does what the C++ one does, in <headcount/sketch.h> and <headcount/engine.h>.
 */
#ifndef HEADCOUNT_C_H
#define HEADCOUNT_C_H

/* NOLINTBEGIN: this is C, so the checks of C++ style do not apply. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum hc_status {
  HC_OK = 0,
  HC_ERROR = 1,     /* An argument or the data is wrong, or the store has failed. */
  HC_NO_MEMORY = 2, /* Some events may have been added, and repeating the call is safe. */
  HC_REFUSED = 3,   /* The engine did not take some events. hc_engine_get_stats() says why. */
  HC_TOO_SMALL = 4  /* The buffer is too small. */
} hc_status;

/* Returns why the last call that failed on this thread did so. The text is valid until the next one fails. */
const char* hc_error_message(void);

/* An estimate, and an interval that holds the true count 95 times in 100. */
typedef struct hc_count {
  uint64_t value, low, high;
} hc_count;

/* Bytes that need not end with a NUL. */
typedef struct hc_text {
  size_t size;
  const char* data;
} hc_text;

/* What the elements of an array of IDs are. Integers count by value, so 42 is one ID in every width. */
typedef enum hc_id_type {
  HC_ID_U64 = 1,
  HC_ID_I64 = 2,
  HC_ID_U32 = 3,
  HC_ID_I32 = 4,
  HC_ID_TEXT = 5,  /* hc_text. Text that is a plain decimal integer is that integer. */
  HC_ID_BYTES = 6, /* hc_text, hashed as it is even if it spells a number. */
  HC_ID_UUID = 7,  /* 16 bytes. It is the same ID as its 36 lower-case characters. */
  HC_ID_IPV4 = 8,  /* 4 bytes in network order. It is the same ID as its dotted text. */
  HC_ID_IPV6 = 9,  /* 16 bytes. It is the same ID as its RFC 5952 text. */
  /* With these two, the pointer is to one hc_texts, whose offsets are int32_t or int64_t. */
  HC_ID_TEXTS32 = 10,
  HC_ID_TEXTS64 = 11
} hc_id_type;

/* Many texts in one buffer, as in Arrow: text i runs from offsets[i] to offsets[i + 1]. */
typedef struct hc_texts {
  const char* data;
  const void* offsets;
} hc_texts;

/* The hashes of <headcount/sketch.h>. All but the first are for exchanging sketches with another system. */
typedef enum hc_hash {
  HC_HASH_XXH3 = 1,
  HC_HASH_REDIS = 2,
  HC_HASH_POSTGRES = 3,
  HC_HASH_POSTGRES_INTEGER = 4,
  HC_HASH_POSTGRES_TEXT = 5,
  HC_HASH_DATASKETCHES = 6,
  HC_HASH_DATASKETCHES_TEXT = 7
} hc_hash;

/* ---- Sketches. Threads may share one for calls that take it as const, and other calls need it to themselves. ---- */

typedef struct hc_sketch hc_sketch;

typedef struct hc_sketch_options {
  size_t size;
  int64_t precision; /* 4 to 18. Default: 14, which takes 16 KiB and has a standard error of 0.81%. */
  uint64_t seed;
  int64_t hash; /* An hc_hash. Default: HC_HASH_XXH3. */
} hc_sketch_options;

hc_status hc_sketch_new(const hc_sketch_options* options, hc_sketch** sketch);
/* Like every function that frees, it does nothing with a null pointer. */
void hc_sketch_free(hc_sketch* sketch);

hc_status hc_sketch_add_u64(hc_sketch* sketch, uint64_t id);
hc_status hc_sketch_add_text(hc_sketch* sketch, const char* id, size_t size);
/* Adds an array of `count` IDs, which is faster than adding them one by one. */
hc_status hc_sketch_add(hc_sketch* sketch, hc_id_type type, const void* ids, size_t count);
/* Unites `other` with the sketch, at the lower of their precisions. It fails if their seeds or hashes differ. */
hc_status hc_sketch_merge(hc_sketch* sketch, const hc_sketch* other);

hc_status hc_sketch_estimate(const hc_sketch* sketch, hc_count* count);

typedef struct hc_overlap {
  hc_count both, only_a, only_b, either;
} hc_overlap;

hc_status hc_sketch_overlap(const hc_sketch* a, const hc_sketch* b, hc_overlap* overlap);

/* Writes the sketch's bytes, which every later release parses. It sets `*size` to their number also if it returns
 * HC_TOO_SMALL, so a `capacity` of 0 asks for the size. */
hc_status hc_sketch_serialize(const hc_sketch* sketch, void* buffer, size_t capacity, size_t* size);
/* Makes a new sketch. It fails unless the bytes are exactly one undamaged sketch. */
hc_status hc_sketch_parse(const void* bytes, size_t size, hc_sketch** sketch);

/* ---- Engines. Any thread may call these at any moment. An engine has threads, so create it after fork(). ---- */

typedef struct hc_engine hc_engine;

/* Stands for a stream of one engine, for as long as that lives. 0 is no stream. */
typedef uint32_t hc_stream;

typedef struct hc_engine_options {
  size_t size;
  const char* path; /* The store's file, which is created if it is missing. Default: keep everything in memory. */
  /* These three are fixed when a store is created. By default they are the store's, or else 1 minute, 14 and 0. */
  int64_t bucket_ms;
  int64_t precision;
  uint64_t seed;
  int64_t threads;            /* The most threads that merge at once. Default: one for each core. */
  int64_t retention_ms;       /* Older buckets are dropped, and their events refused. Default: keep everything. */
  int64_t max_future_ms;      /* Events further ahead of the clock are refused. Default: 1 day. */
  uint64_t max_memory;        /* The most bytes of sketches in memory. Default: 256 MiB with a store, else no limit. */
  int64_t wait_when_full;     /* If it is not 0, adding waits at that limit. With a store it does so anyway. */
  int64_t commit_interval_ms; /* How long events may wait for the disk. Default: 1 second. */
  int64_t refuse_when_full;   /* If it is not 0, adding refuses at that limit, and a flush does not fail for that. */
  /* These three are fixed when a store is created. By default they are the store's, or else XXH3, off and "auto". */
  int64_t hash;        /* An hc_hash. */
  int64_t frequency;   /* If it is not 0, the engine also counts events, and how many each ID has. */
  const char* id_type; /* With "ip" or "uuid", all the spellings of a text ID count once, and other text is refused. */
  const char* const* dimensions; /* The names of up to 8 dimensions. Default: the store's, or else none. */
  size_t dimension_count;
} hc_engine_options;

hc_status hc_engine_new(const hc_engine_options* options, hc_engine** engine);
/* Makes the engine refuse further events, flushes, and lets go of the store. It fails if the store cannot be written,
 * and may then be called again. It also fails if any event was ever refused for memory, unless `refuse_when_full` chose
 * that. Queries still work afterwards, and the engine must still be freed. */
hc_status hc_engine_close(hc_engine* engine);
/* Closes the engine if need be, but can report a loss only on standard error. No other thread may be in a call on the
 * engine. Its writers may outlive it, and then refuse every event. */
void hc_engine_free(hc_engine* engine);

/* Finds or creates the stream with this name. It takes a short lock, so keep the result. */
hc_status hc_engine_stream(hc_engine* engine, const char* name, size_t size, hc_stream* stream);
/* Merges a sketch into the bucket that holds the time. */
hc_status hc_engine_merge(hc_engine* engine, hc_stream stream, int64_t time_ms, const hc_sketch* sketch);
/* Returns once every event that was added before the call is visible and, with a store, on disk. If the store cannot be
 * written, it fails, nothing is lost, and it may be called again. It also fails once after events were refused for
 * memory, unless `refuse_when_full` chose that. */
hc_status hc_engine_flush(hc_engine* engine);

typedef struct hc_engine_stats {
  size_t size; /* Set this before the call. */
  uint64_t accepted;
  uint64_t too_old, too_new, unknown_stream, no_memory; /* The events that were refused, by cause. */
  uint64_t buckets;
  uint64_t memory_bytes;
  uint64_t store_failing; /* 1 if the last commit failed. hc_engine_flush() says why. */
  uint64_t clock_jump_ms; /* How far the clock has jumped ahead, while retention does not trust it yet. Otherwise 0. */
  uint64_t gaps;          /* How many open gaps the store has. While it has any, counts may be too low. */
  uint64_t invalid_id;    /* The events that were refused because their text is not an ID of the `id_type`. */
} hc_engine_stats;

hc_status hc_engine_get_stats(const hc_engine* engine, hc_engine_stats* stats);

/* ---- Writers. Only one thread at a time may use one. Adding takes no lock, and waits only at `max_memory`. ---- */

typedef struct hc_writer hc_writer;

hc_status hc_writer_new(hc_engine* engine, hc_writer** writer);
/* The events that it has added still count. */
void hc_writer_free(hc_writer* writer);

/* The events of one call become visible together, within a second. */
hc_status hc_writer_add_u64(hc_writer* writer, hc_stream stream, int64_t time_ms, uint64_t id);
hc_status hc_writer_add_text(hc_writer* writer, hc_stream stream, int64_t time_ms, const char* id, size_t size);
/* These two set `*accepted`, unless that is null, also if they return HC_REFUSED. The first adds IDs of one stream at
 * one time, which is the fastest form. In the second, event i is (streams[i], times_ms[i], ids[i]). */
hc_status hc_writer_add(hc_writer* writer, hc_stream stream, int64_t time_ms, hc_id_type type, const void* ids,
                        size_t count, size_t* accepted);
hc_status hc_writer_add_mixed(hc_writer* writer, const hc_stream* streams, const int64_t* times_ms, hc_id_type type,
                              const void* ids, size_t count, size_t* accepted);

/* ---- Events by the values of their dimensions. An engine takes them from any thread, with no writer. ---- */

/* It is text unless `text` is null, and then it is `number`. A number is the same value as its decimal digits. */
typedef struct hc_value {
  const char* text;
  size_t size;
  int64_t number;
} hc_value;

/* An array that has an element for each event of a batch. Only IDs may be of a type other than integers or text. */
typedef struct hc_column {
  hc_id_type type;
  const void* data;
} hc_column;

/* Adds `count` IDs, usually one, that have these values at one time. With frequency, `event` tells apart the events
 * that an ID has in one stream and one millisecond. `event` and `accepted` may be null. */
hc_status hc_engine_add_values(hc_engine* engine, const hc_value* values, size_t value_count, int64_t time_ms,
                               hc_id_type type, const void* ids, size_t count, const hc_value* event, size_t* accepted);
hc_status hc_writer_add_values(hc_writer* writer, const hc_value* values, size_t value_count, int64_t time_ms,
                               hc_id_type type, const void* ids, size_t count, const hc_value* event, size_t* accepted);
/* Adds `count` events, with a column for each dimension. `events` and `accepted` may be null. */
hc_status hc_engine_add_columns(hc_engine* engine, const hc_column* columns, size_t column_count,
                                const int64_t* times_ms, hc_id_type type, const void* ids, size_t count,
                                const hc_column* events, size_t* accepted);
hc_status hc_writer_add_columns(hc_writer* writer, const hc_column* columns, size_t column_count,
                                const int64_t* times_ms, hc_id_type type, const void* ids, size_t count,
                                const hc_column* events, size_t* accepted);

/* ---- Queries. A null query selects every event. ---- */

typedef struct hc_query {
  size_t size;
  const char* streams;      /* Patterns, separated by commas, in which * matches any text. Default: all streams. */
  const char* except;       /* Patterns of the streams to leave out. */
  int64_t from_ms;          /* The range includes its start and not its end, and is widened to whole buckets. */
  int64_t to_ms;            /* An end that is 0 is open. */
  const char* zone;         /* Where days begin, such as "Europe/Berlin". Default: UTC. */
  const char* const* where; /* Conditions that the dimensions must all meet, such as "country=DE,FR". */
  size_t where_count;
  int64_t week_start; /* From 1 for Monday to 7 for Sunday. Default: Monday. */
} hc_query;

hc_status hc_engine_estimate(const hc_engine* engine, const hc_query* query, hc_count* count);
/* Makes a new sketch of the selected events. */
hc_status hc_engine_union(const hc_engine* engine, const hc_query* query, hc_sketch** sketch);

/* Sets counts[i], for i up to 15, to the number of IDs that have at least i + 1 events. It fails unless the engine
 * keeps frequency. */
hc_status hc_engine_frequency(const hc_engine* engine, const hc_query* query, hc_count* counts);

/* Each member means what the program's flag of that name does. A switch is on if it is not 0. */
typedef struct hc_series_options {
  size_t size;
  const char* every;      /* A step such as "15m", "1d" or "1mo", or "auto". Default: one period, the whole range. */
  const char* rolling;    /* A step. */
  const size_t* group_by; /* The numbers of parts of the streams' names, from 1. */
  size_t group_by_count;
  size_t top;
  int64_t by_stream, cumulative, exclusive, fill;
  const char* const* by; /* The names of dimensions. */
  size_t by_count;
} hc_series_options;

/* Later releases may add members at the end, so only the library makes these. */
typedef struct hc_row {
  int64_t from_ms, to_ms; /* The range that was counted. */
  hc_text stream;         /* A NUL follows it. It is empty unless the rows are by stream or group. */
  hc_count count;
  uint64_t new_count;
  hc_count exclusive;
  uint64_t events;       /* It is 0 without frequency. */
  const hc_text* values; /* One for each dimension in `by`. A NUL follows each. */
  uint64_t new_low, new_high, events_low, events_high;
} hc_row;

typedef struct hc_rows hc_rows;

/* Makes rows from one consistent state, sorted by time and then by stream. They may outlive the engine. */
hc_status hc_engine_series(const hc_engine* engine, const hc_query* query, const hc_series_options* options,
                           hc_rows** rows);
size_t hc_rows_count(const hc_rows* rows);
/* Returns a row that is valid until the rows are freed, or null if there is no such row. */
const hc_row* hc_rows_get(const hc_rows* rows, size_t index);
void hc_rows_free(hc_rows* rows);

#ifdef __cplusplus
}
#endif
/* NOLINTEND */

#endif
