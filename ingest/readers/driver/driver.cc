#include "ingest/readers/driver/driver.h"

#include <algorithm>

namespace headcount::readers {
namespace {

// Ends the reading of an input because an earlier one has failed.
struct Abandoned : std::exception {};

}  // namespace

void Driver::Run(size_t inputs, const std::function<void(const Turn&)>& read) {
  read_ = &read;
  inputs_ = end_input_ = inputs;
  Work(workers_.front());
  helpers_.clear();
  if (failure_) std::rethrow_exception(failure_);
}

void Driver::Work(Worker& worker) {
  for (Lock lock(mutex_); next_input_ < end_input_ || !running_.empty();) {
    if (next_input_ >= end_input_) {
      HelpOrWait(worker, SIZE_MAX, lock);
      continue;
    }
    const size_t input = next_input_++;
    running_.insert(input);
    lock.unlock();
    std::exception_ptr failure;
    try {
      (*read_)(Turn(*this, input, worker));
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    running_.erase(input);
    if (failure && input < end_input_) {
      end_input_ = input;
      failure_ = failure;
      for (const Open& open : open_) {
        if (open.input > input) open.source.Stop();
      }
    }
    changed_.notify_all();
  }
}

void Driver::HelpOrWait(Worker& worker, size_t limit, Lock& lock) {
  const auto open = std::ranges::min_element(
      open_, {}, [&](const Open& each) { return each.exhausted || each.input >= limit ? SIZE_MAX : each.threads; });
  if (open == open_.end() || open->exhausted || open->input >= limit) return changed_.wait(lock);
  ReadPieces(*open, worker, lock);
  changed_.notify_all();
}

// Helpers start only once an input has been opened and planned, so a command that fails on its first file has done
// nothing.
void Driver::StartHelpers() {
  std::call_once(helpers_started_, [&] {
    for (Worker& worker : workers_.subspan(1)) helpers_.emplace_back([this, &worker] { Work(worker); });
  });
}

void Driver::ReadPieces(Open& open, Worker& worker, Lock& lock) {
  ++open.threads;
  lock.unlock();
  std::exception_ptr failure;
  try {
    for (size_t place = SIZE_MAX;;) {
      if (inputs_ > 1 || open.source.worth_threads()) StartHelpers();
      if (!open.source.ReadPiece(worker, place, open.sequencer)) break;
      open.sequencer.RereadDecided(worker);
      if (progress_) Report(open);
    }
  } catch (...) {
    open.source.Stop();
    failure = std::current_exception();
  }
  lock.lock();
  if (!open.failure) open.failure = failure;
  open.exhausted = true;
  --open.threads;
}

void Driver::Report(Open& open) {
  Lock lock(mutex_);
  const uint64_t own_rows = open.sequencer.rows();
  const uint64_t rows = rows_ += own_rows - std::exchange(open.rows_reported, own_rows);
  std::optional<double> share = static_cast<double>(next_input_ - running_.size());
  for (const Open& each : open_) {
    const std::optional<double> own = each.source.progress();
    share = share && own ? std::optional(*share + *own) : std::nullopt;
  }
  lock.unlock();
  progress_(share ? std::optional(*share / static_cast<double>(inputs_)) : std::nullopt, rows);
}

void Driver::Drain(const Turn& turn, PieceSource& source, Sequencer& sequencer) {
  Lock lock(mutex_);
  if (turn.input > end_input_) throw Abandoned();
  const auto open = open_.insert(open_.end(), {turn.input, source, sequencer});
  changed_.notify_all();
  ReadPieces(*open, turn.worker, lock);
  changed_.wait(lock, [&] { return open->threads == 0; });
  const std::exception_ptr failure = open->failure;
  open_.erase(open);
  if (failure) std::rethrow_exception(failure);
  if (turn.input > end_input_) throw Abandoned();
}

void Driver::AwaitEarlier(const Turn& turn) {
  Lock lock(mutex_);
  while (*running_.begin() < turn.input && turn.input < end_input_) HelpOrWait(turn.worker, turn.input, lock);
  if (turn.input > end_input_) throw Abandoned();
}

}  // namespace headcount::readers
