#include "tasks/sinks/comparison.h"

#include "core/algorithms/counters.h"

namespace headcount::tasks {

Comparison::Comparison(const CounterOptions& options) {
  entries_.reserve(CounterNames().size());
  for (const std::string_view name : CounterNames()) {
    try {
      entries_.push_back({name, MakeCounter(name, options)});
    } catch (const MemoryLimitError& error) {
      entries_.push_back({name, nullptr, error.what()});
    }
  }
}

void Comparison::Add(const readers::EventBatch& batch) {
  constexpr size_t kEnoughBytes = size_t{4} << 20;
  const std::lock_guard lock(mutex_);
  size_t i = 0;
  const auto gather = [&](auto& gathered, auto id) {
    gathered.ids.push_back(id);
    gathered.times.push_back(batch.times.empty() ? Time() : batch.times[i++]);
    gathered_bytes_ += sizeof(id) + sizeof(Time);
  };
  internal::ForEachId(
      batch.ids, [&](uint64_t id) { gather(integers_, id); },
      [&](std::string_view id) {
        char* const copy = static_cast<char*>(text_store_.allocate(id.size() + 1, 1));
        gather(texts_, Bytes(std::string_view(copy, id.copy(copy, id.size()))));
        gathered_bytes_ += id.size();
      });
  events_ += batch.ids.size;
  if (gathered_bytes_ >= kEnoughBytes) Run();
}

template <class Id>
void Comparison::Gathered<Id>::GiveTo(Counter& counter) const {
  if (auto* sliding = dynamic_cast<SlidingCounter*>(&counter)) {
    internal::CounterAccess::Add(*sliding, times, internal::IdSpan(ids));
  } else {
    counter.Add(ids);
  }
}

void Comparison::Run() {
  for (Entry& entry : entries_) {
    if (!entry.counter) continue;
    const auto start = std::chrono::steady_clock::now();
    try {
      integers_.GiveTo(*entry.counter);
      texts_.GiveTo(*entry.counter);
    } catch (const MemoryLimitError& error) {
      entry.failure = error.what();
      entry.counter.reset();
    }
    entry.time += std::chrono::steady_clock::now() - start;
  }
  integers_.ids.clear();
  integers_.times.clear();
  texts_.ids.clear();
  texts_.times.clear();
  text_store_.release();
  gathered_bytes_ = 0;
}

}  // namespace headcount::tasks
