"""The DataSketches C++ library, through its Python package."""

import struct

import support
from datasketches import hll_sketch, hll_union, tgt_hll_type
from support import KINDS

TYPES = [tgt_hll_type.HLL_4, tgt_hll_type.HLL_6, tgt_hll_type.HLL_8]


def sketch_of(ids, precision, kind):
    sketch = hll_sketch(precision, kind)
    for each in ids:
        sketch.update(each)
    return sketch


def union_of(images, precision=21):
    union = hll_union(precision)
    for image in images:
        union.update(hll_sketch.deserialize(image))
    return union.get_result(tgt_hll_type.HLL_8).serialize_compact()


def registers_of(image, precision=21):
    """The library reads the image and writes it as HLL_8, whose registers or coupons are plain to see."""
    plain = union_of([image], min(image[3], precision))
    body = plain[4 * plain[0] :]
    if plain[7] % 4 == 2:
        return body
    registers = bytearray(1 << plain[3])
    for (coupon,) in struct.iter_unpack("<I", body):
        slot = coupon % len(registers)
        registers[slot] = max(registers[slot], coupon >> 26)
    return bytes(registers)


class DataSketches(support.SystemTest):
    system = "datasketches"

    def build(self, ids, precision=12, convert=lambda each: each):
        return sketch_of(map(convert, ids), precision, tgt_hll_type.HLL_4).serialize_compact()

    def registers(self, image):
        return registers_of(image)

    def unite(self, one, other):
        return union_of([one, other], one[3])

    def count(self, image):
        return hll_sketch.deserialize(image).get_estimate()

    def test_both_directions(self):
        for kind in KINDS:
            self.exchange_all(kind, error=0.06)

    def test_numbers_as_text_and_other_precisions(self):
        for precision in (4, 7, 8, 18):
            for size in (5, 20, 24, 25, 20_000, 100_000):
                flags = ["--numbers", "text", "--precision", str(precision)]
                self.exchange(range(-3, size - 3), flags, error=0.8, precision=precision, convert=str)

    def test_every_encoding_is_read_and_a_higher_precision_is_folded(self):
        seen = set()
        for precision, size in [(12, 0), (12, 5), (12, 300), (12, 5000), (12, 100_000), (21, 1000), (21, 300_000)]:
            for kind in TYPES:
                sketch = sketch_of(range(size), precision, kind)
                for image in (sketch.serialize_compact(), sketch.serialize_updatable()):
                    seen.add((image[7], image[5] & 8))
                    self.assertEqual(registers_of(self.store().take(image).image()), registers_of(image, 12))
        self.assertEqual(len(seen), 3 * 3 * 2)
