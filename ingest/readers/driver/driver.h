// Keeps every reading thread busy, whether there is one large input or thousands of small ones.
//
// A thread takes the next input that nobody has started, and reads it a piece at a time. Once none is left, it shares
// the pieces of one that is still being read. They are plain threads, not oneTBB's, because they block on pipes and
// while they wait for their turn to cut a chunk.
#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <set>
#include <thread>

#include "ingest/readers/driver/sequencer.h"

namespace headcount::readers {

// Receives the fraction of the input that is done, if that is known, and the number of rows so far. Several reading
// threads may call it at once.
using Progress = std::function<void(std::optional<double> share, uint64_t rows)>;

// One file or table, which any number of threads may read at once.
class PieceSource {
 public:
  virtual ~PieceSource() = default;

  // Reads a piece, and enters its result. Returns false if none is left. Each thread keeps its own `place`, which
  // starts as SIZE_MAX.
  virtual bool ReadPiece(Worker& worker, size_t& place, Sequencer& sequencer) = 0;
  // Makes ReadPiece() return false from now on.
  virtual void Stop() = 0;
  [[nodiscard]] virtual bool worth_threads() const = 0;
  [[nodiscard]] virtual std::optional<double> progress() const = 0;
};

class Driver {
 public:
  // The thread of one input, as that input's reader sees it.
  class Turn {
   public:
    // Reads the source to its end, with the help of any idle thread. An input may have several, one after another.
    void Drain(PieceSource& source, Sequencer& sequencer) const { driver_.Drain(*this, source, sequencer); }
    // Returns once all the inputs before this one have been read, and helps with them meanwhile.
    void AwaitEarlierInputs() const { driver_.AwaitEarlier(*this); }

    const size_t input;
    Worker& worker;

   private:
    friend class Driver;
    Turn(Driver& driver, size_t number, Worker& own) : input(number), worker(own), driver_(driver) {}

    Driver& driver_;
  };

  // There is a thread for each worker, and the caller's is the first.
  Driver(std::span<Worker> workers, Progress progress) : workers_(workers), progress_(std::move(progress)) {}

  // Calls `read` for each of so many inputs. If that throws, the inputs before it are finished and those after it are
  // abandoned. This then throws the error of the first input that has one.
  void Run(size_t inputs, const std::function<void(const Turn&)>& read);

 private:
  struct Open {
    size_t input;
    PieceSource& source;
    Sequencer& sequencer;
    size_t threads = 0;
    bool exhausted = false;
    uint64_t rows_reported = 0;
    std::exception_ptr failure{};
  };
  using Lock = std::unique_lock<std::mutex>;

  void Work(Worker& worker);
  void Drain(const Turn& turn, PieceSource& source, Sequencer& sequencer);
  void AwaitEarlier(const Turn& turn);
  // Reads pieces of a source of an input before `limit`, or else waits until something changes.
  void HelpOrWait(Worker& worker, size_t limit, Lock& lock);
  void ReadPieces(Open& open, Worker& worker, Lock& lock);
  void StartHelpers();
  void Report(Open& open);

  const std::span<Worker> workers_;
  const Progress progress_;
  const std::function<void(const Turn&)>* read_ = nullptr;
  size_t inputs_ = 0;
  std::once_flag helpers_started_;
  std::vector<std::jthread> helpers_;

  std::mutex mutex_;
  std::condition_variable changed_;
  size_t next_input_ = 0;
  size_t end_input_ = 0;  // It is the first input that has failed, if any has.
  std::exception_ptr failure_;
  std::set<size_t> running_;
  std::list<Open> open_;
  uint64_t rows_ = 0;
};

}  // namespace headcount::readers
