// Serializes and parses sketches. docs/internals/formats.md describes the format, which every later release must read.
#include <headcount/sketch.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "core/checksum.h"
#include "core/sketch_body.h"
#include "util/bytes.h"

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

[[noreturn]] void ThrowDamaged(const std::string& cause) {
  throw Error("the sketch is damaged: " + cause + "; get a fresh copy from its source");
}

[[noreturn]] void ThrowUnknown(const std::string& what, int value) {
  throw Error("the sketch has " + what + " " + std::to_string(value) +
              ", which this release does not know; read it with a newer headcount");
}

// Checks the magic, version, length and checksum, and returns the bytes of the body.
std::string_view Unwrap(std::string_view bytes) {
  if (!kMagic.starts_with(bytes.substr(0, kMagic.size()))) {
    throw Error("these bytes are not a headcount sketch, which starts with \"HCSK\"; pass what Serialize() returned");
  }
  if (bytes.size() < kHeaderSize + kChecksumSize) {
    ThrowDamaged("it has " + std::to_string(bytes.size()) + " bytes, and the smallest has 28");
  }
  const auto version = LoadBytes<uint8_t>(bytes, kVersionOffset);
  if (version != kFormatVersion) ThrowUnknown("format version", version);
  const size_t body_size = LoadBytes<uint32_t>(bytes, kBodySizeOffset);
  const size_t checked_size = kHeaderSize + body_size;
  if (bytes.size() != checked_size + kChecksumSize) {
    ThrowDamaged("it has " + std::to_string(bytes.size()) + " bytes, and its header says " +
                 std::to_string(checked_size + kChecksumSize));
  }
  if (LoadBytes<uint64_t>(bytes, checked_size) != internal::Checksum(bytes.substr(0, checked_size))) {
    ThrowDamaged("its checksum does not match");
  }
  return bytes.substr(kHeaderSize, body_size);
}

SketchBody ParseBody(std::string_view bytes, uint8_t kind, int precision) try {
  if (kind == kDenseKind) return SketchBody::FromRegisters(precision, AsUnsigned(bytes));
  if (bytes.size() % sizeof(uint32_t) != 0) ThrowDamaged("its body ends in the middle of a token");
  return SketchBody::FromSortedTokens(precision, LoadArray<uint32_t>(bytes));
} catch (const internal::InvalidSketch& error) {
  ThrowDamaged(error.what());
}

}  // namespace

std::string Sketch::Serialize() const {
  const bool dense = body_ && body_->dense();
  const std::vector<uint32_t> tokens = body_ ? body_->tokens().Sorted() : std::vector<uint32_t>();
  const std::span<const std::byte> body = dense ? std::as_bytes(body_->registers()) : std::as_bytes(std::span(tokens));
  std::string bytes(kMagic);
  bytes.reserve(kHeaderSize + body.size() + kChecksumSize);
  AppendBytes(bytes, kFormatVersion);
  AppendBytes(bytes, dense ? kDenseKind : kSparseKind);
  AppendBytes(bytes, static_cast<uint8_t>(precision()));
  AppendBytes(bytes, hash());
  AppendBytes(bytes, seed());
  AppendBytes(bytes, static_cast<uint32_t>(body.size()));
  bytes.append(internal::ViewOf(body));
  AppendBytes(bytes, internal::Checksum(bytes));
  return bytes;
}

Sketch Sketch::Parse(std::string_view bytes) {
  const std::string_view body = Unwrap(bytes);
  const auto kind = LoadBytes<uint8_t>(bytes, kKindOffset);
  const auto hash = LoadBytes<Hash>(bytes, kSchemeOffset);
  const int precision = LoadBytes<uint8_t>(bytes, kPrecisionOffset);
  if (kind != kSparseKind && kind != kDenseKind) ThrowUnknown("kind", kind);
  if (precision < internal::kMinPrecision || precision > internal::kMaxPrecision) ThrowUnknown("precision", precision);
  return SketchAccess::Make(ParseBody(body, kind, precision),
                            {.seed = LoadBytes<uint64_t>(bytes, kSeedOffset), .hash = hash});
}

}  // namespace headcount
