#include <headcount/image.h>

#include <bit>

#include "core/images/formats.h"

namespace headcount {
namespace internal {
namespace {

struct ImageFormat {
  std::string_view system;
  const char* title;
  std::string (*write)(const SketchBody&);
  SketchBody (*read)(std::string_view);
};

// Returns the format of the system that uses `hash`, or null for headcount's own hash.
const ImageFormat* FormatOf(Hash hash) {
  static constexpr auto kFormats = std::to_array<ImageFormat>({
      {"redis", "Redis HyperLogLog", WriteRedis, ReadRedis},
      {"postgres", "postgresql-hll value", WritePostgres, ReadPostgres},
      {"datasketches", "DataSketches HLL image", WriteDataSketches, ReadDataSketches},
  });
  const auto* found = std::ranges::find(kFormats, RulesOf(hash).system, &ImageFormat::system);
  return found != kFormats.end() ? found : nullptr;
}

}  // namespace

std::vector<uint8_t> RegistersOf(const SketchBody& body) {
  const SketchBody dense = body.ToDense(body.precision());
  return {dense.registers().begin(), dense.registers().end()};
}

SketchBody BodyOfRegisters(std::vector<uint8_t> registers, int highest_rank) {
  const int precision = std::min(std::countr_zero(registers.size()), kMaxPrecision);
  const size_t size = size_t{1} << precision;
  for (size_t i = 0; i < registers.size(); ++i) {
    registers[i % size] = std::min(std::max(registers[i % size], registers[i]), static_cast<uint8_t>(highest_rank));
  }
  registers.resize(size);
  return std::ranges::max(registers) == 0 ? SketchBody(precision) : SketchBody::FromRegisters(precision, registers);
}

std::vector<uint8_t> UnpackSixBits(std::string_view bytes, size_t count) {
  std::vector<uint8_t> registers(count);
  for (size_t i = 0; i < count; ++i) {
    const unsigned low = static_cast<uint8_t>(bytes[6 * i / 8]);
    const unsigned high = static_cast<uint8_t>(bytes[(6 * i + 5) / 8]);
    registers[i] = (low | high << 8) >> (6 * i % 8) & 63;
  }
  return registers;
}

}  // namespace internal

std::string ToImage(const Sketch& sketch) {
  const internal::ImageFormat* format = internal::FormatOf(sketch.hash());
  if (format == nullptr) return sketch.Serialize();
  const internal::SketchBody* body = internal::SketchAccess::BodyOf(sketch);
  return format->write(body != nullptr ? *body : internal::SketchBody(sketch.precision()));
}

Sketch FromImage(std::string_view image, Hash hash, uint64_t seed) {
  const internal::ImageFormat* format = internal::FormatOf(hash);
  if (format == nullptr) return Sketch::Parse(image);
  try {
    return internal::SketchAccess::Make(format->read(image), {.seed = seed, .hash = hash});
  } catch (const internal::InvalidSketch& error) {
    throw Error(std::string("the sketch is not a usable ") + format->title + ": " + error.what());
  }
}

}  // namespace headcount
