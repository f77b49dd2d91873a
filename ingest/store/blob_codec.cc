#include "ingest/store/blob_codec.h"

// Needed for ZSTD_c_literalCompressionMode. The code below also works if the library rejects that parameter.
#define ZSTD_STATIC_LINKING_ONLY
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstring>
#include <new>
#include <utility>

#include "core/checksum.h"
#include "util/bytes.h"

namespace headcount::internal {
namespace {

constexpr char kTokensBlob = 1;
constexpr char kRegistersBlob = 2;

}  // namespace

void BlobCodec::Free::operator()(ZSTD_CCtx* context) const { ZSTD_freeCCtx(context); }
void BlobCodec::Free::operator()(ZSTD_DCtx* context) const { ZSTD_freeDCtx(context); }

std::string_view BlobCodec::Encode(const SketchBody& body, uint64_t salt) {
  assert(body.precision() == precision_);
  blob_.assign(1, body.dense() ? kRegistersBlob : kTokensBlob);
  if (body.dense()) {
    AppendRegisters(body.registers());
  } else {
    AppendTokens(body.tokens());
  }
  AppendBytes(blob_, Checksum(blob_, salt));
  return blob_;
}

void BlobCodec::AppendTokens(const TokenSet& tokens) {
  // Writes the gaps between the sorted tokens as varints: 7 bits per byte, low bits first, with the top bit set on all
  // but the last byte. A gap's length is hard to predict, so instead of branching we write all five bytes and advance
  // only past those needed. For example, 300 = 2 * 128 + 44 spreads to the bytes 2c 02 00 00 00. `more` is 1, so one
  // top bit is set and two bytes are kept: ac 02.
  size_t size = blob_.size();
  blob_.resize(size + 5 * tokens.size() + sizeof(uint64_t));
  char* const bytes = blob_.data();
  uint32_t previous = 0;
  for (const uint32_t token : tokens.Sorted()) {
    const uint64_t gap = token - std::exchange(previous, token);
    const auto more = static_cast<size_t>(std::bit_width(gap | 1) - 1) / 7;
    uint64_t groups =
        (gap & 0x7f) | (gap << 1 & 0x7f00) | (gap << 2 & 0x7f0000) | (gap << 3 & 0x7f000000) | (gap >> 28 << 32);
    groups |= uint64_t{0x80808080} >> (32 - 8 * more);
    std::memcpy(bytes + size, &groups, sizeof(groups));
    size += more + 1;
  }
  blob_.resize(size);
}

void BlobCodec::AppendRegisters(std::span<const uint8_t> registers) {
  if (!compressor_) {
    compressor_.reset(ZSTD_createCCtx());
    if (!compressor_) throw std::bad_alloc();
    // Registers are independent, so an LZ match costs more than it saves. These settings make zstd find almost no
    // matches, which leaves only Huffman coding. The result is an eighth smaller than with plain level 1, and three
    // times as fast to compress and to decompress.
    ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_minMatch, ZSTD_cParam_getBounds(ZSTD_c_minMatch).upperBound);
    ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_hashLog, ZSTD_cParam_getBounds(ZSTD_c_hashLog).lowerBound);
    // Runs of empty registers would still match. A large targetLength makes the match search skip over them, but it
    // also turns Huffman coding off, unless we force that on.
    if (ZSTD_isError(ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_literalCompressionMode, ZSTD_ps_enable)) == 0) {
      ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_targetLength, 4096);
    }
  }
  blob_.resize(1 + ZSTD_compressBound(registers.size()));
  const size_t size =
      ZSTD_compress2(compressor_.get(), &blob_[1], blob_.size() - 1, registers.data(), registers.size());
  // The buffer fits any result, so only a failed allocation can cause an error.
  if (ZSTD_isError(size) != 0) throw std::bad_alloc();
  blob_.resize(1 + size);
}

std::optional<SketchBody> BlobCodec::Decode(std::string_view blob, uint64_t salt, bool may_be_empty) {
  if (blob.size() < (may_be_empty ? 1 : 2) + sizeof(uint64_t)) return std::nullopt;
  const std::string_view checked = blob.substr(0, blob.size() - sizeof(uint64_t));
  if (LoadBytes<uint64_t>(blob, checked.size()) != Checksum(checked, salt)) return std::nullopt;
  try {
    if (blob.front() == kTokensBlob) return ReadTokens(checked.substr(1));
    return blob.front() == kRegistersBlob ? ReadRegisters(checked.substr(1)) : std::nullopt;
  } catch (const InvalidSketch&) {
    return std::nullopt;
  }
}

std::optional<SketchBody> BlobCodec::ReadTokens(std::string_view bytes) {
  tokens_.clear();
  uint64_t token = 0;
  for (size_t i = 0; i < bytes.size();) {
    uint64_t gap = 0;
    for (int shift = 0, more = 1; more != 0; shift += 7) {
      if (i == bytes.size() || shift > 28) return std::nullopt;
      gap |= static_cast<uint64_t>(bytes[i] & 0x7f) << shift;
      more = bytes[i++] & 0x80;
    }
    token += gap;
    if (token > UINT32_MAX) return std::nullopt;
    tokens_.push_back(static_cast<uint32_t>(token));
  }
  return SketchBody::FromSortedTokens(precision_, tokens_);
}

std::optional<SketchBody> BlobCodec::ReadRegisters(std::string_view bytes) {
  if (!decompressor_) decompressor_.reset(ZSTD_createDCtx());
  if (!decompressor_) throw std::bad_alloc();
  registers_.resize(size_t{1} << precision_);
  const size_t size =
      ZSTD_decompressDCtx(decompressor_.get(), registers_.data(), registers_.size(), bytes.data(), bytes.size());
  if (ZSTD_getErrorCode(size) == ZSTD_error_memory_allocation) throw std::bad_alloc();
  if (ZSTD_isError(size) != 0) return std::nullopt;
  return SketchBody::FromRegisters(precision_, std::span(registers_).first(size));
}

}  // namespace headcount::internal
