// Sketches in the formats of Redis, postgresql-hll and Apache DataSketches. docs/interop.md has recipes.
#pragma once

#include <headcount/sketch.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace headcount {

// Serializes `sketch` in the format of the system whose hash it uses. For Hash::kXxh3, this is the same as Serialize().
[[nodiscard]] std::string ToImage(const Sketch& sketch);

// Parses any encoding written by the system that uses `hash`. The result has the image's precision, capped at 18. Other
// systems' images record neither a seed nor how numbers were hashed, so the result takes `hash` and `seed` from this
// call. Throws if `image` is damaged, but some damage goes undetected, because only our own format has a checksum.
[[nodiscard]] Sketch FromImage(std::string_view image, Hash hash, uint64_t seed = 0);

}  // namespace headcount
