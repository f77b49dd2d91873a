#include "bindings/c/boundary.h"

#include <array>
#include <new>
#include <utility>

namespace headcount::c {
namespace {

// It has a fixed size, so that reporting a failure cannot fail.
thread_local std::array<char, 1024> last_message{};

}  // namespace

hc_status Fail(hc_status status, const char* message) noexcept {
  last_message[std::string_view(message).copy(last_message.data(), last_message.size() - 1)] = '\0';
  return status;
}

hc_status FailWithException() noexcept {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return Fail(HC_NO_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return Fail(HC_ERROR, error.what());
  } catch (...) {
    return Fail(HC_ERROR, "an unknown error");
  }
}

void CheckStructSize(size_t size) {
  if (size < sizeof(size) || size > 4096 || size % sizeof(size) != 0)
    throw Error("the struct's size is " + std::to_string(size) + "; set its member `size` to its sizeof");
}

Hash HashOf(int64_t hash) {
  static_assert(static_cast<int>(Hash::kDataSketchesText) == HC_HASH_DATASKETCHES_TEXT);
  if (hash < HC_HASH_XXH3 || hash > HC_HASH_DATASKETCHES_TEXT) throw Error("the hash is not one of hc_hash");
  return static_cast<Hash>(hash);
}

int IntOf(int64_t value, const char* name) {
  if (!std::in_range<int>(value)) throw Error(std::string(name) + " " + std::to_string(value) + " is out of range");
  return static_cast<int>(value);
}

}  // namespace headcount::c

const char* hc_error_message() { return headcount::c::last_message.data(); }
