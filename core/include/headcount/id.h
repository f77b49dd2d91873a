// Defines the types that can be counted. An ID is one of:
//
// - A standard integer of up to 64 bits, by value: int8_t{-1} and int64_t{-1} are one ID.
// - Text: anything that converts to std::string_view. Text that is a plain decimal integer (it fits 64 bits, with an
//   optional minus and no leading zeros) is that integer, so 42 and "42" are one ID, and "042" is another.
//   A null const char* is the empty text.
// - A Uuid, an Ip or Bytes. Without one of these wrappers, a range of uint8_t is many small integers.
//
// bool, character, floating-point and 128-bit values do not compile.
#pragma once

#include <headcount/error.h>

#include <array>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <ranges>
#include <string_view>
#include <type_traits>

namespace headcount {

// Nothing in this namespace is part of the API.
namespace internal {

template <class T, class... Types>
concept OneOf = (std::same_as<std::remove_cv_t<T>, Types> || ...);

template <class Range>
concept Contiguous = std::ranges::contiguous_range<const Range> && std::ranges::sized_range<const Range>;

// A char array is excluded, because it is unclear whether its content ends at the first NUL.
template <class Range>
concept ByteRange = Contiguous<Range> && OneOf<std::ranges::range_value_t<Range>, char, unsigned char, std::byte> &&
                    !OneOf<std::remove_extent_t<Range>, char>;

template <ByteRange Range>
std::string_view ViewOf(const Range& bytes) {
  return {reinterpret_cast<const char*>(std::ranges::data(bytes)), std::ranges::size(bytes)};
}

// The 16 bytes of a UUID or of an IPv6 address.
struct RawId {
  uint64_t low;
  uint64_t high;
};

// What a Uuid and an Ip share. The kernels spell many raw IDs at once, so an ID writes its own text only if it is
// asked.
class SpelledId {
 public:
  SpelledId(const SpelledId& other) noexcept : raw_(other.raw_) {}
  SpelledId& operator=(const SpelledId& other) noexcept {
    raw_ = other.raw_;
    size_.store(0, std::memory_order_relaxed);
    return *this;
  }
  friend RawId RawOf(const SpelledId& id) { return id.raw_; }

 protected:
  SpelledId() = default;
  [[noreturn]] static void ThrowWrongSize(const char* what, const char* sizes, size_t size);
  [[nodiscard]] std::string_view Text(bool is_address) const;

  RawId raw_;

 private:
  mutable std::array<char, 47> text_;     // It has at most 39 characters, but is written in whole words.
  mutable std::atomic<uint8_t> size_{0};  // It is 0 until the text is written, and 1 while a thread is writing that.
};

}  // namespace internal

// A UUID given as its 16 bytes. It is the same ID as its 36 lower-case characters.
class Uuid : public internal::SpelledId {
 public:
  // Takes any contiguous range of bytes, and keeps no reference to it. Throws unless there are 16.
  template <internal::ByteRange Range>
  explicit Uuid(const Range& bytes) {
    if (std::ranges::size(bytes) != sizeof(raw_)) ThrowWrongSize("a UUID", "16", std::ranges::size(bytes));
    std::memcpy(&raw_, std::ranges::data(bytes), sizeof(raw_));
  }

  [[nodiscard]] std::string_view text() const { return Text(false); }
};

// An IP address given as its bytes in network order. It is the same ID as its RFC 5952 text. An IPv4 address, even one
// that is mapped into IPv6, is the same ID as its dotted-decimal text.
class Ip : public internal::SpelledId {
 public:
  // Takes any contiguous range of bytes, and keeps no reference to it. Throws unless there are 4 or 16.
  template <internal::ByteRange Range>
  explicit Ip(const Range& bytes) {
    if (const size_t size = std::ranges::size(bytes); size == sizeof(uint32_t)) {
      uint32_t address = 0;
      std::memcpy(&address, std::ranges::data(bytes), size);
      raw_ = {0, uint64_t{address} << 32 | 0xffff0000};
    } else {
      if (size != sizeof(raw_)) ThrowWrongSize("an address", "4 or 16", size);
      std::memcpy(&raw_, std::ranges::data(bytes), size);
    }
  }

