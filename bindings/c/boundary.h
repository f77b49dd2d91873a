// What every function of the C interface needs: statuses for exceptions, structs that grow, and arrays of IDs.
#pragma once

#include <headcount/c.h>
#include <headcount/sketch.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <string>
#include <vector>

struct hc_sketch {  // NOLINT(readability-identifier-naming)
  headcount::Sketch sketch;
};

namespace headcount::c {

// Sets this thread's message, and returns `status`.
[[gnu::cold]] hc_status Fail(hc_status status, const char* message) noexcept;
// Does that for the exception that is being handled.
[[gnu::cold]] hc_status FailWithException() noexcept;

// Runs `call`, which returns a status or nothing, unless one of the `required` pointers is null.
template <class Call, class... Pointers>
[[gnu::always_inline]] inline hc_status Guard(const Call& call, const Pointers*... required) noexcept {
  if ((!required || ...)) return Fail(HC_ERROR, "a pointer that the function needs is null");
  try {
    if constexpr (std::is_void_v<decltype(call())>) {
      call();
      return HC_OK;
    } else {
      return call();
    }
  } catch (...) {
    return FailWithException();
  }
}

// Stands in for the pointer to an array among those that Guard() requires, since an empty array needs none.
inline const void* OrEmpty(const void* array, size_t size) { return size == 0 ? "" : array; }

// Throws unless `size` could be that of a struct of this interface.
void CheckStructSize(size_t size);

// Copies the members that the caller's struct has, and leaves the others 0. A longer struct comes from a later header,
// and is refused if it sets a member that this release does not know.
template <class Options>
Options Read(const Options* given) {
  Options options{};
  if (given == nullptr) return options;
  CheckStructSize(given->size);
  const std::span bytes(reinterpret_cast<const char*>(given), given->size);
  const size_t known = std::min(sizeof(options), bytes.size());
  if (std::ranges::any_of(bytes.subspan(known), [](char byte) { return byte != 0; }))
    throw Error("the options set a member that this release of headcount does not have; upgrade libheadcount");
  std::memcpy(&options, given, known);
  return options;
}

// Throws unless `value` fits an int, so that a wrong one is not cut down to a right one.
int IntOf(int64_t value, const char* name);

// Throws unless `hash` is an hc_hash.
Hash HashOf(int64_t hash);

inline hc_count CountOf(const Count& count) { return {count.value, count.low, count.high}; }

// Presents an array of IDs to the C++ interface. Integers and texts stay in place.
class IdArrays {
 public:
  // Returns `add(range_of_ids)`.
  template <class Add>
  auto With(hc_id_type type, const void* ids, size_t count, const Add& add) {
    const auto* const bytes = static_cast<const char*>(ids);
    switch (type) {
      case HC_ID_U64: return add(std::span(static_cast<const uint64_t*>(ids), count));
      case HC_ID_I64: return add(std::span(static_cast<const int64_t*>(ids), count));
      case HC_ID_U32: return add(std::span(static_cast<const uint32_t*>(ids), count));
      case HC_ID_I32: return add(std::span(static_cast<const int32_t*>(ids), count));
      case HC_ID_TEXT:
        if (TextIsLaidOutAsView()) return add(std::span(static_cast<const std::string_view*>(ids), count));
        return add(std::span(static_cast<const Text*>(ids), count));
      case HC_ID_BYTES:
        return add(Fill(bytes_, count, [&](size_t i) { return std::string_view(static_cast<const Text*>(ids)[i]); }));
      case HC_ID_UUID: return add(Fill(uuids_, count, [&](size_t i) { return std::string_view(bytes + 16 * i, 16); }));
      case HC_ID_IPV4:
        return add(Fill(addresses_, count, [&](size_t i) { return std::string_view(bytes + 4 * i, 4); }));
      case HC_ID_IPV6:
        return add(Fill(addresses_, count, [&](size_t i) { return std::string_view(bytes + 16 * i, 16); }));
      case HC_ID_TEXTS32: return add(Split<int32_t>(ids, count));
      case HC_ID_TEXTS64: return add(Split<int64_t>(ids, count));
    }
    throw Error("the type of the IDs is not one of hc_id_type");
  }

 private:
  struct Text : hc_text {
    operator std::string_view() const { return {data, size}; }
  };

  // It is in GCC's standard library. The kernels then read the caller's array, which saves a fifth of the time.
  static bool TextIsLaidOutAsView() {
    const std::string_view view = "text";
    return std::bit_cast<hc_text>(view).size == view.size();
  }

  template <class Id, class BytesOf>
  static std::span<const Id> Fill(std::vector<Id>& ids, size_t count, const BytesOf& bytes_of) {
    ids.clear();
    ids.reserve(count);
    for (size_t i = 0; i < count; ++i) ids.emplace_back(bytes_of(i));
    return ids;
  }

  template <class Offset>
  std::span<const std::string_view> Split(const void* batch, size_t count) {
    return Fill(texts_, count, [&](size_t i) {
      const auto [data, offsets] = *static_cast<const hc_texts*>(batch);
      if (offsets == nullptr) throw Error("the offsets of the texts are null");
      const Offset* const ends = static_cast<const Offset*>(offsets) + i;
      if (ends[0] < 0 || ends[1] < ends[0] || (data == nullptr && ends[1] > 0))
        throw Error("the offsets of the texts must rise from 0 or more, and lie in their data");
      return std::string_view(data + ends[0], data + ends[1]);
    });
  }

  std::vector<std::string_view> texts_;
  std::vector<Bytes> bytes_;
  std::vector<Uuid> uuids_;
  std::vector<Ip> addresses_;
};

}  // namespace headcount::c
