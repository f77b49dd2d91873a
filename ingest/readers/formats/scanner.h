// Iterates over the positions of any of four byte values in a text. A SIMD kernel finds them one window at a time.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <string_view>

#include "core/active_kernels.h"

namespace headcount::readers {

class Scanner {
 public:
  Scanner(std::string_view text, simd::Needles needles)
      : unscanned_(text.data()), end_(text.data() + text.size()), needles_(needles) {}
  Scanner(const Scanner&) = delete;
  Scanner& operator=(const Scanner&) = delete;

  // Returns the position of the next matching byte, or the end of the text.
  const char* Next() {
    if (next_ == last_ && !Refill()) [[unlikely]] {
      return end_;
    }
    return window_ + *next_++;
  }

  // Returns the matches in the current window that Next() has not yet returned, as offsets from window().
  [[nodiscard]] std::span<const uint32_t> pending() const { return {next_, last_}; }
  [[nodiscard]] const char* window() const { return window_; }
  void Skip(size_t count) { next_ += count; }

  // Makes Next() start at `position`.
  void Seek(const char* position) {
    if (window_ != nullptr && position >= window_ && position <= unscanned_) {
      next_ = std::lower_bound<const uint32_t*>(offsets_.data(), last_, static_cast<uint32_t>(position - window_));
    } else {
      unscanned_ = position;
      window_ = nullptr;
      next_ = last_;
      window_bytes_ = kSmallestWindow;
    }
  }

  // A window is small enough that the text and its offsets stay in the L1 cache.
  static constexpr size_t kWindow = 8192;
  // The first window, also after a seek, is small, because the caller may want only one row.
  static constexpr size_t kSmallestWindow = 256;

 private:
  [[gnu::noinline]] bool Refill() {
    while (next_ == last_ && unscanned_ != end_) {
      window_ = unscanned_;
      // Windows after the first start on a cache line, so that no load spans two.
      const size_t size =
          std::min(window_bytes_ - std::bit_cast<uintptr_t>(window_) % 64, static_cast<size_t>(end_ - window_));
      next_ = offsets_.data();
      last_ = next_ + internal::ActiveKernels().find(window_, size, needles_, offsets_.data());
      unscanned_ += size;
      window_bytes_ = std::min(2 * window_bytes_, kWindow);
    }
    return next_ != last_;
  }

  const uint32_t* next_ = nullptr;
  const uint32_t* last_ = nullptr;
  const char* window_ = nullptr;
  const char* unscanned_;
  const char* end_;
  size_t window_bytes_ = kSmallestWindow;
  simd::Needles needles_;
  std::array<uint32_t, kWindow> offsets_;
};

}  // namespace headcount::readers
