#include "store/blob_codec.h"

#define ZSTD_STATIC_LINKING_ONLY  // For the name of one parameter, whose refusal is allowed for.
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstring>
#include <new>
#include <utility>

#include "hash.h"

namespace headcount::internal {
namespace {

constexpr char kTokensBlob = 1;
constexpr char kRegistersBlob = 2;

}  // namespace

void BlobCodec::Free::operator()(ZSTD_CCtx* context) const { ZSTD_freeCCtx(context); }
void BlobCodec::Free::operator()(ZSTD_DCtx* context) const { ZSTD_freeDCtx(context); }

std::string_view BlobCodec::Encode(const SketchBody& body, uint64_t salt) {
  assert(!body.empty() && body.precision() == precision_);
  blob_.assign(1, body.dense() ? kRegistersBlob : kTokensBlob);
  if (body.dense()) {
    AppendRegisters(body.registers());
  } else {
    AppendTokens(body.tokens());
  }
  const uint64_t checksum = simd::HashBytes(blob_, salt);
  return blob_.append(reinterpret_cast<const char*>(&checksum), sizeof(checksum));
}

void BlobCodec::AppendTokens(const TokenSet& tokens) {
  // A gap's length is hard to predict, so all five groups are written and as many kept as it needs.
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
  if (!packer_) {
    packer_.reset(ZSTD_createCCtx());
    if (!packer_) throw std::bad_alloc();
    // Registers are independent, so a match costs more than it saves. With next to none found, what is left is Huffman
    // coding: an eighth smaller than plain level 1, and three times as fast both ways.
    ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_minMatch, ZSTD_cParam_getBounds(ZSTD_c_minMatch).upperBound);
    ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_hashLog, ZSTD_cParam_getBounds(ZSTD_c_hashLog).lowerBound);
    // Runs of empty registers would still match. A long stride passes over them, but needs Huffman coding forced on.
    if (ZSTD_isError(ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_literalCompressionMode, ZSTD_ps_enable)) == 0) {
      ZSTD_CCtx_setParameter(packer_.get(), ZSTD_c_targetLength, 4096);
    }
  }
  blob_.resize(1 + ZSTD_compressBound(registers.size()));
  const size_t size = ZSTD_compress2(packer_.get(), &blob_[1], blob_.size() - 1, registers.data(), registers.size());
  if (ZSTD_isError(size) != 0) throw std::bad_alloc();  // There is room for any result, so nothing else can fail.
  blob_.resize(1 + size);
}

std::optional<SketchBody> BlobCodec::Decode(std::string_view blob, uint64_t salt) {
  uint64_t checksum = 0;
  if (blob.size() < 2 + sizeof(checksum)) return std::nullopt;
  std::memcpy(&checksum, &blob[blob.size() - sizeof(checksum)], sizeof(checksum));
  blob.remove_suffix(sizeof(checksum));
  if (checksum != simd::HashBytes(blob, salt)) return std::nullopt;
  if (blob.front() == kTokensBlob) return ReadTokens(blob.substr(1));
  return blob.front() == kRegistersBlob ? ReadRegisters(blob.substr(1)) : std::nullopt;
}

std::optional<SketchBody> BlobCodec::ReadTokens(std::string_view bytes) {
  const size_t limit = SketchBody(precision_).sparse_limit();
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
    const uint64_t rank = token >> simd::kIndexBits;
    if (gap == 0 || rank < 1 || rank > simd::kMaxRank || tokens_.size() == limit) return std::nullopt;
    tokens_.push_back(static_cast<uint32_t>(token));
  }
  return SketchBody::OfTokens(precision_, tokens_);
}

std::optional<SketchBody> BlobCodec::ReadRegisters(std::string_view bytes) {
  if (!unpacker_) unpacker_.reset(ZSTD_createDCtx());
  if (!unpacker_) throw std::bad_alloc();
  registers_.resize(size_t{1} << precision_);
  const size_t size =
      ZSTD_decompressDCtx(unpacker_.get(), registers_.data(), registers_.size(), bytes.data(), bytes.size());
  if (ZSTD_getErrorCode(size) == ZSTD_error_memory_allocation) throw std::bad_alloc();
  if (size != registers_.size()) return std::nullopt;
  uint8_t highest = 0;
  for (const uint8_t value : registers_) highest = std::max(highest, value);
  if (highest < 1 || highest > simd::kMaxRank) return std::nullopt;
  return SketchBody(precision_, registers_);
}

}  // namespace headcount::internal
