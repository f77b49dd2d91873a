// A sketch as bytes. docs/sketch.md describes the format, which released versions must go on reading.
#include <headcount/sketch.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "hash.h"
#include "sketch_body.h"

namespace headcount {
namespace {

using internal::SketchAccess;
using internal::SketchBody;

constexpr std::string_view kMagic = "HCSK";
constexpr uint8_t kFormatVersion = 1;
constexpr uint8_t kSparseKind = 1;
constexpr uint8_t kDenseKind = 2;

constexpr size_t kVersionOffset = 4;
constexpr size_t kKindOffset = 5;
constexpr size_t kPrecisionOffset = 6;
constexpr size_t kSchemeOffset = 7;
constexpr size_t kSeedOffset = 8;
constexpr size_t kBodySizeOffset = 16;
constexpr size_t kHeaderSize = 20;
constexpr size_t kChecksumSize = 8;

template <class T>
void Append(std::string& bytes, T value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

template <class T>
T ReadAt(std::string_view bytes, size_t offset) {
  T value{};
  std::memcpy(&value, bytes.data() + offset, sizeof(value));
  return value;
}

[[noreturn]] void ThrowDamaged(const std::string& cause) {
  throw Error("the sketch is damaged: " + cause + "; get a fresh copy from its source");
}

[[noreturn]] void ThrowUnknown(const std::string& what, int value) {
  throw Error("the sketch has " + what + " " + std::to_string(value) +
              ", which this release does not know; read it with a newer headcount");
}

// Checks all that does not depend on the kind of sketch, and returns the body.
std::string_view Unwrap(std::string_view bytes) {
  if (!kMagic.starts_with(bytes.substr(0, kMagic.size()))) {
    throw Error("these bytes are not a headcount sketch, which starts with \"HCSK\"; pass what Serialize() returned");
  }
  if (bytes.size() < kHeaderSize + kChecksumSize) {
    ThrowDamaged("it has " + std::to_string(bytes.size()) + " bytes, and the smallest has 28");
  }
  const auto version = ReadAt<uint8_t>(bytes, kVersionOffset);
  if (version != kFormatVersion) ThrowUnknown("format version", version);
  const size_t body_size = ReadAt<uint32_t>(bytes, kBodySizeOffset);
  const size_t checked_size = kHeaderSize + body_size;
  if (bytes.size() != checked_size + kChecksumSize) {
    ThrowDamaged("it has " + std::to_string(bytes.size()) + " bytes, and its header says " +
                 std::to_string(checked_size + kChecksumSize));
  }
  if (ReadAt<uint64_t>(bytes, checked_size) != simd::HashBytes(bytes.substr(0, checked_size), 0)) {
    ThrowDamaged("its checksum does not match");
  }
  return bytes.substr(kHeaderSize, body_size);
}

SketchBody ParseSparse(std::string_view bytes, int precision) {
  SketchBody body(precision);
  if (bytes.size() % sizeof(uint32_t) != 0 || bytes.size() / sizeof(uint32_t) > body.sparse_limit()) {
    ThrowDamaged(std::to_string(bytes.size()) + " bytes are no sparse body at precision " + std::to_string(precision));
  }
  uint32_t previous = 0;
  for (size_t offset = 0; offset < bytes.size(); offset += sizeof(uint32_t)) {
    const auto token = ReadAt<uint32_t>(bytes, offset);
    const int rank = simd::RankOf(token);
    if (rank < 1 || rank > simd::kMaxRank) ThrowDamaged("a token has rank " + std::to_string(rank));
    if (token <= previous) ThrowDamaged("its tokens are not in rising order");
    body.AddToken(token);
    previous = token;
  }
  return body;
}

SketchBody ParseDense(std::string_view bytes, int precision) {
  if (bytes.size() != size_t{1} << precision) {
    ThrowDamaged(std::to_string(bytes.size()) + " bytes are no dense body at precision " + std::to_string(precision));
  }
  const std::span registers(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  uint8_t highest = 0;
  for (const uint8_t value : registers) highest = std::max(highest, value);
  if (highest < 1 || highest > simd::kMaxRank) ThrowDamaged("its highest register is " + std::to_string(highest));
  return {precision, registers};
}

}  // namespace

std::string Sketch::Serialize() const {
  const bool dense = body_ && body_->dense();
  const std::vector<uint32_t> tokens = body_ ? body_->tokens().Sorted() : std::vector<uint32_t>();
  const std::span<const std::byte> body = dense ? std::as_bytes(body_->registers()) : std::as_bytes(std::span(tokens));
  std::string bytes(kMagic);
  bytes.reserve(kHeaderSize + body.size() + kChecksumSize);
  Append(bytes, kFormatVersion);
  Append(bytes, dense ? kDenseKind : kSparseKind);
  Append(bytes, static_cast<uint8_t>(precision()));
  Append(bytes, hash());
  Append(bytes, seed());
  Append(bytes, static_cast<uint32_t>(body.size()));
  bytes.append(internal::ViewOf(body));
  Append(bytes, simd::HashBytes(bytes, 0));
  return bytes;
}

Sketch Sketch::Parse(std::string_view bytes) {
  const std::string_view body = Unwrap(bytes);
  const auto kind = ReadAt<uint8_t>(bytes, kKindOffset);
  const auto hash = ReadAt<Hash>(bytes, kSchemeOffset);
  const int precision = ReadAt<uint8_t>(bytes, kPrecisionOffset);
  if (kind != kSparseKind && kind != kDenseKind) ThrowUnknown("kind", kind);
  if (precision < internal::kMinPrecision || precision > internal::kMaxPrecision) ThrowUnknown("precision", precision);
  return SketchAccess::Make(kind == kDenseKind ? ParseDense(body, precision) : ParseSparse(body, precision),
                            {.seed = ReadAt<uint64_t>(bytes, kSeedOffset), .hash = hash});
}

}  // namespace headcount
