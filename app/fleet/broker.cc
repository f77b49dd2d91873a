#include "app/fleet/broker.h"

#include <fmt/format.h>
#include <simdjson.h>

#include <algorithm>
#include <cstdlib>
#include <random>
#include <span>

#include "app/console/safe_text.h"
#include "app/fleet/nats_library.h"
#include "ingest/readers/bytes/byte_source.h"

namespace headcount::app {

namespace {

constexpr int64_t kTimeoutMs = 3000;
constexpr int kMaxPerFetch = 64;
constexpr std::chrono::minutes kConsumerIdleTime(5);
constexpr std::string_view kIdentityPrefix = "headcount ";
constexpr const char* kLabelHeader = "Headcount-Edge";
constexpr int64_t kMaxHeaderBytes = 160;

std::string_view DataOf(const Owned<natsMsg>& message) {
  return {NATS(natsMsg_GetData)(message.get()), static_cast<size_t>(NATS(natsMsg_GetDataLength)(message.get()))};
}

// Returns nats.c's last error message on this thread, without the source file and line that it starts with.
std::string CauseOf(natsStatus status) {
  const char* last = NATS(nats_GetLastError)(nullptr);
  std::string_view detail = last != nullptr ? last : "";
  if (const size_t place = detail.find("): "); detail.starts_with('(') && place != std::string_view::npos)
    detail.remove_prefix(place + 3);
  if (status == NATS_NO_RESPONDERS)
    return "JetStream does not answer; the server needs -js, and a cluster most of its nodes";
  return detail.empty() ? NATS(natsStatus_GetText)(status) : std::string(detail);
}

void RequireOk(natsStatus status, const std::string& action) {
  if (status != NATS_OK) throw BrokerError("cannot " + action + ": " + CauseOf(status));
}

// Lists the URLs for a message, without their passwords.
std::string Shown(const std::vector<std::string>& urls) {
  std::string shown;
  for (const std::string& url : urls) shown.append(shown.empty() ? "" : ",").append(url.substr(url.rfind('@') + 1));
  return shown;
}

void CheckKeeps(const jsStreamConfig& config, const std::string& channel) {
  const auto covers = [&](std::string_view subject) {
    const size_t dot = std::min(subject.find('.'), subject.size());
    const std::string_view first = subject.substr(0, dot);
    const std::string_view rest = subject.substr(dot);
    return subject == ">" ||
           ((first == channel || first == "*") && (rest == ".buckets" || rest == ".*" || rest == ".>"));
  };
  if (config.Retention != js_LimitsPolicy ||
      std::ranges::none_of(std::span(config.Subjects, static_cast<size_t>(config.SubjectsLen)), covers)) {
    throw Error("the JetStream stream " + channel + " must have the subject " + channel +
                ".buckets and the retention `limits`; change it, or choose another --channel");
  }
}

void Secure(natsOptions* client, const BrokerOptions& options) {
  const auto load = [](const std::string& file, const auto& call) {
    readers::NamingErrors(file, [&] {
      readers::OpenForReading(file);
      if (const natsStatus status = call(); status != NATS_OK) throw Error("cannot use it: " + CauseOf(status));
    });
  };
  const auto from_environment = [](const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr && *value != '\0' ? value : nullptr;
  };
  if (const char* user = from_environment("NATS_USER"))
    NATS(natsOptions_SetUserInfo)(client, user, from_environment("NATS_PASSWORD"));
  NATS(natsOptions_SetToken)(client, from_environment("NATS_TOKEN"));
  if (const auto& file = options.credentials)
    load(*file, [&] { return NATS(natsOptions_SetUserCredentialsFromFiles)(client, file->c_str(), nullptr); });
  if (options.uses_tls()) RequireOk(NATS(natsOptions_SetSecure)(client, true), "use TLS");
  // A server on this machine may name others of its cluster that are not.
  NATS(natsOptions_SetIgnoreDiscoveredServers)(client, !options.uses_tls() && !options.plain);
  if (const auto& file = options.ca)
    load(*file, [&] { return NATS(natsOptions_LoadCATrustedCertificates)(client, file->c_str()); });
  if (const auto& file = options.certificate) {
    load(*file, [&] {
      return NATS(natsOptions_LoadCertificatesChain)(client, file->c_str(), options.key.value_or(*file).c_str());
    });
  }
}

}  // namespace

bool BrokerOptions::uses_tls() const {
  return ca || certificate ||
         std::ranges::any_of(urls, [](const std::string& url) { return url.starts_with("tls://"); });
}

struct Broker::Handles {
  Owned<natsOptions> client;
  Owned<natsConnection> connection;
  Owned<jsCtx> jetstream;
  Owned<natsSubscription> subscription;
  std::vector<Owned<natsMsg>> fetched;
  std::string subject;
  int64_t max_message_bytes = -1;
  std::string consumer;
  // How many messages a fetch asks for. It follows the speed of the link, because other requests wait behind a fetch.
  int batch = 1;
  uint64_t connections = 0;
};

Broker::Broker(BrokerOptions options) : options_(std::move(options)), handles_(std::make_unique<Handles>()) {
  natsOptions* client = nullptr;
  RequireOk(NATS(natsOptions_Create)(&client), "start the NATS client");
  handles_->client.reset(client);
  handles_->subject = options_.channel + ".buckets";
  std::vector<const char*> urls(options_.urls.size());
  std::ranges::transform(options_.urls, urls.begin(), &std::string::c_str);
  RequireOk(NATS(natsOptions_SetServers)(client, urls.data(), static_cast<int>(urls.size())),
            "use " + Shown(options_.urls));
  NATS(natsOptions_SetName)(client, "headcount");
  NATS(natsOptions_SetTimeout)(client, kTimeoutMs);
  NATS(natsOptions_SetMaxReconnect)(client, -1);
  NATS(natsOptions_SetReconnectWait)(client, 250);
  NATS(natsOptions_SetPingInterval)(client, 10'000);
  NATS(natsOptions_SetWriteDeadline)(client, 10 * kTimeoutMs);
  NATS(natsOptions_SetSendAsap)(client, true);
  // The default error handler would print to standard error. Ours is silent, since any such error also fails a call.
  NATS(natsOptions_SetErrorHandler)(client, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  Secure(client, options_);
}

Broker::~Broker() = default;

bool Broker::reached() const { return handles_->connections > 0; }

uint64_t Broker::connections() const {
  natsStatistics* statistics = nullptr;
  uint64_t reconnects = 0;
  RequireOk(NATS(natsStatistics_Create)(&statistics), "ask about the connection");
  const Owned<natsStatistics> owned(statistics);
  if (handles_->connection) NATS(natsConnection_GetStats)(handles_->connection.get(), statistics);
  NATS(natsStatistics_GetCounts)(statistics, nullptr, nullptr, nullptr, nullptr, &reconnects);
  return (handles_->connections << 32) + reconnects;
}

// A request that is not permitted simply times out. The server sends the reason separately, as the connection's error.
void Broker::Require(int status, const std::string& action) const {
  if (status == NATS_OK) return;
  const std::string cause = CauseOf(static_cast<natsStatus>(status));
  const char* said = "";
  const bool refused = NATS(natsConnection_GetLastError)(handles_->connection.get(), &said) == NATS_NOT_PERMITTED;
  throw BrokerError("cannot " + action + ": " + (refused ? said : cause));
}

// Once it has connected, nats.c fails over by itself, even to servers that it has only learned of from the cluster.
void Broker::Connect() {
  Handles& handles = *handles_;
  if (handles.connection && !NATS(natsConnection_IsClosed)(handles.connection.get())) return;
  handles.fetched.clear();
  handles.subscription.reset();
  handles.jetstream.reset();
  handles.connection.reset();
  natsConnection* connection = nullptr;
  RequireOk(NATS(natsConnection_Connect)(&connection, handles.client.get()),
            "connect to NATS at " + Shown(options_.urls));
  Owned<natsConnection> owned(connection);
  jsOptions options;
  NATS(jsOptions_Init)(&options);
  options.Wait = kTimeoutMs;
  jsCtx* jetstream = nullptr;
  RequireOk(NATS(natsConnection_JetStream)(&jetstream, connection, &options), "use JetStream");
  handles.connection = std::move(owned);
  handles.jetstream.reset(jetstream);
  ++handles.connections;
}

Broker::StreamState Broker::Open() {
  Connect();
  jsCtx* const jetstream = handles_->jetstream.get();
  const std::string& name = options_.channel;
  jsStreamInfo* info = nullptr;
  natsStatus status = NATS(js_GetStreamInfo)(&info, jetstream, name.c_str(), nullptr, nullptr);
  if (status == NATS_NOT_FOUND) {
    std::random_device random;
    const std::string identity = fmt::format("{}{:08x}{:08x}", kIdentityPrefix, random(), random());
    const char* subject = handles_->subject.c_str();
    jsStreamConfig config;
    NATS(jsStreamConfig_Init)(&config);
    config.Name = name.c_str();
    config.Description = identity.c_str();
    config.Subjects = &subject;
    config.SubjectsLen = 1;
    config.Replicas = options_.replicas;
    config.MaxAge = std::chrono::nanoseconds(options_.max_age).count();
    jsErrCode code{};
    status = NATS(js_AddStream)(&info, jetstream, &config, nullptr, &code);
    if (code == JSStreamReplicasNotSupportedErr) throw Error("--replicas above 1 needs a cluster of NATS servers");
    if (code != JSStreamNameExistErr) Require(status, "create the JetStream stream " + name);
    if (status != NATS_OK)
      status =
          NATS(js_GetStreamInfo)(&info, jetstream, name.c_str(), nullptr, nullptr);  // Another client created it first.
  }
  Require(status, "open the JetStream stream " + name);
  const Owned<jsStreamInfo> owned(info);
  // A replica with no leader answers from what it has, which may be old.
  if (info->Cluster != nullptr && info->Config->Replicas > 1 &&
      (info->Cluster->Leader == nullptr || *info->Cluster->Leader == '\0')) {
    throw BrokerError("the JetStream stream " + name + " has no leader");
  }
  CheckKeeps(*info->Config, name);
  handles_->max_message_bytes = info->Config->MaxMsgSize;
  const std::string_view description = info->Config->Description != nullptr ? info->Config->Description : "";
  return {.identity = description.starts_with(kIdentityPrefix) ? std::string(WithoutNotes(description))
                                                               : name + " " + std::to_string(info->Created),
          .first = std::max<uint64_t>(info->State.FirstSeq, 1),
          .last = info->State.LastSeq,
          .last_stamp = info->State.LastTime,
          .leader = info->Cluster != nullptr && info->Cluster->Leader != nullptr ? info->Cluster->Leader : "",
          .notes = ChannelNotes::Of(description)};
}

std::string Broker::AskJetStream(const std::string& verb, const std::string& request) {
  const std::string subject = "$JS.API.STREAM." + verb + "." + options_.channel;
  natsMsg* reply = nullptr;
  Require(NATS(natsConnection_RequestString)(&reply, handles_->connection.get(), subject.c_str(), request.c_str(),
                                             kTimeoutMs),
          "send a request to " + subject);
  return std::string(DataOf(Owned<natsMsg>(reply)));
}

// js_UpdateStream() would reset the settings of a newer server that nats.c does not know, so this edits the JSON.
void Broker::WriteNotes(const ChannelNotes& notes) try {
  simdjson::dom::parser parser;
  const auto ask = [&](const std::string& verb, const std::string& request) {
    const simdjson::dom::element reply = parser.parse(AskJetStream(verb, request));
    if (std::string_view cause; reply["error"]["description"].get(cause) == simdjson::SUCCESS)
      throw BrokerError("cannot update the JetStream stream " + options_.channel + ": " + std::string(cause));
    return reply;
  };
  std::string config = "{";
  std::string_view description;
  const simdjson::dom::object old = ask("INFO", "")["config"];
  for (const auto [key, value] : old) {
    if (key == "description") {
      description = value;
    } else {
      config += ForJson(key) + ":" + simdjson::minify(value) + ",";
    }
  }
  ask("UPDATE", config + "\"description\":" + ForJson(notes.WrittenInto(description)) + "}");
} catch (const simdjson::simdjson_error& error) {
  throw BrokerError(std::string("cannot read JetStream's reply: ") + error.what());
}

std::string Broker::destination() const { return Shown(options_.urls) + " " + options_.channel; }

size_t Broker::max_payload() const {
  const int64_t most = NATS(natsConnection_GetMaxPayload)(handles_->connection.get());
  const int64_t limit = handles_->max_message_bytes > 0 ? std::min(most, handles_->max_message_bytes) : most;
  return static_cast<size_t>(std::max<int64_t>(limit - kMaxHeaderBytes, 0));
}

std::optional<Broker::Stored> Broker::MessageAt(uint64_t number) {
  natsMsg* message = nullptr;
  jsOptions options;
  NATS(jsOptions_Init)(&options);
  options.Wait = 4 * kTimeoutMs;  // The reply holds the whole message, so it may be slow.
  const natsStatus status =
      NATS(js_GetMsg)(&message, handles_->jetstream.get(), options_.channel.c_str(), number, &options, nullptr);
  if (status == NATS_NOT_FOUND) return std::nullopt;
  Require(status, "read message " + std::to_string(number));
  const Owned<natsMsg> owned(message);
  return Stored{NATS(natsMsg_GetTime)(message), std::string(DataOf(owned))};
}

bool Broker::MayReadMessages() {
  natsMsg* message = nullptr;
  // No message has this number, so the reply is short.
  const natsStatus status =
      NATS(js_GetMsg)(&message, handles_->jetstream.get(), options_.channel.c_str(), INT64_MAX, nullptr, nullptr);
  const Owned<natsMsg> owned(message);
  if (status == NATS_NOT_FOUND) return true;
  const char* said = "";
  if (NATS(natsConnection_GetLastError)(handles_->connection.get(), &said) == NATS_NOT_PERMITTED) return false;
  Require(status, "read a message");
  return true;
}

uint64_t Broker::Publish(std::string_view message, const std::string& label) {
  // The wait allows for a slow link, of 32 kB a second.
  jsPubOptions options;
  NATS(jsPubOptions_Init)(&options);
  options.MaxWait = kTimeoutMs + std::ssize(message) / 32;
  jsPubAck* acknowledgement = nullptr;
  natsMsg* labelled = nullptr;
  RequireOk(NATS(natsMsg_Create)(&labelled, handles_->subject.c_str(), nullptr, message.data(),
                                 static_cast<int>(message.size())),
            "make a message");
  const Owned<natsMsg> owned(labelled);
  RequireOk(NATS(natsMsgHeader_Set)(labelled, kLabelHeader, label.c_str()), "make a message");
  Require(NATS(js_PublishMsg)(&acknowledgement, handles_->jetstream.get(), labelled, &options, nullptr),
          "publish to " + handles_->subject);
  return Owned<jsPubAck>(acknowledgement)->Sequence;
}

void Broker::Consume(const std::string& name, uint64_t first) {
  handles_->fetched.clear();
  handles_->subscription.reset();
  jsCtx* const jetstream = handles_->jetstream.get();
  const char* const stream = options_.channel.c_str();
  if (const natsStatus status = NATS(js_DeleteConsumer)(jetstream, stream, name.c_str(), nullptr, nullptr);
      status != NATS_NOT_FOUND) {
    Require(status, "renew the consumer " + name);
  }
  jsConsumerConfig config;
  NATS(jsConsumerConfig_Init)(&config);
  config.Durable = name.c_str();
  config.DeliverPolicy = js_DeliverByStartSequence;
  config.OptStartSeq = first;
  config.AckPolicy = js_AckExplicit;
  // A collector keeps its position in its store and creates its consumer at each start, so an idle one is of no use.
  config.InactiveThreshold = std::chrono::nanoseconds(kConsumerIdleTime).count();
  // A cluster answers once the consumer has a leader. If the server that it picks at random is down, the others hold
  // an election after 4 to 9 seconds. Giving up sooner would delete the consumer before that election could start.
  jsOptions options;
  NATS(jsOptions_Init)(&options);
  options.Wait = 4 * kTimeoutMs;
  Require(NATS(js_AddConsumer)(nullptr, jetstream, stream, &config, &options, nullptr), "create the consumer " + name);
  // A subscription that only binds to an existing consumer does not delete that consumer when it ends.
  jsSubOptions binding;
  NATS(jsSubOptions_Init)(&binding);
  binding.Stream = stream;
  binding.Consumer = name.c_str();
  natsSubscription* subscription = nullptr;
  Require(NATS(js_PullSubscribe)(&subscription, jetstream, handles_->subject.c_str(), name.c_str(), nullptr, &binding,
                                 nullptr),
          "subscribe as " + name);
  handles_->subscription.reset(subscription);
  handles_->consumer = name;
  handles_->batch = 1;
}

std::vector<Broker::Delivery> Broker::Fetch() {
  natsMsgList list{};
  int& batch = handles_->batch;
  const int64_t start = NATS(nats_Now)();
  const natsStatus status = NATS(natsSubscription_Fetch)(&list, handles_->subscription.get(), batch, 1000, nullptr);
  batch = NATS(nats_Now)() - start > 500 ? std::max(batch / 2, 1)
          : list.Count == batch          ? std::min(2 * batch, kMaxPerFetch)
                                         : batch;
  if (status != NATS_TIMEOUT) Require(status, "fetch messages");
  handles_->fetched.clear();
  for (natsMsg*& message : std::span(list.Msgs, static_cast<size_t>(list.Count)))
    handles_->fetched.emplace_back(std::exchange(message, nullptr));
  NATS(natsMsgList_Destroy)(&list);
  std::vector<Delivery> deliveries;
  deliveries.reserve(handles_->fetched.size());
  for (const auto& message : handles_->fetched) {
    jsMsgMetaData* about = nullptr;
    Require(NATS(natsMsg_GetMetaData)(&about, message.get()), "read a message");
    const Owned<jsMsgMetaData> owned(about);
    const char* label = nullptr;
    NATS(natsMsgHeader_Get)(message.get(), kLabelHeader, &label);
    deliveries.push_back({about->Sequence.Stream, about->Timestamp, about->Sequence.Consumer == 1, DataOf(message),
                          label != nullptr ? label : ""});
  }
  return deliveries;
}

bool Broker::Drained() {
  jsConsumerInfo* info = nullptr;
  Require(NATS(js_GetConsumerInfo)(&info, handles_->jetstream.get(), options_.channel.c_str(),
                                   handles_->consumer.c_str(), nullptr, nullptr),
          "ask about the consumer");
  const Owned<jsConsumerInfo> owned(info);
  return info->NumPending == 0 && info->Delivered.Consumer == 0;
}

void Broker::FailToFetch() const { Require(NATS_TIMEOUT, "fetch the messages that are waiting"); }

void Broker::Acknowledge() {
  const auto messages = std::exchange(handles_->fetched, {});
  for (const auto& message : messages) {
    // Waiting for the last to be confirmed lets the program exit with none pending.
    Require(&message == &messages.back() ? NATS(natsMsg_AckSync)(message.get(), nullptr, nullptr)
                                         : NATS(natsMsg_Ack)(message.get(), nullptr),
            "acknowledge a message");
  }
}

}  // namespace headcount::app
