// The C interface of Sketch.
#include "bindings/c/boundary.h"

namespace headcount::c {

// With C linkage, these are the functions that the header declares outside any namespace.
extern "C" {

hc_status hc_sketch_new(const hc_sketch_options* options, hc_sketch** sketch) {
  return Guard(
      [&] {
        const hc_sketch_options given = Read(options);
        SketchOptions own{.seed = given.seed};
        if (given.precision != 0) own.precision = IntOf(given.precision, "precision");
        if (given.hash != 0) own.hash = HashOf(given.hash);
        *sketch = new hc_sketch{Sketch(own)};
      },
      sketch);
}

void hc_sketch_free(hc_sketch* sketch) { delete sketch; }

hc_status hc_sketch_add_u64(hc_sketch* sketch, uint64_t id) {
  return Guard([&] { sketch->sketch.Add(id); }, sketch);
}

hc_status hc_sketch_add_text(hc_sketch* sketch, const char* id, size_t size) {
  return Guard([&] { sketch->sketch.Add(std::string_view(id, size)); }, sketch, OrEmpty(id, size));
}

hc_status hc_sketch_add(hc_sketch* sketch, hc_id_type type, const void* ids, size_t count) {
  return Guard([&] { IdArrays().With(type, ids, count, [&](auto range) { sketch->sketch.Add(range); }); }, sketch,
               OrEmpty(ids, count));
}

hc_status hc_sketch_merge(hc_sketch* sketch, const hc_sketch* other) {
  return Guard([&] { sketch->sketch.Merge(other->sketch); }, sketch, other);
}

hc_status hc_sketch_estimate(const hc_sketch* sketch, hc_count* count) {
  return Guard([&] { *count = CountOf(sketch->sketch.Estimate()); }, sketch, count);
}

hc_status hc_sketch_overlap(const hc_sketch* a, const hc_sketch* b, hc_overlap* overlap) {
  return Guard(
      [&] {
        const Overlap parts(a->sketch, b->sketch);
        *overlap = {CountOf(parts.both), CountOf(parts.only_a), CountOf(parts.only_b), CountOf(parts.either)};
      },
      a, b, overlap);
}

hc_status hc_sketch_serialize(const hc_sketch* sketch, void* buffer, size_t capacity, size_t* size) {
  return Guard(
      [&] {
        const std::string bytes = sketch->sketch.Serialize();
        *size = bytes.size();
        if (bytes.size() > capacity) return Fail(HC_TOO_SMALL, "the buffer is too small for the sketch");
        bytes.copy(static_cast<char*>(buffer), capacity);
        return HC_OK;
      },
      sketch, OrEmpty(buffer, capacity), size);
}

hc_status hc_sketch_parse(const void* bytes, size_t size, hc_sketch** sketch) {
  return Guard([&] { *sketch = new hc_sketch{Sketch::Parse({static_cast<const char*>(bytes), size})}; },
               OrEmpty(bytes, size), sketch);
}

}  // extern "C"
}  // namespace headcount::c
