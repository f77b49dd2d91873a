// Hashes IDs as Redis, postgresql-hll and DataSketches do. The tokens raise the same registers as those systems would.
#pragma once

#include <headcount/sketch.h>

#include <cstdint>

namespace headcount::internal {

// The highest value that fits in postgresql-hll's default register of 5 bits.
inline constexpr int kHighestPostgresRank = 31;

// Works like TokensOf(). An ID that the other system ignores gets the token 0, which a sketch also ignores.
void ForeignTokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens);
uint32_t ForeignTokenOfInteger(uint64_t id, bool is_signed, const Scheme& scheme);

// Returns the token for a hash computed by hll_hash_text or another of postgresql-hll's hash functions.
uint32_t PostgresToken(uint64_t hash, int precision);

}  // namespace headcount::internal
