#include "ingest/readers/arrow/table.h"

#include <headcount/error.h>

#include <algorithm>
#include <system_error>

#include "util/text.h"

namespace headcount::readers {
namespace {

void CheckStreamCall(ArrowArrayStream& stream, int code) {
  if (code == 0) return;
  const char* const message = stream.get_last_error(&stream);
  std::string_view text = message != nullptr ? message : "";
  // pyarrow appends a traceback.
  text = TakeLine(text);
  text = text.substr(0, text.find(". Detail: Python exception"));
  throw Error("cannot read its rows, so it may be damaged: " +
              (text.empty() ? std::generic_category().message(code) : std::string(text)));
}

std::shared_ptr<const ArrowSchema> SchemaOf(ArrowArrayStream& stream) {
  auto schema = std::make_shared<Owned<ArrowSchema>>();
  CheckStreamCall(stream, stream.get_schema(&stream, schema.get()));
  return schema;
}

SharedBatch NextBatchOf(ArrowArrayStream& stream) {
  auto batch = std::make_shared<Owned<ArrowArray>>();
  CheckStreamCall(stream, stream.get_next(&stream, batch.get()));
  return batch->release != nullptr ? batch : nullptr;
}

class StreamTable final : public Table {
 public:
  StreamTable(Owned<ArrowArrayStream> stream, bool may_be_used_up)
      : stream_(std::move(stream)), schema_(SchemaOf(stream_)), may_be_used_up_(may_be_used_up) {}

  [[nodiscard]] const ArrowSchema& schema() const override { return *schema_; }
  [[nodiscard]] std::vector<std::optional<uint64_t>> parts() const override { return {std::nullopt}; }

  Batches OpenPart(size_t /*part*/, std::span<const ColumnRequest> /*columns*/) override {
    return {schema_,
            [this, taken = size_t{0}]() mutable { return taken < first_.size() ? first_[taken++] : Next(++taken); }};
  }

 private:
  SharedBatch Next(size_t number) {
    SharedBatch batch = ended_ ? nullptr : NextBatchOf(stream_);
    ended_ = !batch;
    if (ended_ && number == 1 && may_be_used_up_)
      throw Error(
          "the reader has no batch left, so it has probably been read before; make it again, or pass its read_all()");
    if (batch && first_rows_ < kSampledRows) {
      first_.push_back(batch);
      first_rows_ += static_cast<uint64_t>(batch->length);
    }
    return batch;
  }

  Owned<ArrowArrayStream> stream_;
  const std::shared_ptr<const ArrowSchema> schema_;
  const bool may_be_used_up_;
  std::vector<SharedBatch> first_;  // These are kept, so that a sample can be taken first.
  uint64_t first_rows_ = 0;
  bool ended_ = false;
};

class MemoryTable final : public Table {
 public:
  MemoryTable(Owned<ArrowArrayStream> stream, std::shared_ptr<const ArrowSchema> schema,
              std::vector<SharedBatch> batches)
      : stream_(std::move(stream)), schema_(std::move(schema)), batches_(std::move(batches)) {
    constexpr int64_t kPartRows = 1 << 18;
    for (int64_t room = 0; const SharedBatch& batch : batches_) {
      for (ArrowArray rest = *batch; rest.length > 0;) {
        if (room == 0) {
          parts_.emplace_back();
          room = kPartRows;
        }
        ArrowArray piece = rest;
        piece.length = std::min(rest.length, room);
        parts_.back().pieces.push_back(std::make_shared<ArrowArray>(piece));
        parts_.back().rows += static_cast<uint64_t>(piece.length);
        rest.offset += piece.length;
        rest.length -= piece.length;
        room -= piece.length;
      }
    }
  }

  [[nodiscard]] const ArrowSchema& schema() const override { return *schema_; }
  [[nodiscard]] std::vector<std::optional<uint64_t>> parts() const override {
    std::vector<std::optional<uint64_t>> rows(parts_.size());
    std::ranges::transform(parts_, rows.begin(), &Part::rows);
    return rows;
  }

  Batches OpenPart(size_t part, std::span<const ColumnRequest> /*columns*/) override {
    return {schema_, [&pieces = parts_[part].pieces, taken = size_t{0}]() mutable {
              return taken < pieces.size() ? pieces[taken++] : nullptr;
            }};
  }

 private:
  struct Part {
    std::vector<SharedBatch> pieces;  // They borrow from `batches_`. A count of nulls stays that of the whole batch.
    uint64_t rows = 0;
  };

  Owned<ArrowArrayStream> stream_;
  const std::shared_ptr<const ArrowSchema> schema_;
  const std::vector<SharedBatch> batches_;
  std::vector<Part> parts_;
};

}  // namespace

std::unique_ptr<Table> TableOfStream(Owned<ArrowArrayStream> stream, bool may_be_used_up) {
  return std::make_unique<StreamTable>(std::move(stream), may_be_used_up);
}

std::unique_ptr<Table> TableInMemory(Owned<ArrowArrayStream> stream) {
  std::shared_ptr<const ArrowSchema> schema = SchemaOf(stream);
  std::vector<SharedBatch> batches;
  while (SharedBatch batch = NextBatchOf(stream)) batches.push_back(std::move(batch));
  return std::make_unique<MemoryTable>(std::move(stream), std::move(schema), std::move(batches));
}

std::unique_ptr<Table> TableInMemory(Owned<ArrowSchema> schema, Owned<ArrowArray> array) {
  return std::make_unique<MemoryTable>(Owned<ArrowArrayStream>(),
                                       std::make_shared<Owned<ArrowSchema>>(std::move(schema)),
                                       std::vector<SharedBatch>{std::make_shared<Owned<ArrowArray>>(std::move(array))});
}

}  // namespace headcount::readers
