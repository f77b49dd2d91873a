/* An edge server in C: it counts the visitors of each site, and reports them by the hour.
 * Build it with: cc -std=c99 edge_server.c $(pkg-config --cflags --libs headcount) */
#include <headcount/c.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static void check(hc_status status) {
  if (status == HC_OK) return;
  fprintf(stderr, "headcount: %s\n", hc_error_message());
  exit(1);
}

int main(void) {
  const int64_t now_ms = (int64_t)time(NULL) * 1000;
  const hc_engine_options options = {.size = sizeof options, .bucket_ms = 60000}; /* Add .path to keep the counts. */
  hc_engine* engine = NULL;
  hc_writer* writer = NULL; /* Each thread needs its own writer. */
  hc_stream shop = 0;
  hc_stream blog = 0;
  check(hc_engine_new(&options, &engine));
  check(hc_writer_new(engine, &writer));
  check(hc_engine_stream(engine, "site/shop", strlen("site/shop"), &shop));
  check(hc_engine_stream(engine, "site/blog", strlen("site/blog"), &blog));

  /* A request handler has one event at a time. */
  for (int request = 0; request < 5000; ++request) {
    char cookie[32];
    const int size = snprintf(cookie, sizeof cookie, "visitor-%d", request % 1000);
    check(hc_writer_add_text(writer, shop, now_ms, cookie, (size_t)size));
  }
  /* Batches are faster. */
  const unsigned char addresses[3][4] = {{192, 0, 2, 1}, {192, 0, 2, 2}, {192, 0, 2, 1}};
  check(hc_writer_add(writer, blog, now_ms, HC_ID_IPV4, addresses, 3, NULL));
  check(hc_engine_flush(engine)); /* After this, queries see every event. */

  const hc_query query = {.size = sizeof query, .streams = "site/*", .from_ms = now_ms - 3600000};
  const hc_series_options series = {.size = sizeof series, .every = "1h", .by_stream = 1};
  hc_rows* rows = NULL;
  check(hc_engine_series(engine, &query, &series, &rows));
  for (size_t i = 0; i < hc_rows_count(rows); ++i) {
    const hc_row* row = hc_rows_get(rows, i);
    printf("%s: %" PRIu64 " visitors\n", row->stream.data, row->count.value);
  }

  hc_rows_free(rows);
  hc_writer_free(writer);
  check(hc_engine_close(engine)); /* This fails if any event was lost. */
  hc_engine_free(engine);
  return 0;
}