  [[nodiscard]] std::string_view text() const { return Text(true); }
};

// How an engine reads IDs that are text. With kIp or kUuid, all the spellings of one ID count once, and other text is
// refused.
enum class IdType : uint8_t { kAuto, kIp, kUuid };

// Bytes that are hashed as they are, even if they spell a number. This is a view, so the bytes must outlive it.
class Bytes {
 public:
  template <internal::ByteRange Range>
  explicit Bytes(const Range& bytes) : view_(internal::ViewOf(bytes)) {}

  // Views a string literal, without its final NUL.
  template <size_t kSize>
  consteval explicit Bytes(const char (&literal)[kSize])  // NOLINT(modernize-avoid-c-arrays)
      : view_(literal, literal[kSize - 1] == '\0' ? kSize - 1 : kSize) {}

  [[nodiscard]] std::string_view view() const { return view_; }

 private:
  std::string_view view_;
};

namespace internal {

template <class T>
concept IntegerId = OneOf<T, signed char, short, int, long, long long, unsigned char, unsigned short, unsigned,
                          unsigned long, unsigned long long>;

template <class T>
concept TextId = std::convertible_to<const T&, std::string_view> && !std::is_null_pointer_v<T>;

template <class T>
concept Id = IntegerId<T> || TextId<T> || OneOf<T, Uuid, Ip, Bytes>;

template <class Range>
concept IdRange = !Id<Range> && Contiguous<Range> && Id<std::ranges::range_value_t<Range>>;

// Returns an ID that is not an integer as one of four types: std::string_view, Uuid, Ip or Bytes.
template <Id T>
decltype(auto) PlainForm(const T& id) {
  if constexpr (OneOf<T, Uuid, Ip, Bytes>) {
    return (id);
  } else if constexpr (std::is_pointer_v<T>) {
    return std::string_view(id != nullptr ? id : "");
  } else {
    const std::string_view text = id;
    return std::string_view(text);
  }
}

// A view of IDs with their type erased, so that hashing stays out of the headers.
struct IdSpan {
  enum class Kind : uint8_t { kWords, kNarrow, kViews, kText, kBytes, kUuids, kIps };

  // Writes `size` IDs, starting at index `first`, to `out`: integers as uint64_t, and the rest as std::string_view.
  using Loader = void (*)(const void* data, size_t first, size_t size, void* out);

  template <Id T>
  IdSpan(const T* ids, size_t count)
      : data(static_cast<const void*>(ids)),
        size(count),
        kind(KindOf<T>()),
        is_signed(std::is_signed_v<T>),
        load(Load<T>) {}

  template <IdRange Range>
  explicit IdSpan(const Range& ids) : IdSpan(std::ranges::data(ids), std::ranges::size(ids)) {}

  const void* data;
  size_t size;
  Kind kind;
  bool is_signed;  // Only the hashes that convert a number to text need the sign.
  Loader load;

 private:
  template <class T>
  static constexpr Kind KindOf() {
    if (IntegerId<T>) return sizeof(T) == sizeof(uint64_t) ? Kind::kWords : Kind::kNarrow;
    if (OneOf<T, std::string_view>) return Kind::kViews;
    if (OneOf<T, Uuid>) return Kind::kUuids;
    if (OneOf<T, Ip>) return Kind::kIps;
    return TextId<T> ? Kind::kText : Kind::kBytes;
  }

  template <class T>
  static void Load(const void* data, size_t first, size_t size, void* out) {
    const T* ids = static_cast<const T*>(data) + first;
    for (size_t i = 0; i < size; ++i) {
      if constexpr (IntegerId<T>) {
        static_cast<uint64_t*>(out)[i] = static_cast<uint64_t>(+ids[i]);
      } else if constexpr (std::is_pointer_v<T>) {
        static_cast<std::string_view*>(out)[i] = ids[i] != nullptr ? ids[i] : "";
      } else if constexpr (TextId<T>) {
        static_cast<std::string_view*>(out)[i] = ids[i];
      } else if constexpr (OneOf<T, Bytes>) {
        static_cast<std::string_view*>(out)[i] = ids[i].view();
      } else {
        static_cast<std::string_view*>(out)[i] = ids[i].text();
      }
    }
  }
};

}  // namespace internal
}  // namespace headcount
