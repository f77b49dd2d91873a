// Threads that run tasks in the order given. They are plain threads, not oneTBB's, because tasks wait for the disk.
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
  // It is told the number of its thread, and must not throw.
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
  std::vector<std::jthread> threads_;  // Last, so that they finish the tasks before the rest is destroyed.
};

}  // namespace headcount::app
