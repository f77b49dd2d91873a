// The epoch scheduler: moves what writers have finished into the sealed state. epoch_gate.h has the protocol.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "ingest/engine/sealed_state.h"
#include "ingest/engine/writer_state.h"

namespace headcount::internal {

// Seals five times a second on a thread of its own, sooner as memory fills, and on any thread that calls Flush().
class Sealer {
 public:
  Sealer(EngineContext& context, SealedState& sealed);
  // Stops the thread. Writers that are still alive refuse events from then on.
  ~Sealer();

  void Register(std::shared_ptr<WriterState> writer);
  // Returns once every Add that had returned is sealed.
  void Flush();
  // Makes the writers refuse events, and seals all that they took before.
  void Close();
  // The members that count events and writers' memory.
  [[nodiscard]] EngineStats Stats() const;

 private:
  using Writers = std::vector<std::shared_ptr<WriterState>>;

  void Run();
  [[nodiscard]] Writers CurrentWriters() const;
  // Until each writer has so many Adds sealed.
  void SealUpTo(const Writers& writers, std::span<const uint64_t> adds);
  // Seals the closed sides that are drained. Returns false if some writer is still inside an Add of its last epoch.
  bool SealDrained(const Writers& writers);
  void ForgetFinished();

  EngineContext& context_;
  SealedState& sealed_;

  // Its holder is "the sealer" of the protocol. It is never held while waiting for a writer.
  std::mutex role_;

  // Held only to read or change these few members, so that NewWriter() does not wait for a seal.
  mutable std::mutex mutex_;
  Writers writers_;
  EngineStats of_finished_writers_;

  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

}  // namespace headcount::internal
