// Declares the reader and writer of each other system's format, and their shared helpers.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/sketch_body.h"

namespace headcount::internal {

std::string WriteRedis(const SketchBody& body);
std::string WritePostgres(const SketchBody& body);
std::string WriteDataSketches(const SketchBody& body);

// The Read functions throw InvalidSketch if the image is damaged or unsupported.
SketchBody ReadRedis(std::string_view image);
SketchBody ReadPostgres(std::string_view image);
SketchBody ReadDataSketches(std::string_view image);

inline void RequireInImage(bool valid, const char* message) {
  if (!valid) throw InvalidSketch(message);
}

// Returns the registers of `body`. For a sparse body, they are computed from its tokens.
std::vector<uint8_t> RegistersOf(const SketchBody& body);
// Returns a dense body with these registers, or an empty body if all are 0. There must be at least 2^4 registers. Ranks
// above `highest_rank` are lowered to it, and a precision above 18 is folded down to 18.
SketchBody BodyOfRegisters(std::vector<uint8_t> registers, int highest_rank = simd::kMaxRank);

// Reads `count` 6-bit registers, which fill each byte from its lowest bit, as in Redis and DataSketches' HLL_6.
std::vector<uint8_t> UnpackSixBits(std::string_view bytes, size_t count);

}  // namespace headcount::internal
