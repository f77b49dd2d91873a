// The epoch scheduler: moves what writers have finished into the forest. epoch_gate.h has the protocol.
#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "forest.h"
#include "writer_state.h"

namespace headcount::internal {

// Seals five times a second on a thread of its own, and on any thread that calls Flush().
class Sealer {
 public:
  Sealer(Timeline& timeline, Forest& forest);
  // Stops the thread. Writers that are still alive refuse events from then on.
  ~Sealer();

  void Register(std::shared_ptr<WriterState> writer);
  // Returns once every Add that had returned is in the forest.
  void Flush();
  // The members that count events and writers' memory.
  [[nodiscard]] EngineStats Stats() const;

 private:
  using Writers = std::vector<std::shared_ptr<WriterState>>;

  void Run();
  [[nodiscard]] Writers CurrentWriters() const;
  // Seals the closed sides that are drained. Returns false if some writer is still inside an Add of its last epoch.
  bool SealDrained(const Writers& writers);
  void ForgetFinished();

  Timeline& timeline_;
  Forest& forest_;

  // Its holder is "the sealer" of the protocol. It is never held while waiting for a writer.
  std::mutex role_;

  // Held only to read or change these few members, so that NewWriter() does not wait for a seal.
  mutable std::mutex mutex_;
  Writers writers_;
  EngineStats of_finished_writers_;
  bool stopping_ = false;
  std::condition_variable wake_;

  std::thread thread_;
};

}  // namespace headcount::internal
