// Encodes and decodes a run's index and pages as blobs in the store. docs/internals/formats.md describes the bytes.
//
// `salt` seeds a blob's checksum and is derived from its place, so a blob that ends up elsewhere fails to decode. The
// decoders throw InvalidSketch.
#pragma once

#include <string>
#include <string_view>

#include "core/runs/run.h"

namespace headcount::internal {

std::string EncodeIndex(const RunIndex& index, uint64_t salt);
// The result is safe to read a run by: its names rise, and its groups name only pages and sketches that exist.
RunIndex DecodeIndex(std::string_view blob, uint64_t salt);

std::string EncodePage(const Page& page, uint64_t salt);
// The result must still pass CheckPage() before it is read.
Page DecodePage(std::string_view blob, uint64_t salt);

std::string EncodeSample(const EventSample& sample, uint64_t salt);
EventSample DecodeSample(std::string_view blob, uint64_t salt);

}  // namespace headcount::internal
