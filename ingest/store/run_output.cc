#include "ingest/store/run_output.h"

#include <algorithm>
#include <utility>

#include "ingest/store/run_codec.h"

namespace headcount::internal {
namespace {

// A task must be large enough to pay for creating its own codec. Two batches of blobs are in memory at a time.
constexpr size_t kPartsPerTask = 32;
constexpr size_t kPartsPerBatch = 8 * kPartsPerTask;

}  // namespace

void RunOutput::AddPage(Page page) {
  waiting_bytes_ += page.size() * sizeof(uint32_t);
  pages_.push_back(std::move(page));
  if (after_part_) after_part_();
}

void RunOutput::AddDense(SharedBody body, SharedFrequency frequency) {
  if (frequency) {
    waiting_bytes_ += 128 + frequency->events->heap_bytes() * 3 / 8 + frequency->sample.events().size_bytes();
    frequencies_.push_back(std::move(frequency));
  }
  waiting_bytes_ += 64 + body->heap_bytes() * 3 / 8;  // A register is compressed to about three bits.
  dense_.push_back(std::move(body));
  if (after_part_) after_part_();
}

void RunOutput::Finish(const RunHeader& header, RunIndex index) {
  header_ = header;
  index_ = std::move(index);
}

RunOutput::EncodedPart RunOutput::Encode(const Store& store, int64_t run, size_t position, BlobCodec& codec) const {
  if (position < pages_.size()) {
    const int64_t key = PartKey(run, PartKind::kPage, pages_written_ + position);
    return {key, EncodePage(pages_[position], SaltOfPart(store, key))};
  }
  position -= pages_.size();
  const auto kind = static_cast<PartKind>(static_cast<size_t>(PartKind::kDense) + position / dense_.size());
  position %= dense_.size();
  const int64_t key = PartKey(run, kind, dense_written_ + position);
  const uint64_t salt = SaltOfPart(store, key);
  if (kind == PartKind::kSample) return {key, EncodeSample(frequencies_[position]->sample, salt)};
  const SketchBody& body = kind == PartKind::kDense ? *dense_[position] : *frequencies_[position]->events;
  return {key, std::string(codec.Encode(body, salt))};
}

void RunOutput::WriteParts(Store& store, int64_t run, ThreadArena& arena) {
  if (std::max(pages_written_ + pages_.size(), dense_written_ + dense_.size()) > kMaxPartsOfKind) {
    throw StoreError("cannot write " + store.name() + ": one run would have over " + std::to_string(kMaxPartsOfKind) +
                     " sketches; commit less at a time");
  }
  if (index_) {
    const int64_t key = PartKey(run, PartKind::kIndex, 0);
    InsertPart(store, key, EncodeIndex(*index_, SaltOfPart(store, key)));
  }
  std::vector<EncodedPart> encoded;
  const auto insert_encoded = [&] {
    for (const EncodedPart& part : encoded) InsertPart(store, part.key, part.blob);
  };
  const size_t count = pages_.size() + dense_.size() + 2 * frequencies_.size();
  for (size_t first = 0; first < count; first += kPartsPerBatch) {
    std::vector<EncodedPart> batch(std::min(kPartsPerBatch, count - first));
    const auto encode = [&](size_t task) {
      BlobCodec codec(store.settings().precision);
      for (size_t i = task * kPartsPerTask; i < std::min(batch.size(), (task + 1) * kPartsPerTask); ++i) {
        batch[i] = Encode(store, run, first + i, codec);
      }
    };
    arena.For((batch.size() + kPartsPerTask - 1) / kPartsPerTask, encode, insert_encoded);
    encoded = std::move(batch);
  }
  insert_encoded();
  pages_written_ += std::exchange(pages_, {}).size();
  dense_written_ += std::exchange(dense_, {}).size();
  frequencies_.clear();
  index_.reset();
  waiting_bytes_ = 0;
}

}  // namespace headcount::internal
