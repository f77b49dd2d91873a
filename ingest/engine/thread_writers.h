// The writers behind Engine::Add(), one for each thread that has called it.
#pragma once

#include <headcount/engine.h>

#include <list>
#include <memory>
#include <mutex>

namespace headcount::internal {

// The engine owns this, so its writers go with it, even if their threads live on. A thread that ends takes its own out.
class ThreadWriters : public std::enable_shared_from_this<ThreadWriters> {
 public:
  // Returns the calling thread's writer, which its first call creates. Returns null if the thread is ending.
  Writer* Find(Engine& engine);

 private:
  class Lease;

  std::mutex mutex_;
  std::list<Writer> writers_;
};

}  // namespace headcount::internal
