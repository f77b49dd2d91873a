// Serializes and parses sketches. docs/internals/formats.md describes the format, which every later release must read.
#include "core/sketch_format.h"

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
constexpr uint8_t kFrequencyKind = 3;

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

std::string Wrap(const Sketch& sketch, uint8_t kind, std::string_view body) {
  std::string bytes(kMagic);
  bytes.reserve(kHeaderSize + body.size() + kChecksumSize);
  AppendBytes(bytes, kFormatVersion);
  AppendBytes(bytes, kind);
  AppendBytes(bytes, static_cast<uint8_t>(sketch.precision()));
  AppendBytes(bytes, sketch.hash());
  AppendBytes(bytes, sketch.seed());
  AppendBytes(bytes, static_cast<uint32_t>(body.size()));
  bytes.append(body);
  AppendBytes(bytes, internal::Checksum(bytes));
  return bytes;
}

Sketch ParsePlain(std::string_view bytes) {
  const std::string_view body = Unwrap(bytes);
  const auto kind = LoadBytes<uint8_t>(bytes, kKindOffset);
  const auto hash = LoadBytes<Hash>(bytes, kSchemeOffset);
  const int precision = LoadBytes<uint8_t>(bytes, kPrecisionOffset);
  if (kind != kSparseKind && kind != kDenseKind) ThrowUnknown("kind", kind);
  if (precision < internal::kMinPrecision || precision > internal::kMaxPrecision) ThrowUnknown("precision", precision);
  return SketchAccess::Make(ParseBody(body, kind, precision),
                            {.seed = LoadBytes<uint64_t>(bytes, kSeedOffset), .hash = hash});
}

bool HasFrequency(std::string_view bytes) {
  return bytes.size() > kKindOffset && LoadBytes<uint8_t>(bytes, kKindOffset) == kFrequencyKind;
}

}  // namespace

std::string_view internal::FirstSketchIn(std::string_view bytes) {
  if (bytes.size() < kHeaderSize) return bytes;
  return bytes.substr(0, kHeaderSize + LoadBytes<uint32_t>(bytes, kBodySizeOffset) + kChecksumSize);
}

std::string internal::SerializeWithFrequency(const Sketch& ids, std::string_view rest) {
  return Wrap(ids, kFrequencyKind, ids.Serialize().append(rest));
}

std::optional<std::string_view> internal::FrequencyIn(std::string_view bytes) {
  if (!HasFrequency(bytes)) return std::nullopt;
  const std::string_view body = bytes.substr(kHeaderSize, bytes.size() - kHeaderSize - kChecksumSize);
  return body.substr(FirstSketchIn(body).size());
}

std::string Sketch::Serialize() const {
  const internal::SketchBody* body = internal::SketchAccess::BodyOf(*this);
  if (body != nullptr && body->dense()) return Wrap(*this, kDenseKind, internal::ViewOf(body->registers()));
  const std::vector<uint32_t> tokens = body != nullptr ? body->tokens().Sorted() : std::vector<uint32_t>();
  return Wrap(*this, kSparseKind, internal::ViewOf(std::as_bytes(std::span(tokens))));
}

Sketch Sketch::Parse(std::string_view bytes) {
  if (!HasFrequency(bytes)) return ParsePlain(bytes);
  const std::string_view ids = internal::FirstSketchIn(Unwrap(bytes));
  Sketch sketch = ParsePlain(ids);
  const auto scheme = [](std::string_view of) { return of.substr(0, kBodySizeOffset).substr(kPrecisionOffset); };
  if (scheme(ids) != scheme(bytes)) ThrowDamaged("its parts have different settings");
  return sketch;
}

}  // namespace headcount
