// Reads and writes postgresql-hll values, following version 1.0.0 of its storage specification. A value has a 3-byte
// header, followed by bit fields that fill each byte from its highest bit.
#include <utility>

#include "core/foreign_hash.h"
#include "core/images/formats.h"

namespace headcount::internal {
namespace {

enum PostgresType : uint8_t { kUndefinedType = 0x10, kEmptyType, kExplicitType, kSparseType, kFullType };

// The extension only merges values that have the same parameters, so we write its defaults: 5-bit registers, an
// automatic size limit for the EXPLICIT encoding, and the SPARSE encoding enabled.
constexpr size_t kUsualWidth = 5;
constexpr char kUsualCutoffs = 0x7f;

class BitWriter {
 public:
  void Put(uint64_t value, size_t width) {
    for (; width-- > 0; ++bits_) {
      if (bits_ % 8 == 0) bytes_ += '\0';
      bytes_.back() = static_cast<char>(static_cast<uint8_t>(bytes_.back()) | (value >> width & 1) << (7 - bits_ % 8));
    }
  }
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
  size_t bits_ = 0;
};

uint64_t FieldAt(std::string_view bytes, size_t number, size_t width) {
  uint64_t value = 0;
  for (size_t bit = number * width; bit < (number + 1) * width; ++bit) {
    value = value << 1 | (unsigned{static_cast<uint8_t>(bytes[bit / 8])} >> (7 - bit % 8) & 1U);
  }
  return value;
}

SketchBody ReadExplicit(std::string_view bytes, int precision) {
  RequireInImage(bytes.size() % 8 == 0, "it is EXPLICIT but ends in the middle of a hash");
  std::vector<uint32_t> tokens;
  int64_t before = 0;
  for (size_t i = 0; i < bytes.size() / 8; ++i) {
    const uint64_t hash = FieldAt(bytes, i, 64);
    RequireInImage(std::exchange(before, static_cast<int64_t>(hash)) < static_cast<int64_t>(hash) || i == 0,
                   "its hashes are not in rising order");
    // The token is 0 for a hash that the extension ignores.
    if (const uint32_t token = PostgresToken(hash, precision); token != 0) tokens.push_back(token);
  }
  return SketchBody::FromTokens(precision, tokens);
}

void ReadSparse(std::string_view bytes, size_t field_width, size_t width, std::vector<uint8_t>& registers) {
  const size_t fields = 8 * bytes.size() / field_width;
  RequireInImage(8 * bytes.size() - fields * field_width < 8, "it is SPARSE but ends in the middle of a field");
  size_t next = 0;
  for (size_t i = 0; i < fields; ++i) {
    const uint64_t field = FieldAt(bytes, i, field_width);
    if (field % (1U << width) == 0) continue;  // Skip zeros: the final padding can be as wide as a field.
    RequireInImage(field >> width >= next, "its registers are not in rising order");
    next = (field >> width) + 1;
    registers[next - 1] = static_cast<uint8_t>(field % (1U << width));
  }
}

}  // namespace

// Never writes the EXPLICIT encoding, which needs whole hashes. A token keeps only part of a hash.
std::string WritePostgres(const SketchBody& body) {
  const std::vector<uint8_t> registers = RegistersOf(body);
  const auto precision = static_cast<size_t>(body.precision());
  const size_t used = registers.size() - static_cast<size_t>(std::ranges::count(registers, 0));
  const bool sparse = used * (precision + kUsualWidth) < registers.size() * kUsualWidth;
  BitWriter fields;
  for (size_t i = 0; i < registers.size(); ++i) {
    if (sparse && registers[i] == 0) continue;
    if (sparse) fields.Put(i, precision);
    fields.Put(std::min<uint8_t>(registers[i], kHighestPostgresRank), kUsualWidth);
  }
  const PostgresType type = used == 0 ? kEmptyType : sparse ? kSparseType : kFullType;
  return std::string{static_cast<char>(type), static_cast<char>((kUsualWidth - 1) << 5 | precision), kUsualCutoffs} +
         fields.bytes();
}

SketchBody ReadPostgres(std::string_view image) {
  RequireInImage(image.size() >= 3, "it is cut short");
  const auto type = static_cast<uint8_t>(image[0]);
  RequireInImage(type != kUndefinedType, "it is the undefined value, which has no count");
  RequireInImage(type >= kEmptyType && type <= kFullType, "its first byte is not a type that version 1 defines");
  const int precision = image[1] & 31;
  const size_t width = static_cast<uint8_t>(image[1]) / 32U + 1;
  RequireInImage(precision >= kMinPrecision && precision <= RulesOf(Hash::kPostgres).highest_precision,
                 "its log2m is not 4 to 17");
  RequireInImage(static_cast<uint8_t>(image[2]) < 128, "a reserved bit is set");
  const std::string_view body = image.substr(3);
  if (type == kExplicitType) return ReadExplicit(body, precision);

  std::vector<uint8_t> registers(size_t{1} << precision);
  if (type == kEmptyType) {
    RequireInImage(body.empty(), "it is EMPTY but has a body");
  } else if (type == kSparseType) {
    ReadSparse(body, static_cast<size_t>(precision) + width, width, registers);
  } else {
    RequireInImage(body.size() == registers.size() * width / 8, "it is FULL but has the wrong length");
    for (size_t i = 0; i < registers.size(); ++i) registers[i] = static_cast<uint8_t>(FieldAt(body, i, width));
  }
  const uint8_t highest = std::ranges::max(registers);
  RequireInImage(highest <= 64 - precision, "a register is higher than any hash could make it");
  // Narrow registers saturate, which makes the estimate too low. We accept up to one saturated register in 64, which
  // lowers the estimate by less than 0.1%.
  const auto at_limit = static_cast<size_t>(std::ranges::count(registers, (1 << width) - 1));
  RequireInImage(width >= kUsualWidth || at_limit <= registers.size() / 64,
                 "its regwidth is too small for its count, which would come out too low");
  return BodyOfRegisters(std::move(registers), kHighestPostgresRank);
}

}  // namespace headcount::internal
