// The epoch scheduler: moves what writers have finished into the sealed state. epoch_gate.h has the protocol.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "ingest/engine/sealed/sealed_state.h"
#include "ingest/engine/writing/writer_state.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// Seals once in each epoch on its own thread, and sooner as memory fills. Flush() seals on the calling thread.
class Sealer {
 public:
  Sealer(std::shared_ptr<EngineContext> context, SealedState& sealed, int threads);
  // Stops the thread. Writers that are still alive refuse events from then on.
  ~Sealer();

  // Returns the state for a new Writer, which takes the streams of `names`, or null after Close().
  std::shared_ptr<WriterState> NewWriter(const std::shared_ptr<NameTable>& names, Caller caller);
  // Returns once every Add that returned before this call is sealed.
  void Flush();
  // Makes the writers refuse further events, and seals all the events that they have accepted.
  void Close();
  // Returns stats with only the event counts and the writers' memory filled in.
  [[nodiscard]] EngineStats Stats() const;

 private:
  using Writers = std::vector<std::shared_ptr<WriterState>>;

  void Run();
  [[nodiscard]] Writers CurrentWriters() const;
  // Seals until writers[i] is sealed up to positions[i], for every i.
  void SealUpTo(const Writers& writers, std::span<const WriterState::Position> positions);
  // Seals the closed sides that are drained. Returns false if some writer is still inside an Add of its last epoch.
  bool SealDrained(const Writers& writers, ThreadArena& arena);
  std::vector<SharedRun> BuildRuns(std::span<WriterState* const> drained, ThreadArena& arena) const;
  void ForgetFinished();

  const std::shared_ptr<EngineContext> context_;
  SealedState& sealed_;
  const std::chrono::milliseconds epoch_;
  ThreadArena arena_;

  // The thread that holds this mutex is "the sealer" of epoch_gate.h. It is never held while waiting for a writer.
  std::mutex role_;

  // Guards the next four members. It is held only briefly, so that NewWriter() does not wait for a seal.
  mutable std::mutex mutex_;
  Writers writers_;
  EngineStats of_finished_writers_;
  size_t next_to_reuse_ = 0;  // Where NewWriter() goes on looking in `writers_`.
  bool closed_ = false;

  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

}  // namespace headcount::internal
