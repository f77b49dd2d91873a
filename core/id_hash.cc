#include "core/id_hash.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstring>
#include <span>

#include "simd/hash.h"

namespace headcount::internal {
namespace {

// Hashes the leading texts that are plain integers, and returns how many it hashed.
[[gnu::noinline]] size_t HashIntegerRun(std::span<const std::string_view> texts, uint64_t seed, uint64_t* hashes) {
  // Where the kernel stops, a few texts are parsed here before it is tried again.
  constexpr size_t kBetweenTries = 32;
  size_t i = 0;
  for (size_t next_try = texts.size() >= kBetweenTries && PlainInteger(texts[1]) ? 0 : kBetweenTries; i < texts.size();
       ++i) {
    if (i == next_try) {
      i += ActiveKernels().parse_integers(&texts[i], texts.size() - i, hashes + i);
      if (i == texts.size()) break;
      next_try = i + kBetweenTries;
    }
    const std::optional<uint64_t> integer = PlainInteger(texts[i]);
    if (!integer) break;
    hashes[i] = *integer;
  }
  if (i > 0) KernelsFor(i).hash(hashes, i, seed, hashes);
  return i;
}

// Hashes the leading texts that are 21 to 32 bytes long, such as hexadecimal digests, and returns how many it hashed.
// The loop is kept small and separate, because in a larger loop GCC passes XXH3's 128-bit products through the stack.
template <bool kSeeded>
[[gnu::flatten, gnu::noinline]] size_t HashMediumRun(std::span<const std::string_view> texts, uint64_t seed,
                                                     uint64_t* hashes) {
  size_t i = 0;
  for (; i < texts.size() && texts[i].size() > kLongestInteger && texts[i].size() <= 32; ++i) {
    hashes[i] = simd::HashBytes(texts[i], kSeeded ? seed : 0);
  }
  return i;
}

[[gnu::flatten]] void HashViews(const simd::Kernels& kernels, std::span<const std::string_view> texts,
                                bool maybe_integer, uint64_t seed, uint64_t* hashes) {
  for (size_t i = 0; i < texts.size();) {
    const std::string_view text = texts[i];
    size_t run = 0;
    if (text.size() > kLongestInteger && text.size() <= 32) {
      run = (seed != 0 ? HashMediumRun<true> : HashMediumRun<false>)(texts.subspan(i), seed, hashes + i);
    } else if (text.size() > 32 && i + 4 <= texts.size() && texts[i + 3].size() > 32) {
      run = kernels.hash_long_texts(&texts[i], texts.size() - i, seed, hashes + i);
    } else if (maybe_integer && PlainInteger(text)) {
      run = HashIntegerRun(texts.subspan(i), seed, hashes + i);
    }
    if (run == 0) hashes[i++] = simd::HashBytes(text, seed);
    i += run;
  }
}

template <class T>
void HashSpelled(const IdSpan& ids, size_t first, size_t size, uint64_t seed, uint64_t* hashes) {
  if (size == 1) {
    *hashes = HashOne(static_cast<const T*>(ids.data)[first], seed);
    return;
  }
  std::array<RawId, kHashBatch> raw;
  for (size_t i = 0; i < size; ++i) raw[i] = RawOf(static_cast<const T*>(ids.data)[first + i]);
  HashRawIds(OneOf<T, Ip>, raw.data(), size, seed, hashes);
}

void HashTexts(const simd::Kernels& kernels, const IdSpan& ids, size_t first, size_t size, uint64_t seed,
               uint64_t* hashes) {
  if (ids.kind == IdSpan::Kind::kViews) {
    return HashViews(kernels, {static_cast<const std::string_view*>(ids.data) + first, size}, true, seed, hashes);
  }
  if (ids.kind == IdSpan::Kind::kUuids) return HashSpelled<Uuid>(ids, first, size, seed, hashes);
  if (ids.kind == IdSpan::Kind::kIps) return HashSpelled<Ip>(ids, first, size, seed, hashes);
  // The array is small because every call constructs all its views, even a call for a few IDs.
  std::array<std::string_view, 32> texts;
  for (size_t done = 0; done < size; done += texts.size()) {
    const size_t count = std::min(texts.size(), size - done);
    ids.load(ids.data, first + done, count, texts.data());
    HashViews(kernels, {texts.data(), count}, ids.kind == IdSpan::Kind::kText, seed, hashes + done);
  }
}

}  // namespace

void HashRawIds(bool addresses, const void* ids, size_t size, uint64_t seed, uint64_t* hashes) {
  const simd::Kernels& kernels = ActiveKernels();
  const char* const bytes = static_cast<const char*>(ids);
  std::array<uint32_t, kHashBatch> left;
  const size_t count = (addresses ? kernels.hash_ips : kernels.hash_uuids)(bytes, size, seed, hashes, left.data());
  // A load that spans several recent stores waits until they have reached the cache. So a block of texts is written
  // before any is hashed.
  constexpr size_t kBlock = 64;
  const auto format = addresses ? kernels.format_ip : kernels.format_uuid;
  for (size_t first = 0; first < count; first += kBlock) {
    const std::span block = std::span(left).subspan(first, std::min(kBlock, count - first));
    std::array<std::array<char, simd::kRawIdTextBytes>, kBlock> written;
    std::array<std::string_view, kBlock> texts;
    std::array<uint64_t, kBlock> own;
    std::array<uint32_t, kBlock> places;
    // XXH3 branches on the size, so long texts go to the front and the others to the back.
    for (size_t i = 0, longer = 0; i < block.size(); ++i) {
      const size_t length = format(bytes + simd::kRawIdBytes * block[i], written[i].data());
      const size_t is_long = length > 32 ? 1 : 0;
      const size_t at = longer + (block.size() - 1 - i) * (1 - is_long);
      texts[at] = {written[i].data(), length};
      places[at] = block[i];
      longer += is_long;
    }
    HashViews(kernels, std::span(texts).first(block.size()), false, seed, own.data());
    for (size_t i = 0; i < block.size(); ++i) hashes[places[i]] = own[i];
  }
}

const void* IntegersOf(const IdSpan& ids, size_t first, size_t size, uint64_t* buffer) {
  assert(first + size <= ids.size);
  if (ids.kind == IdSpan::Kind::kWords) return static_cast<const char*>(ids.data) + first * sizeof(uint64_t);
  assert(size <= kHashBatch);
  if (ids.kind != IdSpan::Kind::kNarrow) return nullptr;
  ids.load(ids.data, first, size, buffer);
  return buffer;
}

void HashIds(const IdSpan& ids, size_t first, size_t size, uint64_t seed, uint64_t* hashes) {
  if (const void* integers = IntegersOf(ids, first, size, hashes)) {
    KernelsFor(size).hash(integers, size, seed, hashes);
  } else {
    HashTexts(ActiveKernels(), ids, first, size, seed, hashes);
  }
}

void TokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens) {
  if (scheme.hash != Hash::kXxh3) return ForeignTokensOf(ids, first, size, scheme, tokens);
  alignas(64) std::array<uint64_t, kHashBatch> hashes;
  HashIds(ids, first, size, scheme.seed, hashes.data());
  const bool integers = ids.kind == IdSpan::Kind::kWords || ids.kind == IdSpan::Kind::kNarrow;
  const simd::Kernels& kernels = KernelsFor(size);
  (integers || !kernels.lowers_clock ? kernels : simd::kScalarKernels).rank(hashes.data(), size, tokens);
}

}  // namespace headcount::internal
