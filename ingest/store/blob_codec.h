// Encodes and decodes a sketch as a blob in the store. docs/internals/formats.md describes the bytes, which every later
// release must still be able to read.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/sketch_body.h"

struct ZSTD_CCtx_s;
struct ZSTD_DCtx_s;

namespace headcount::internal {

// Only one thread at a time may use a codec. Its functions take a `salt` that seeds the checksum. Callers derive the
// salt from the row's key, so a blob that ends up in the wrong row fails to decode.
class BlobCodec {
 public:
  explicit BlobCodec(int precision) : precision_(precision) {}

  // `body` must have the codec's precision. The result is valid until the next call.
  std::string_view Encode(const SketchBody& body, uint64_t salt);
  // Returns nullopt if the blob is damaged.
  std::optional<SketchBody> Decode(std::string_view blob, uint64_t salt, bool may_be_empty = false);

  [[nodiscard]] int precision() const { return precision_; }

 private:
  struct Free {
    void operator()(ZSTD_CCtx_s* context) const;
    void operator()(ZSTD_DCtx_s* context) const;
  };

  void AppendTokens(const TokenSet& tokens);
  void AppendRegisters(std::span<const uint8_t> registers);
  std::optional<SketchBody> ReadTokens(std::string_view bytes);
  std::optional<SketchBody> ReadRegisters(std::string_view bytes);

  int precision_;
  std::unique_ptr<ZSTD_CCtx_s, Free> compressor_;
  std::unique_ptr<ZSTD_DCtx_s, Free> decompressor_;
  std::string blob_;
  std::vector<uint32_t> tokens_;
  std::vector<uint8_t> registers_;
};

}  // namespace headcount::internal
