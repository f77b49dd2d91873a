// Gives UUIDs and IP addresses their canonical text.
#include <headcount/id.h>

#include <string>
#include <thread>

#include "core/active_kernels.h"

namespace headcount::internal {

void SpelledId::ThrowWrongSize(const char* what, const char* sizes, size_t size) {
  throw Error(std::string(what) + " has " + sizes + " bytes, not " + std::to_string(size) + "; add " + what +
              "'s text as a string");
}

// Threads may share an ID for const calls. The first writes the text, and releases its size to the others.
std::string_view SpelledId::Text(bool is_address) const {
  static_assert(sizeof(raw_) == simd::kRawIdBytes && sizeof(text_) + 1 == simd::kRawIdTextBytes);
  constexpr uint8_t kWriting = 1;
  const simd::Kernels& kernels = ActiveKernels();
  uint8_t size = 0;
  if (size_.compare_exchange_strong(size, kWriting, std::memory_order_acquire)) {
    const auto format = is_address ? kernels.format_ip : kernels.format_uuid;
    size = static_cast<uint8_t>(format(reinterpret_cast<const char*>(&raw_), text_.data()));
    size_.store(size, std::memory_order_release);
  }
  for (; size == kWriting; size = size_.load(std::memory_order_acquire)) std::this_thread::yield();
  return {text_.data(), size};
}

}  // namespace headcount::internal
