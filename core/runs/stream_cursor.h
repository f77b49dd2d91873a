// Walks streams in order of name, in one source or in several at once.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/runs/cell_union.h"

namespace headcount::internal {

class StreamCursor {
 public:
  virtual ~StreamCursor() = default;

  // Moves to the first stream, and then to each next one. Returns false at the end. A stream may have no wanted cell.
  virtual bool Next() = 0;
  // Valid until Next().
  [[nodiscard]] virtual std::string_view name() const = 0;
  // Adds each wanted cell of the stream to the union that was chosen for it when the cursor was made.
  virtual void AddTo(CellUnions& unions) = 0;
  // At least as many tokens as AddTo() would add. It is kMaybeDense if AddTo() may add registers.
  [[nodiscard]] virtual uint64_t MaxTokens() const { return kMaybeDense; }

  static constexpr uint64_t kMaybeDense = uint64_t{1} << 32;
};

// Merges cursors, so that each name comes once.
class StreamMerger final : public StreamCursor {
 public:
  explicit StreamMerger(std::vector<std::unique_ptr<StreamCursor>> cursors);

  bool Next() override;
  [[nodiscard]] std::string_view name() const override { return name_; }
  void AddTo(CellUnions& unions) override;
  [[nodiscard]] uint64_t MaxTokens() const override;

 private:
  struct Head {
    std::string_view name;
    StreamCursor* cursor;
  };

  std::vector<std::unique_ptr<StreamCursor>> cursors_;
  std::vector<Head> heap_;              // The cursors that are past `name_`, with the lowest name on top.
  std::vector<StreamCursor*> current_;  // The cursors that are at `name_`.
  std::string_view name_;
};

}  // namespace headcount::internal
