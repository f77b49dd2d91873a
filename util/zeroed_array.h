// An array of zeros that costs the same to create whatever its size.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <new>
#include <type_traits>
#include <utility>

namespace headcount {

// A large array is fresh pages from the kernel, each of which is cleared when it is first used. So the cost is spread
// over later calls, and a page that is never used takes no memory.
template <class T>
  requires std::is_trivial_v<T>
class ZeroedArray {
 public:
  ZeroedArray() = default;
  explicit ZeroedArray(size_t size) : size_(size) {
    void* const memory = mapped() ? mmap(nullptr, bytes(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                                  : std::calloc(1, bytes());
    if (memory == nullptr || memory == MAP_FAILED) throw std::bad_alloc();
    data_ = static_cast<T*>(memory);
  }
  ZeroedArray(ZeroedArray&& other) noexcept { *this = std::move(other); }
  ZeroedArray& operator=(ZeroedArray&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~ZeroedArray() {
    if (mapped()) {
      munmap(static_cast<void*>(data_), bytes());
    } else {
      std::free(static_cast<void*>(data_));
    }
  }

  T& operator[](size_t i) const { return data_[i]; }
  [[nodiscard]] T* data() const { return data_; }
  [[nodiscard]] size_t size() const { return size_; }

 private:
  [[nodiscard]] size_t bytes() const { return size_ * sizeof(T); }  // NOLINT(bugprone-sizeof-expression)
  [[nodiscard]] bool mapped() const { return bytes() >= size_t{64} << 10; }

  T* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace headcount
