// Decompresses one member of a gzip file, and checks its length and its CRC.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace headcount::readers {

class Inflater {
 public:
  struct Result {
    bool ended;         // The member is over, and has passed its checks.
    std::string fault;  // If this is not empty, the data is corrupt.
  };

  virtual ~Inflater() = default;

  // Gets ready for another member.
  virtual void Reset() = 0;
  // Decompresses as much as it can, and advances both arguments. It takes no byte of `in` after the member's end.
  virtual Result Inflate(std::string_view& in, std::span<char>& out) = 0;
};

// Uses ISA-L if the build has it, and otherwise zlib.
std::unique_ptr<Inflater> MakeInflater();
std::unique_ptr<Inflater> MakeZlibInflater();

}  // namespace headcount::readers
