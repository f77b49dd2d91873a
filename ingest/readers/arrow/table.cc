#include "ingest/readers/arrow/table.h"

#include <headcount/error.h>

#include <algorithm>
#include <deque>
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

// Makes `copy` describe what `schema` does, for as long as that lives.
void Borrow(const ArrowSchema& schema, ArrowSchema& copy) {
  copy = schema;
  copy.release = [](ArrowSchema* self) { self->release = nullptr; };
}

class StreamTable final : public Table {
 public:
  explicit StreamTable(Owned<ArrowArrayStream> stream) : stream_(std::move(stream)), schema_(SchemaOf(stream_)) {}

  [[nodiscard]] const ArrowSchema& schema() const override { return schema_; }
  [[nodiscard]] std::vector<std::optional<uint64_t>> parts() const override { return {std::nullopt}; }

  // Some producers give their schema only once, so the part's stream lends out the one that was fetched.
  Owned<ArrowArrayStream> OpenPart(size_t /*part*/, std::span<const ColumnRequest> /*columns*/) override {
    static constexpr auto kTableOf = [](ArrowArrayStream* self) {
      return static_cast<StreamTable*>(self->private_data);
    };
    ArrowArrayStream lent{
        .get_schema =
            [](ArrowArrayStream* self, ArrowSchema* out) {
              Borrow(kTableOf(self)->schema_, *out);
              return 0;
            },
        .get_next = [](ArrowArrayStream* self,
                       ArrowArray* out) { return kTableOf(self)->stream_.get_next(&kTableOf(self)->stream_, out); },
        .get_last_error =
            [](ArrowArrayStream* self) { return kTableOf(self)->stream_.get_last_error(&kTableOf(self)->stream_); },
        .release = [](ArrowArrayStream* self) { self->release = nullptr; },
        .private_data = this};
    return Owned(&lent);
  }

 private:
  Owned<ArrowArrayStream> stream_;
  Owned<ArrowSchema> schema_;
};

class MemoryTable final : public Table {
 public:
  explicit MemoryTable(Owned<ArrowArrayStream> stream) : stream_(std::move(stream)), schema_(SchemaOf(stream_)) {
    constexpr int64_t kPartRows = 1 << 18;
    for (int64_t room = 0; batches_.emplace_back(NextBatchOf(stream_)).release != nullptr;) {
      for (ArrowArray rest = batches_.back(); rest.length > 0;) {
        if (room == 0) {
          parts_.push_back({&schema_});
          room = kPartRows;
        }
        ArrowArray& piece = parts_.back().pieces.emplace_back(rest);
        piece.length = std::min(rest.length, room);
        piece.release = [](ArrowArray* self) { self->release = nullptr; };
        parts_.back().rows += static_cast<uint64_t>(piece.length);
        rest.offset += piece.length;
        rest.length -= piece.length;
        room -= piece.length;
      }
    }
  }

  [[nodiscard]] const ArrowSchema& schema() const override { return schema_; }
  [[nodiscard]] std::vector<std::optional<uint64_t>> parts() const override {
    std::vector<std::optional<uint64_t>> rows(parts_.size());
    std::ranges::transform(parts_, rows.begin(), &Part::rows);
    return rows;
  }

  Owned<ArrowArrayStream> OpenPart(size_t part, std::span<const ColumnRequest> /*columns*/) override {
    ArrowArrayStream lent{.get_schema =
                              [](ArrowArrayStream* self, ArrowSchema* out) {
                                Borrow(*static_cast<Part*>(self->private_data)->schema, *out);
                                return 0;
                              },
                          .get_next =
                              [](ArrowArrayStream* self, ArrowArray* out) {
                                Part& own = *static_cast<Part*>(self->private_data);
                                *out = own.taken < own.pieces.size() ? own.pieces[own.taken++] : ArrowArray{};
                                return 0;
                              },
                          .get_last_error = [](ArrowArrayStream* /*self*/) { return ""; },
                          .release = [](ArrowArrayStream* self) { self->release = nullptr; },
                          .private_data = &parts_[part]};
    return Owned(&lent);
  }

 private:
  struct Part {
    const ArrowSchema* schema;
    std::vector<ArrowArray> pieces{};  // They borrow from `batches_`. A count of nulls stays that of the whole batch.
    uint64_t rows = 0;
    size_t taken = 0;
  };

  Owned<ArrowArrayStream> stream_;
  Owned<ArrowSchema> schema_;
  std::deque<Owned<ArrowArray>> batches_;
  std::vector<Part> parts_;
};

}  // namespace

std::unique_ptr<Table> TableInMemory(Owned<ArrowArrayStream> stream) {
  return std::make_unique<MemoryTable>(std::move(stream));
}

std::unique_ptr<Table> TableOfStream(Owned<ArrowArrayStream> stream) {
  if (stream.release == nullptr) throw Error("the Arrow stream has already been read");
  return std::make_unique<StreamTable>(std::move(stream));
}

Owned<ArrowArrayStream> StreamOfArray(Owned<ArrowSchema> schema, Owned<ArrowArray> array) {
  using State = std::pair<Owned<ArrowSchema>, Owned<ArrowArray>>;
  ArrowArrayStream stream{.get_schema =
                              [](ArrowArrayStream* self, ArrowSchema* out) {
                                Borrow(static_cast<State*>(self->private_data)->first, *out);
                                return 0;
                              },
                          .get_next =
                              [](ArrowArrayStream* self, ArrowArray* out) {
                                ArrowArray& batch = static_cast<State*>(self->private_data)->second;
                                *out = batch;
                                batch.release = nullptr;
                                return 0;
                              },
                          .get_last_error = [](ArrowArrayStream* /*self*/) { return ""; },
                          .release =
                              [](ArrowArrayStream* self) {
                                delete static_cast<State*>(self->private_data);
                                self->release = nullptr;
                              },
                          .private_data = new State(std::move(schema), std::move(array))};
  return Owned(&stream);
}

Owned<ArrowSchema> SchemaOf(ArrowArrayStream& stream) {
  Owned<ArrowSchema> schema;
  CheckStreamCall(stream, stream.get_schema(&stream, &schema));
  return schema;
}

Owned<ArrowArray> NextBatchOf(ArrowArrayStream& stream) {
  Owned<ArrowArray> batch;
  CheckStreamCall(stream, stream.get_next(&stream, &batch));
  return batch;
}

}  // namespace headcount::readers
