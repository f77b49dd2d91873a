#include "ingest/engine/thread_writers.h"

namespace headcount::internal {

// A thread's hold on its writer. The weak pointer also keeps the owner's address from being used by a later engine.
class ThreadWriters::Lease {
 public:
  Lease(ThreadWriters& owner, Writer writer) : address_(&owner), owner_(owner.weak_from_this()) {
    const std::lock_guard lock(owner.mutex_);
    writer_ = owner.writers_.insert(owner.writers_.end(), std::move(writer));
  }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() {
    if (const std::shared_ptr<ThreadWriters> owner = owner_.lock()) {
      const std::lock_guard lock(owner->mutex_);
      owner->writers_.erase(writer_);
    }
  }

  [[nodiscard]] bool IsFrom(const ThreadWriters& owner) const { return address_ == &owner; }
  [[nodiscard]] bool expired() const { return owner_.expired(); }
  [[nodiscard]] Writer& writer() const { return *writer_; }

 private:
  const ThreadWriters* address_;
  std::weak_ptr<ThreadWriters> owner_;
  std::list<Writer>::iterator writer_;
};

Writer* ThreadWriters::Find(Engine& engine) {
  // The destructor of another thread-local object may add events after `leases` is gone.
  thread_local bool ending = false;
  struct Leases {
    ~Leases() { ending = true; }
    std::list<Lease> all;
  };
  if (ending) return nullptr;
  thread_local Leases leases;
  for (const Lease& lease : leases.all) {
    if (lease.IsFrom(*this)) return &lease.writer();
  }
  leases.all.remove_if([](const Lease& lease) { return lease.expired(); });
  return &leases.all.emplace_front(*this, engine.NewWriter()).writer();
}

}  // namespace headcount::internal
