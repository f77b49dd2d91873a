#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

constexpr size_t kNone = std::string_view::npos;

}  // namespace

bool IsRoundedNumber(std::string_view id) {
  if (id.starts_with('-')) id.remove_prefix(1);
  const size_t plus = id.find('+');
  if (plus == kNone) {
    constexpr std::string_view kFirstInexact = "9007199254740992";
    const std::string_view whole = WithoutZeroFraction(id);
    return whole.size() < id.size() && std::pair(whole.size(), whole) >= std::pair(kFirstInexact.size(), kFirstInexact);
  }
  if (plus < 2 || ToLower(id[plus - 1]) != 'e' || !IsDigit(id[0]) || !AllDigits(id.substr(plus + 1))) return false;
  // R writes exactly 100000 as 1e+05.
  if (plus == 2) return id.size() > plus + 2 && id[plus + 1] != '0';
  return (id[1] == '.' || id[1] == ',') && AllDigits(id.substr(2, plus - 3));
}

}  // namespace headcount::readers
