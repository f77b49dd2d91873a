#include "ingest/readers/arrow/table.h"

#include <headcount/error.h>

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

}  // namespace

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
