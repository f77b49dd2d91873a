// Fuzzes the Snappy decoder.

#include <vector>

#include "ingest/readers/bytes/snappy.h"
#include "tests/fuzz/require.h"

// Two runs start from different bytes, so any byte that is read before it is written makes them differ.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto decode = [&](uint8_t filler) {
    headcount::readers::SnappyDecoder decoder({data, size});
    std::vector<uint8_t> bytes(decoder.size(), filler);
    if (!decoder.Decode(bytes.data())) bytes.clear();
    return bytes;
  };
  headcount::test::Require(decode(0) == decode(1));
  return 0;
}
