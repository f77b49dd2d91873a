// Converts numbers to bytes and back. All our formats are little-endian, as every supported CPU is.
#pragma once

#include <cassert>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace headcount {

template <class T>
void AppendBytes(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

// Reads a value at any alignment. The caller has checked that `bytes` is long enough.
template <class T>
T LoadBytes(std::string_view bytes, size_t offset = 0) {
  assert(offset + sizeof(T) <= bytes.size());
  T value{};
  std::memcpy(&value, bytes.data() + offset, sizeof(value));
  return value;
}

// Copies as many whole values as `bytes` holds.
template <class T>
std::vector<T> LoadArray(std::string_view bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
  return values;
}

inline std::span<const uint8_t> AsUnsigned(std::string_view bytes) {
  return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

}  // namespace headcount
