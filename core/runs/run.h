// A run: the immutable cells of one block of time, sorted by stream name.
//
// A cell is one stream's sketch in one slot. A block may have any number of runs, and its content is their union, so
// new events only ever add a run. docs/internals/architecture.md explains the design, and formats.md the bytes of a
// page.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/runs/cell_union.h"
#include "core/runs/slots.h"

namespace headcount::internal {

// What is known of a run without reading it.
struct RunHeader {
  int level = 0;
  int64_t block = 0;
  SlotSet slots{};     // Those in which some stream has a cell.
  uint64_t cells = 0;  // Nodes are not counted.
  uint64_t bytes = 0;  // Of its pages, and the PackedCell::sketch_bytes() of all that is beside them.
  bool has_frequency = false;
};

// A page holds the entries of some streams. Sparse cells are in the page, and dense ones beside it. With frequency, a
// cell counts as sparse if it lists its events, and otherwise as dense.
using Page = std::vector<uint32_t>;
using SharedPage = std::shared_ptr<const Page>;

struct RunIndex {
  struct PageInfo {
    std::string first_name;
    // Every cell of the page is in a slot from the first to the last.
    uint8_t first_slot;
    uint8_t last_slot;
  };
  struct GroupNode {
    uint16_t node;
    uint32_t dense;  // The number of its sketch.
  };
  // Unions across all the streams of some pages. A group has only those nodes that save much reading.
  struct Group {
    uint32_t first_page;
    uint32_t end_page;
    std::string last_name;
    std::vector<GroupNode> nodes;  // In falling order, so a node comes before its children.
  };

  std::vector<PageInfo> pages;
  std::vector<Group> groups;  // They are in order and apart, except that the first may cover all pages.
  uint32_t dense_count = 0;
};

// A run in memory may be read by any thread. One in a store is read by the thread that has the connection, and its
// functions throw if it is damaged.
class Run {
 public:
  virtual ~Run() = default;

  [[nodiscard]] virtual const RunHeader& header() const = 0;
  [[nodiscard]] virtual const RunIndex& index() const = 0;
  // The numbers are below the counts in index().
  [[nodiscard]] virtual SharedPage ReadPage(size_t number) const = 0;
  [[nodiscard]] virtual SharedBody ReadDense(size_t number) const = 0;
  // Returns what goes with that sketch, in a run that has frequency. Without `sampled`, the sample may be left empty.
  [[nodiscard]] virtual SharedFrequency ReadFrequency(size_t number, bool sampled) const = 0;

  // Returns a cell, given what its page has for it, or a node, given no words.
  [[nodiscard]] PackedCell ReadCell(std::span<const uint32_t> words, size_t dense, bool sampled = true) const {
    const bool has_frequency = header().has_frequency;
    if (!words.empty()) return {has_frequency, words};
    return {has_frequency, {}, ReadDense(dense), has_frequency ? ReadFrequency(dense, sampled) : nullptr};
  }
};

using SharedRun = std::shared_ptr<const Run>;

// Receives the parts of a run as a RunWriter finishes them. Each kind is numbered from 0, in the order of the calls.
class RunSink {
 public:
  virtual ~RunSink() = default;

  virtual void AddPage(Page page) = 0;
  // `frequency` is null in a run without it.
  virtual void AddDense(SharedBody body, SharedFrequency frequency) = 0;
  // Comes last. A run without cells has no pages, and is not worth keeping.
  virtual void Finish(const RunHeader& header, RunIndex index) = 0;
};

class MemoryRun : public Run, public RunSink {
 public:
  [[nodiscard]] const RunHeader& header() const override { return header_; }
  [[nodiscard]] const RunIndex& index() const override { return index_; }
  [[nodiscard]] SharedPage ReadPage(size_t number) const override { return pages_[number]; }
  [[nodiscard]] SharedBody ReadDense(size_t number) const override { return dense_[number]; }
  [[nodiscard]] SharedFrequency ReadFrequency(size_t number, bool /*sampled*/) const override {
    return frequencies_[number];
  }

  void AddPage(Page page) override { pages_.push_back(std::make_shared<Page>(std::move(page))); }
  void AddDense(SharedBody body, SharedFrequency frequency) override {
    dense_.push_back(std::move(body));
    if (frequency) frequencies_.push_back(std::move(frequency));
  }
  void Finish(const RunHeader& header, RunIndex index) override {
    header_ = header;
    index_ = std::move(index);
  }

 private:
  RunHeader header_;
  RunIndex index_;
  std::vector<SharedPage> pages_;
  std::vector<SharedBody> dense_;
  std::vector<SharedFrequency> frequencies_;
};

}  // namespace headcount::internal
