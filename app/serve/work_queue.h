// A thread pool that starts tasks in the order in which they were pushed. It uses plain threads, not oneTBB's, because
// the tasks block on the disk.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace headcount::app {

class WorkQueue {
 public:
  // A task receives the index of the thread that runs it, and must not throw.
  using Task = std::function<void(size_t thread)>;

  explicit WorkQueue(size_t threads) {
    threads_.reserve(threads);
    for (size_t i = 0; i < threads; ++i)
      threads_.emplace_back([this, i](const std::stop_token& stop) { Work(stop, i); });
  }

  void Push(Task task) {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    ready_.notify_one();
  }

 private:
  void Work(const std::stop_token& stop, size_t thread) {
    std::unique_lock lock(mutex_);
    while (ready_.wait(lock, stop, [&] { return !tasks_.empty(); })) {
      Task task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      std::exchange(task, {})(thread);
      lock.lock();
    }
  }

  std::mutex mutex_;
  std::condition_variable_any ready_;
  std::deque<Task> tasks_;
  // This member is last, so that the threads finish the tasks before the other members are destroyed.
  std::vector<std::jthread> threads_;
};

}  // namespace headcount::app
