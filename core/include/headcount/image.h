// Sketches in the formats of Redis, postgresql-hll and Apache DataSketches. docs/interop.md has recipes.
#pragma once

#include <headcount/sketch.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace headcount {

// In the format of the system whose hash the sketch has. For Hash::kXxh3 that is Serialize()'s.
[[nodiscard]] std::string ToImage(const Sketch& sketch);

// Reads any encoding that the system of `hash` writes, at the image's own precision, or 18 if that is higher. Their
// images record neither how numbers were hashed nor a seed, so the result has those given here. Throws if `image` is
// damaged, as far as that shows: only our own format has a checksum.
[[nodiscard]] Sketch FromImage(std::string_view image, Hash hash, uint64_t seed = 0);

}  // namespace headcount
