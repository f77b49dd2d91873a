// Other systems' hashes, as tokens that raise the very registers which those systems would.
#pragma once

#include <headcount/sketch.h>

#include <cstdint>

namespace headcount::internal {

// What postgresql-hll's default of 5 bits a register holds.
inline constexpr int kHighestPostgresRank = 31;

// As TokensOf. An ID that the system passes over has the token 0, which a sketch passes over too.
void ForeignTokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens);
uint32_t ForeignTokenOfInteger(uint64_t id, bool is_signed, const Scheme& scheme);

// From what hll_hash_text and its kin return.
uint32_t PostgresToken(uint64_t hash, int precision);

}  // namespace headcount::internal
