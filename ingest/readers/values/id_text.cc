#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

constexpr size_t kNone = std::string_view::npos;

}  // namespace

std::string_view WithoutZeroFraction(std::string_view id) {
  const size_t point = id.find_last_not_of('0');
  if (point == kNone || point + 1 == id.size() || id[point] != '.') return id;
  const std::string_view digits = id.substr(0, point).substr(id.front() == '-' ? 1 : 0);
  return AllDigits(digits) && (digits.size() == 1 || digits.front() != '0') ? id.substr(0, point) : id;
}

bool IsScientific(std::string_view id) {
  if (id.starts_with('-')) id.remove_prefix(1);
  const size_t plus = id.find('+');
  if (plus == kNone || plus < 2 || ToLower(id[plus - 1]) != 'e' || !AllDigits(id.substr(plus + 1))) return false;
  return IsDigit(id[0]) && (plus == 2 || ((id[1] == '.' || id[1] == ',') && AllDigits(id.substr(2, plus - 3))));
}

}  // namespace headcount::readers
