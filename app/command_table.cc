#include "command_table.h"

#include <array>

namespace headcount::app {

void AddInputFlags(FlagList& list, InputFlags& flags) {
  readers::InputOptions& options = flags.options;
  list.Group("Input (a FIELD is a column name, a column number from 1, or a dotted JSON path)");
  list.Value("--id", "FIELD", options.id, "The ID to count (default: the line, or a log's client)");
  list.Value("--time", "FIELD", options.time, "The event's time (default: a log's own)");
  list.Value("--stream", "FIELD,...", flags.stream, "What names the event's stream; several join with /");
  list.Value("--stream-name", "NAME", options.stream_name, "One stream for all events (default: default)").excludes =
      "--stream";
  list.Choice("--format", {"auto", "lines", "csv", "tsv", "json", "access", "w3c", "u64"}, "Format",
              [&options](size_t choice) { options.format = static_cast<readers::FormatName>(choice); });
  list.Value("--delimiter", "C", flags.delimiter, "A character, tab, or space for aligned columns");
  list.Switch("--no-header", options.header, false, "The first row is data; name fields by number");
  list.Value("--encoding", "NAME", options.encoding, "If not UTF-8, UTF-16 or Windows-1252");
  list.Value("--time-format", "PATTERN", options.time_format, "A strptime pattern, with %f for fraction digits");
  list.Value("--input-tz", "ZONE", flags.zone, "The zone of times that name none (default: UTC)");
  list.Value("--null", "TEXT,...", flags.nulls, "IDs to skip (default: NULL,null,NA,NaN,\\N,-)");
  list.Switch("--strict", options.strict, true, "Fail at the first row that cannot be read");
}

namespace {

void AddStore(FlagList& list, Arguments& arguments) { list.Word("STORE", arguments.store, "The store's file"); }

void AddFiles(FlagList& list, InputFlags& flags) {
  list.Words("FILE", flags.files, "Files to read, plain, gzip or zstd; none, or -, is standard input");
}

void AddThreadsFlag(FlagList& list, InputFlags& flags) {
  list.Value("--threads", "N", flags.threads, "Threads that read (default: one per core, up to 16)");
}

void AddSettingsFlags(FlagList& list, SettingsFlags& flags, bool of_store) {
  list.Group(of_store ? "Settings (fixed when the store is created, and remembered)" : "Settings");
  if (of_store) list.Value("--bucket", "STEP", flags.bucket, "The finest time that can be asked for (default: 1m)");
  list.Value("--precision", "P", flags.precision,
             "4 to 18 (default: 14, for an error of 0.81%; postgres 11, datasketches 12)");
  list.Value("--seed", "N", flags.seed, "The hash's seed (default: 0)");
  list.Choice("--hash", flags.hash, {"xxh3", "redis", "postgres", "datasketches"}, "To exchange sketches with");
  list.Choice("--numbers", flags.numbers, {"bigint", "integer", "text"}, "The type that numeric IDs have there");
  list.Choice("--id-type", flags.id_type, {"auto", "ip", "uuid"}, "Count all spellings of an ID as one");
}

// Of a command that counts the events of files.
void AddEventFlags(FlagList& list, Arguments& arguments, bool into_store) {
  AddFiles(list, arguments.input);
  AddInputFlags(list, arguments.input);
  AddThreadsFlag(list, arguments.input);
  AddSettingsFlags(list, arguments.settings, into_store);
}

void AddZoneFlag(FlagList& list, QueryFlags& flags) {
  list.Value("--tz", "ZONE", flags.zone, "The zone of typed and printed times, and of days (default: UTC)");
}

void AddOutputFlag(FlagList& list, QueryFlags& flags) {
  list.Choice("--output", {"table", "csv", "json", "jsonl"}, "Output",
              [&flags](size_t choice) { flags.output = static_cast<OutputForm>(choice); });
}

void AddRangeFlags(FlagList& list, QueryFlags& flags) {
  list.Value("--from", "T", flags.from, "From this time: 2024-03, '2024-03-01 18:00', yesterday, '2h ago'");
  list.Value("--to", "T", flags.to, "Up to this time, which is not included");
  list.Value("--last", "STEP", flags.last, "So long before --to, or now").excludes = "--from";
  list.Value("--hours", "HH:MM-HH:MM", flags.hours, "Only this part of each day");
  AddZoneFlag(list, flags);
}

void AddStreamsFlag(FlagList& list, QueryFlags& flags) {
  list.Repeatable("--streams", "PATTERN,...", flags.streams, "Only these streams; * matches anything");
}

void AddQueryFlags(FlagList& list, QueryFlags& flags) {
  list.Group("Query (a STEP is a number and s, m, h, d, w or mo)");
  AddStreamsFlag(list, flags);
  AddRangeFlags(list, flags);
  list.Repeatable("--segment", "[PATTERN@]T..T", flags.segments, "Only these time frames, as one count; repeat it");
  list.Value("--every", "STEP", flags.every, "A row per period");
  list.Switch("--by-stream", flags.by_stream, true, "A row per stream");
  list.Value("--top", "N", flags.top, "Only the N largest streams of each period, the largest first");
  list.Switch("--cumulative", flags.cumulative, true, "Each row counts from the start, and says how many are new");
  list.Value("--rolling", "STEP", flags.rolling, "Each row counts so far back from its end");
  AddOutputFlag(list, flags);
}

void AddFollowFlag(FlagList& list, Arguments& arguments) {
  list.Switch("--follow", arguments.follow, true, "Keep reading, through rotation, until SIGINT or SIGTERM");
}

void AddEngineMemoryFlag(FlagList& list, Arguments& arguments) {
  list.Value("--max-memory", "MIB", arguments.max_memory, "Slow down at so many MiB of sketches (default: 256)");
}

void AddCounterFlags(FlagList& list, CounterFlags& flags) {
  list.Value("--expect", "N", flags.expect, "The count that bloom and linear are sized for (default: 10000000)");
  list.Value("--max-memory", "MIB", flags.max_memory, "Where an algorithm stops (default: 2048)");
}

void AddSketchFormFlag(FlagList& list, ImageFlags& flags) {
  list.Choice("--as", flags.form, {"native", "redis", "postgres", "datasketches"}, "The sketches' format");
}

void AddFleetFlags(FlagList& list, Arguments& arguments) {
  FleetFlags& flags = arguments.fleet;
  AddStore(list, arguments);
  list.Group("NATS (NATS_USER and NATS_PASSWORD, or NATS_TOKEN, keep secrets out of the URL)");
  list.Value("--nats", "URL,...", flags.urls, "The servers, as nats://HOST:4222 or tls://HOST:4222").required = true;
  list.Value("--nats-creds", "FILE", flags.credentials, "A user's JWT and seed");
  list.Value("--nats-ca", "FILE", flags.ca, "The certificates to trust (default: the system's)");
  list.Value("--nats-cert", "FILE", flags.certificate, "Our own certificate, if the server asks for one");
  list.Value("--nats-key", "FILE", flags.key, "Its key, unless that is in the same file");
  list.Value("--channel", "NAME", flags.channel, "The JetStream stream (default: headcount)");
  list.Value("--replicas", "N", flags.replicas, "Its copies, if it has to be created (default: 1)");
  list.Value("--max-age", "STEP", flags.max_age, "How long it then keeps a message (default: 7d)");
  list.Group("Options");
  list.Switch("--follow", arguments.follow, true, "Keep going, and reconnecting, until SIGINT or SIGTERM");
}

constexpr auto kCommands = std::to_array<Command>({
    {"count", "Count straight from files or standard input", R"(
  headcount count access.log --every 1d
  headcount count clicks.csv.gz --id user --stream campaign --top 10
  headcount count events.jsonl --id user.id --time ts --from 2024-03-01 --every 1h --output csv
  cut -f1 visits.tsv | headcount count)",
     [](FlagList& list, Arguments& arguments) {
       AddEventFlags(list, arguments, false);
       AddQueryFlags(list, arguments.query);
       list.Group("Another algorithm");
       list.Choice("--algorithm", arguments.counter.algorithm, {CounterNames().begin(), CounterNames().end()},
                   "The last is the default");
       AddCounterFlags(list, arguments.counter);
     },
     RunCount},
    {"ingest", "Count files into a store, creating it if need be", R"(
  headcount ingest ads.db clicks.csv --id user --time time --stream campaign
  headcount ingest web.db /var/log/nginx/access.log --follow)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       AddEventFlags(list, arguments, true);
       list.Group("Running");
       AddFollowFlag(list, arguments);
       AddEngineMemoryFlag(list, arguments);
     },
     RunIngest},
    {"query", "Answer from a store", R"(
  headcount query ads.db --last 1h
  headcount query ads.db --streams 'shoes/*' --every 1d --tz Europe/Berlin --cumulative
  headcount query ads.db --from 2024-03 --to 2024-04 --top 10)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       AddQueryFlags(list, arguments.query);
     },
     RunQuery},
    {"overlap", "Count the IDs in both, one or either of two sets", R"(
  headcount overlap ads.db 'shoes/*' bikes
  headcount overlap web.db '*' '*' --from 2024-02 --to 2024-03 --b-from 2024-03 --b-to 2024-04)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       list.Word("A", arguments.a, "The first set's streams, as PATTERN,...");
       list.Word("B", arguments.b, "The second set's");
       list.Group("Query");
       AddRangeFlags(list, arguments.query);
       list.Value("--b-from", "T", arguments.b_from, "The start of B's own range");
       list.Value("--b-to", "T", arguments.b_to, "Its end; with neither, B has A's range");
       AddOutputFlag(list, arguments.query);
     },
     RunOverlap},
    {"merge", "Unite other stores with a store, creating it if need be", R"(
  headcount merge all.db edge1.db edge2.db)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       list.Words("SOURCE", arguments.input.files, "Stores to read").required = true;
     },
     RunMerge},
    {"prune", "Drop old buckets, or make them coarse", R"(
  headcount prune ads.db --before 2023
  headcount prune ads.db --before '30d ago' --coarsen 1d)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       list.Group("Options");
       list.Value("--before", "T", arguments.before, "Only whole buckets before this time").required = true;
       list.Value("--coarsen", "STEP", arguments.coarsen, "Keep them, as one bucket per STEP in UTC");
       AddZoneFlag(list, arguments.query);
     },
     RunPrune},
    {"info", "Show a store's settings, span and size", R"(
  headcount info ads.db --output json)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       list.Group("Options");
       AddZoneFlag(list, arguments.query);
       AddOutputFlag(list, arguments.query);
     },
     RunInfo},
    {"check", "Verify a store's checksums, and every tree node against its children", R"(
  headcount check ads.db)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       list.Group("Options");
       AddOutputFlag(list, arguments.query);
     },
     RunCheck},
    {"export", "Write a store's sketches as CSV", R"(
  headcount export ads.db --buckets | gzip >ads.csv.gz
  headcount export ads.db --by-stream --every 1d | headcount import daily.db --bucket 1d)",
     [](FlagList& list, Arguments& arguments) {
       arguments.query.output = OutputForm::kCsv;
       AddStore(list, arguments);
       AddQueryFlags(list, arguments.query);
       list.Group("Options");
       list.Switch("--buckets", arguments.buckets, true, "A row per stored stream and bucket");
       AddSketchFormFlag(list, arguments.image);
     },
     RunExport},
    {"import", "Unite exported sketches with a store, creating it if need be", R"(
  headcount import copy.db ads.csv.gz
  redis-cli --raw GET visitors | headcount import web.db --as redis --bucket 1d --stream-name web --at 2024-03-01)",
     [](FlagList& list, Arguments& arguments) {
       AddStore(list, arguments);
       AddFiles(list, arguments.input);
       AddSettingsFlags(list, arguments.settings, true);
       list.Group("Options");
       AddSketchFormFlag(list, arguments.image);
       list.Value("--stream-name", "NAME", arguments.image.stream, "Each file is then one bare image, of this stream");
       list.Value("--at", "T", arguments.image.at, "A time in that image's bucket");
       AddZoneFlag(list, arguments.query);
     },
     RunImport},
    {"compare", "Count with every algorithm, and show each one's error, memory and speed", R"(
  headcount compare clicks.csv --id user
  headcount compare access.log --precision 12 --expect 100000 --output json)",
     [](FlagList& list, Arguments& arguments) {
       AddEventFlags(list, arguments, false);
       list.Group("Options");
       AddCounterFlags(list, arguments.counter);
       AddOutputFlag(list, arguments.query);
     },
     RunCompare},
    {"watch", "Print counts over sliding windows as the input goes by", R"(
  headcount watch /var/log/nginx/access.log --follow --window 5m,1h
  my-server | headcount watch --window 1m --every 1s --output jsonl)",
     [](FlagList& list, Arguments& arguments) {
       AddEventFlags(list, arguments, false);
       list.Group("Options (a STEP is a number and s, m, h, d, w or mo)");
       list.Value("--window", "STEP,...", arguments.windows, "A row for each, counting so far back").required = true;
       list.Value("--every", "STEP", arguments.query.every, "How often (default: 10s)");
       AddFollowFlag(list, arguments);
       AddZoneFlag(list, arguments.query);
       AddOutputFlag(list, arguments.query);
     },
     RunWatch},
    {"serve", "Take events and answer questions over HTTP, with a page to look at", R"(
  headcount serve ads.db
  headcount serve ads.db --listen 10.0.0.5:8470 --token-file /etc/headcount/token)",
     [](FlagList& list, Arguments& arguments) {
       ServeFlags& flags = arguments.serve;
       AddStore(list, arguments);
       AddSettingsFlags(list, arguments.settings, true);
       list.Group("Serving");
       list.Value("--listen", "IP:PORT", flags.listen, "Any but loopback needs a token (default: 127.0.0.1:8470)");
       list.Value("--token-file", "FILE", flags.token_file, "The bearer token, if it is not in HEADCOUNT_TOKEN");
       list.Value("--max-body", "MIB", flags.max_body, "The largest body, packed or unpacked (default: 32)");
       list.Value("--max-rows", "N", flags.max_rows, "The most rows in a reply (default: 10000)");
       list.Value("--timeout", "SECONDS", flags.timeout, "How long a client may be silent (default: 10)");
       AddThreadsFlag(list, arguments.input);
       AddEngineMemoryFlag(list, arguments);
     },
     RunServe},
    {"publish", "Send a store's changed buckets to NATS JetStream", R"(
  headcount publish edge.db --nats nats://hub:4222 --follow)",
     [](FlagList& list, Arguments& arguments) {
       AddFleetFlags(list, arguments);
       list.Value("--every", "STEP", arguments.query.every, "The pause between rounds when following (default: 1s)");
       list.Switch("--all", arguments.fleet.all, true, "Send every bucket again");
     },
     RunPublish},
    {"collect", "Unite published buckets with a store, creating it if need be", R"(
  headcount collect centre.db --nats nats://hub:4222 --follow)",
     [](FlagList& list, Arguments& arguments) {
       AddFleetFlags(list, arguments);
       AddStreamsFlag(list, arguments.query);
     },
     RunCollect},
});

}  // namespace

std::span<const Command> Commands() { return kCommands; }

const Command* CommandNamed(std::string_view name) {
  const auto* found = std::ranges::find(kCommands, name, &Command::name);
  return found != kCommands.end() ? found : nullptr;
}

}  // namespace headcount::app
