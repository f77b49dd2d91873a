// Loads nats.c at its first use. Linking it, and with it OpenSSL, would make every other command a third slower to
// start.
#pragma once

#include <nats/nats.h>

#include <memory>

#include "util/lazy_function.h"

// Looks up a function of nats.c by name, as in NATS(js_Publish)(...). Throws if the library is missing.
#define NATS(name) HEADCOUNT_LAZY_FUNCTION(::headcount::app::NatsFunction, name)

namespace headcount::app {

void* NatsFunction(const char* name);

struct NatsDeleter {
  void operator()(natsOptions* object) const { NATS(natsOptions_Destroy)(object); }
  void operator()(natsConnection* object) const { NATS(natsConnection_Destroy)(object); }
  void operator()(natsStatistics* object) const { NATS(natsStatistics_Destroy)(object); }
  void operator()(natsSubscription* object) const { NATS(natsSubscription_Destroy)(object); }
  void operator()(natsMsg* object) const { NATS(natsMsg_Destroy)(object); }
  void operator()(jsPubAck* object) const { NATS(jsPubAck_Destroy)(object); }
  void operator()(jsCtx* object) const { NATS(jsCtx_Destroy)(object); }
  void operator()(jsStreamInfo* object) const { NATS(jsStreamInfo_Destroy)(object); }
  void operator()(jsConsumerInfo* object) const { NATS(jsConsumerInfo_Destroy)(object); }
  void operator()(jsMsgMetaData* object) const { NATS(jsMsgMetaData_Destroy)(object); }
};

template <class T>
using Owned = std::unique_ptr<T, NatsDeleter>;

}  // namespace headcount::app
