// Reads and writes the string value of a Redis or Valkey HyperLogLog. It has a 16-byte header, followed by 2^14
// registers that are either 6 bits each (dense) or run-length encoded (sparse).
#include "core/images/formats.h"

namespace headcount::internal {
namespace {

constexpr size_t kRedisRegisters = size_t{1} << 14;
constexpr size_t kRedisHeaderBytes = 16;
constexpr size_t kRedisDenseBytes = kRedisRegisters * 6 / 8;
constexpr uint8_t kHighestRedisRank = 51;

// Redis uses the run-length encoding only within these limits: its default hll-sparse-max-bytes, and the highest rank
// that an opcode can hold.
constexpr size_t kMaxRunBytes = 3000 - kRedisHeaderBytes;
constexpr uint8_t kHighestRunRank = 32;

std::string RunsOf(std::span<const uint8_t> registers) {
  std::string runs;
  while (!registers.empty()) {
    const uint8_t value = registers.front();
    const size_t longest = value == 0 ? registers.size() : std::min<size_t>(registers.size(), 4);
    size_t extra = 0;
    while (extra + 1 < longest && registers[extra + 1] == value) ++extra;
    if (value == 0 && extra >= 64) runs += static_cast<char>(0x40 | extra >> 8);
    runs += static_cast<char>(value == 0 ? extra : 0x80 | (value - 1U) << 2 | extra);
    registers = registers.subspan(extra + 1);
  }
  return runs;
}

std::vector<uint8_t> RegistersOfRuns(std::string_view runs) {
  std::vector<uint8_t> registers;
  for (size_t i = 0; i < runs.size(); ++i) {
    const size_t code = static_cast<uint8_t>(runs[i]);
    if (code >= 0x80) {
      registers.insert(registers.end(), code % 4 + 1, static_cast<uint8_t>(code / 4 % 32 + 1));
    } else if (code >= 0x40) {
      RequireInImage(++i < runs.size(), "its last run is cut short");
      registers.resize(registers.size() + (code % 64 << 8 | static_cast<uint8_t>(runs[i])) + 1);
    } else {
      registers.resize(registers.size() + code + 1);
    }
    RequireInImage(registers.size() <= kRedisRegisters, "its runs cover over 16384 registers");
  }
  RequireInImage(registers.size() == kRedisRegisters, "its runs cover under 16384 registers");
  return registers;
}

}  // namespace

std::string WriteRedis(const SketchBody& body) {
  const std::vector<uint8_t> registers = RegistersOf(body);
  // The last header byte, 0x80, marks Redis's cached count as stale.
  std::string image = "HYLL" + std::string(kRedisHeaderBytes - 5, '\0') + "\x80";
  if (const std::string runs = RunsOf(registers);
      runs.size() <= kMaxRunBytes && std::ranges::max(registers) <= kHighestRunRank) {
    image[4] = 1;
    return image + runs;
  }
  for (size_t i = 0; i < registers.size(); i += 4) {
    const int four = registers[i] | registers[i + 1] << 6 | registers[i + 2] << 12 | registers[i + 3] << 18;
    image += {static_cast<char>(four), static_cast<char>(four >> 8), static_cast<char>(four >> 16)};
  }
  return image;
}

SketchBody ReadRedis(std::string_view image) {
  RequireInImage(image.starts_with("HYLL"), "it does not start with HYLL");
  RequireInImage(image.size() > kRedisHeaderBytes, "it is cut short");
  const std::string_view body = image.substr(kRedisHeaderBytes);
  if (image[4] == 1) return BodyOfRegisters(RegistersOfRuns(body));
  RequireInImage(image[4] == 0, "its encoding is neither dense nor sparse");
  RequireInImage(body.size() == kRedisDenseBytes, "it is dense but not 12304 bytes long");
  std::vector<uint8_t> registers = UnpackSixBits(body, kRedisRegisters);
  RequireInImage(std::ranges::max(registers) <= kHighestRedisRank, "a register is over 51");
  return BodyOfRegisters(std::move(registers));
}

}  // namespace headcount::internal
