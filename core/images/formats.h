// Each system's format, and what they share.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/sketch_body.h"

namespace headcount::internal {

std::string WriteRedis(const SketchBody& body);
std::string WritePostgres(const SketchBody& body);
std::string WriteDataSketches(const SketchBody& body);

// These throw InvalidSketch.
SketchBody ReadRedis(std::string_view image);
SketchBody ReadPostgres(std::string_view image);
SketchBody ReadDataSketches(std::string_view image);

inline void RequireInImage(bool sound, const char* otherwise) {
  if (!sound) throw InvalidSketch(otherwise);
}

// Of a sparse body too.
std::vector<uint8_t> RegistersOf(const SketchBody& body);
// Dense, or empty if all are 0. There are 2^4 or more. Ranks past `highest_rank` are lowered to it, and a precision
// past 18 is folded.
SketchBody BodyOfRegisters(std::vector<uint8_t> registers, int highest_rank = simd::kMaxRank);

// Registers of 6 bits, from the low end of each byte, as Redis and HLL_6 have them.
std::vector<uint8_t> UnpackSixBits(std::string_view bytes, size_t count);

}  // namespace headcount::internal
