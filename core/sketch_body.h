// The state of a sketch without its hash and seed: what the engine keeps per bucket and per tree node.
#pragma once

#include <headcount/error.h>
#include <headcount/sketch.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/scheme.h"
#include "core/token_set.h"
#include "simd/token.h"

namespace headcount::internal {

// Thrown by SketchBody's factories. The message is a clause such as "it has 3 tokens", and the decoder that catches it
// adds what was being read.
class InvalidSketch : public Error {
 public:
  using Error::Error;
};

// A body starts sparse, as a set of tokens. It becomes dense, with one byte per register, when it has more than
// 2^precision / 8 tokens or absorbs a dense body. In both forms, its state depends only on the set of tokens added.
class SketchBody {
 public:
  explicit SketchBody(int precision) : precision_(static_cast<uint8_t>(precision)) {}

  // These factories are the only way to make a body from stored or received values, so every decoder applies the same
  // rules. They throw InvalidSketch. The decoder has already checked the precision, which is in its header.

  // Makes a dense body. There must be 2^precision registers, and the highest must be from 1 to simd::kMaxRank.
  static SketchBody FromRegisters(int precision, std::span<const uint8_t> registers);
  // Makes a body by adding these tokens, so it is dense if there are many. Each token must have a valid rank.
  static SketchBody FromTokens(int precision, std::span<const uint32_t> tokens);
  // Makes a sparse body from its canonical form: the tokens must also rise strictly, and number at most sparse_limit().
  static SketchBody FromSortedTokens(int precision, std::span<const uint32_t> tokens);

  // Applies the rule for tokens to those of a cell that is read in place, without making a body of them.
  static void CheckTokens(std::span<const uint32_t> tokens);

  // Returns this body as registers, at its own precision or a lower one. An empty body gives registers of 0.
  [[nodiscard]] SketchBody ToDense(int precision) const;

  // The Add functions allocate only while the body is sparse. They ignore a token of 0.
  void Add(const IdSpan& ids, const Scheme& scheme);
  // Takes at most kHashBatch hashes of XXH3.
  void AddHashes(std::span<const uint64_t> hashes);
  void AddTokens(std::span<const uint32_t> tokens);
  // Works like AddTokens() on each list, but is faster when the lists are likely to make the body dense.
  void AddManyTokens(std::span<const std::span<const uint32_t>> lists);
  // Adds the tokens to a sparse body if they are certain to make it dense. Otherwise adds nothing and returns false.
  // `are_tables` only saves time, where the parts are the slots of token sets and so are mostly 0.
  bool AddIfThatMakesDense(std::span<const std::span<const uint32_t>> parts, bool are_tables = false);
  void AddToken(uint32_t token) { AddTokens({&token, 1}); }

  // Merges `other` into this body, which ends up with the lower of the two precisions.
  void Merge(const SketchBody& other);
  // Merges all `bodies` into this body. Each must have this body's precision or a higher one.
  void MergeAll(std::span<const SketchBody* const> bodies);

  [[nodiscard]] Count Estimate() const;

  [[nodiscard]] int precision() const { return precision_; }
  [[nodiscard]] size_t sparse_limit() const { return (size_t{1} << precision_) / 8; }
  [[nodiscard]] bool dense() const { return !registers_.empty(); }
  [[nodiscard]] bool empty() const { return !dense() && tokens_.size() == 0; }
  [[nodiscard]] const TokenSet& tokens() const { return tokens_; }                 // Empty once dense.
  [[nodiscard]] std::span<const uint8_t> registers() const { return registers_; }  // Empty while sparse.
  // Lets the caller raise registers directly. The pointer stays valid until another body is merged in or assigned.
  [[nodiscard]] uint8_t* mutable_registers() { return registers_.data(); }
  [[nodiscard]] size_t heap_bytes() const { return registers_.size() + tokens_.slots().size_bytes(); }

  bool operator==(const SketchBody& other) const;

 private:
  // Reserves room for a total of `tokens` tokens, if the body is sparse.
  void Reserve(size_t tokens) {
    if (!dense()) tokens_.Reserve(std::min(tokens, sparse_limit()));
  }
  // Frees the room that Reserve() took, if most of it stayed unused.
  void Trim();

  void AddToRegisters(const IdSpan& ids, size_t first, size_t size, uint64_t seed);
  void MakeDense();
  // Merges `other` into this body. `other` must have this body's precision or a higher one.
  void Absorb(const SketchBody& other);

  std::vector<uint8_t> registers_;
  TokenSet tokens_;
  uint8_t precision_;
  // No register is below `floor_`, so an ID of that rank or less can be dropped without reading its register. The floor
  // may lag behind the registers, which costs speed but never changes a result.
  uint8_t floor_ = 0;
  uint32_t ids_since_floor_ = 0;
};

// Gives internal code access to the body of a public Sketch.
struct SketchAccess {
  // Returns the sketch's body, or null if the sketch is empty.
  static const SketchBody* BodyOf(const Sketch& sketch);
  static const Scheme& SchemeOf(const Sketch& sketch) { return sketch.scheme_; }
  // Wraps `body` in a Sketch. The hash and seed come from `scheme`, and the precision from `body`.
  static Sketch Make(SketchBody body, const Scheme& scheme);
};

}  // namespace headcount::internal
