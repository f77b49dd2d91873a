// The values of an event's dimensions, and what else tells one event from another.
#pragma once

#include <headcount/id.h>

#include <cstddef>
#include <cstdint>
#include <ranges>
#include <string_view>
#include <type_traits>

namespace headcount {

namespace internal {
struct ValueAccess;
}  // namespace internal

// Text or an integer. An integer is the same value as its decimal digits. This is a view, so text must outlive it.
class Value {
 public:
  Value() = default;  // The empty text.
  template <internal::IntegerId T>
  Value(T number)
      : word_(static_cast<uint64_t>(+number)), kind_(std::is_signed_v<T> ? Kind::kSigned : Kind::kUnsigned) {}
  template <internal::TextId T>
  Value(const T& text) {
    const std::string_view view = internal::PlainForm(text);
    text_ = view.data();
    word_ = view.size();
  }

 private:
  friend struct internal::ValueAccess;
  enum class Kind : uint8_t { kText, kSigned, kUnsigned };

  const char* text_ = nullptr;
  uint64_t word_ = 0;  // The number, or the size of the text.
  Kind kind_ = Kind::kText;
};

// A view of a contiguous range of texts, integers or Values: those of one event, or a column of a batch.
class Values {
 public:
  Values() = default;
  template <internal::Contiguous Range, class T = std::ranges::range_value_t<Range>>
    requires std::convertible_to<const T&, Value>
  Values(const Range& range)
      : data_(static_cast<const void*>(std::ranges::data(range))),
        size_(std::ranges::size(range)),
        at_([](const void* data, size_t i) -> Value { return static_cast<const T*>(data)[i]; }) {}

  [[nodiscard]] size_t size() const { return size_; }
  Value operator[](size_t i) const { return at_(data_, i); }

 private:
  const void* data_ = nullptr;
  size_t size_ = 0;
  Value (*at_)(const void* data, size_t i) = nullptr;
};

// With frequency, this tells apart the events that an ID has in one stream and one millisecond, as --event does. It may
// be an impression's ID, or the number of a slot on the page.
struct Event {
  Event() = default;
  explicit Event(Value given) : value(given) {}

  Value value;
};

}  // namespace headcount
