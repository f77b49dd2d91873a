// Decompresses Snappy's raw format, which most Parquet files use.
//
// Snappy cuts random IDs into pieces of about five bytes, and nothing predicts whether the next is a literal or a copy.
// This decoder treats both alike, without a branch. On such data it is faster than Snappy's own.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <span>

namespace headcount::readers {

class SnappyDecoder {
 public:
  // The bytes may be damaged. They must outlive the decoder.
  explicit SnappyDecoder(std::span<const uint8_t> packed) : in_(packed.data()), end_(in_ + packed.size()) {
    uint64_t size = 0;
    for (int shift = 0; shift < 35 && in_ != end_; shift += 7) {
      size |= uint64_t{*in_ & 0x7fU} << shift;
      if (*in_++ >= 0x80) continue;
      // Nothing expands more than a copy of 64 bytes, which takes 3.
      has_size_ = size <= 22 * packed.size();
      size_ = has_size_ ? size : 0;
      break;
    }
  }

  // The size of the decompressed bytes, or 0 if the header is damaged.
  [[nodiscard]] size_t size() const { return size_; }

  // Writes size() bytes to `out`, or returns false if the data is damaged. Call it once.
  bool Decode(uint8_t* out) {
    if (!has_size_) return false;
    size_t done = 0;
    while (in_ != end_) {
      const bool far_from_end = static_cast<size_t>(end_ - in_) >= kBlockBytes + kMargin;
      if (!(far_from_end ? DecodeBlock(out, done) : DecodePiece(out, done))) return false;
    }
    return done == size_;
  }

 private:
  // Each piece starts with a tag. Its two low bits are 0 for a literal, and otherwise say whether the offset of a copy
  // takes the next 1, 2 or 4 bytes. A *short* piece is a literal whose length is in its tag, or a copy that has an
  // offset of 1 or 2 bytes and does not overlap itself. Those take the fast way.
  struct Tag {
    uint16_t length;
    // Where the offset fits 2 bytes, it is the next 2 bytes under `mask`, with `high_bits`. Otherwise that gives 0.
    uint16_t mask;
    uint16_t high_bits;
    // The piece is short if that gives at least this.
    uint16_t least_offset;
  };
  static constexpr size_t kLongestLiteralInTag = 60;  // A longer one has its length in the next 1 to 4 bytes.
  static constexpr std::array<Tag, 256> kTags = [] {
    std::array<Tag, 256> tags{};
    for (size_t rest = 0; rest < 64; ++rest) {
      const auto length = static_cast<uint16_t>(rest + 1);
      const auto short_length = static_cast<uint16_t>(4 + rest % 8);
      tags[4 * rest] = {length, 0, 0, static_cast<uint16_t>(length > kLongestLiteralInTag)};
      tags[4 * rest + 1] = {short_length, 0xff, static_cast<uint16_t>(rest / 8 << 8), short_length};
      tags[4 * rest + 2] = {length, 0xffff, 0, length};
      tags[4 * rest + 3] = {length, 0, 0, 1};
    }
    return tags;
  }();
  static constexpr size_t kBlockBytes = 512;
  // A short piece may move 64 bytes whatever its length, so it must start this far from both ends.
  static constexpr size_t kMargin = 80;

  template <size_t kBytes>
  static void Move(const uint8_t* from, uint8_t* to) {
    std::array<uint8_t, kBytes> bytes;
    std::memcpy(bytes.data(), from, kBytes);
    std::memcpy(to, bytes.data(), kBytes);
  }

  // Decodes the pieces that start in the next kBlockBytes, which must be kMargin from the end. Finding each tag has to
  // wait for the one before. To shorten that wait, a vectorized loop first treats every byte as if it were a tag.
  bool DecodeBlock(uint8_t* out, size_t& done_so_far) {
    const uint8_t* const block = in_;
    std::array<uint8_t, kBlockBytes> piece_bytes;
    for (size_t i = 0; i < kBlockBytes; ++i) {
      const uint8_t kind = block[i] % 4;
      piece_bytes[i] = static_cast<uint8_t>(kind == 0 ? block[i] / 4 + 2 : kind + 1);
    }
    const size_t nearly_all = size_ - std::min(size_, kMargin);
    size_t done = done_so_far;
    size_t at = 0;
    while (at < kBlockBytes) {
      const Tag& tag = kTags[block[at]];
      uint16_t word = 0;
      std::memcpy(&word, block + at + 1, sizeof(word));
      const size_t offset = (size_t{word} & tag.mask) | tag.high_bits;
      if (done >= nearly_all || offset < tag.least_offset || offset > done) [[unlikely]] {
        in_ = block + at;
        done_so_far = done;
        if (!DecodePiece(out, done_so_far)) return false;
        done = done_so_far;
        at = static_cast<size_t>(in_ - block);
        continue;
      }
      const size_t length = tag.length;
      const bool is_literal = __builtin_expect_with_probability(static_cast<int>(offset == 0), 1, 0.5) != 0;
      const uint8_t* const from = is_literal ? block + at + 1 : out + done - offset;
      at += piece_bytes[at];
      Move<16>(from, out + done);
      if (length > 16) [[unlikely]] {
        Move<48>(from + 16, out + done + 16);
      }
      done += length;
    }
    in_ = block + at;
    done_so_far = done;
    return true;
  }

  // Takes a little-endian number of so many bytes, if there are that many.
  bool TakeNumber(size_t bytes, size_t& number) {
    if (bytes > static_cast<size_t>(end_ - in_)) return false;
    number = 0;
    for (size_t i = 0; i < bytes; ++i) number |= size_t{*in_++} << 8 * i;
    return true;
  }

  bool DecodePiece(uint8_t* out, size_t& done) {
    const size_t tag = *in_++;
    size_t length = kTags[tag].length;
    if (tag % 4 == 0) {
      if (length > kLongestLiteralInTag) {
        if (!TakeNumber(length - kLongestLiteralInTag, length)) return false;
        ++length;
      }
      if (length > static_cast<size_t>(end_ - in_) || length > size_ - done) return false;
      std::memcpy(out + done, in_, length);
      in_ += length;
      done += length;
      return true;
    }
    size_t offset = 0;
    if (!TakeNumber(tag % 4 == 3 ? 4 : tag % 4, offset)) return false;
    offset |= kTags[tag].high_bits;
    if (offset == 0 || offset > done || length > size_ - done) return false;
    // A copy that is longer than its offset repeats those bytes, so each step can take twice as many as the last.
    for (const size_t from = done - offset, end = done + length; done < end;) {
      const size_t step = std::min(done - from, end - done);
      std::memcpy(out + done, out + from, step);
      done += step;
    }
    return true;
  }

  const uint8_t* in_;
  const uint8_t* end_;
  bool has_size_ = false;
  size_t size_ = 0;
};

}  // namespace headcount::readers
