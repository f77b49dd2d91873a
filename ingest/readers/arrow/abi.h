// The structs of Arrow's C data and stream interfaces, whose layout the Arrow project has frozen.
#pragma once

#include <cstdint>
#include <utility>

// Arrow's own headers test the same two macros, so either definition may come first.
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE
extern "C" {
struct ArrowSchema {
  const char *format, *name, *metadata;
  int64_t flags, n_children;
  ArrowSchema **children, *dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};
struct ArrowArray {
  int64_t length, null_count, offset, n_buffers, n_children;
  const void** buffers;
  ArrowArray **children, *dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};
}
#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE
extern "C" {
struct ArrowArrayStream {
  int (*get_schema)(ArrowArrayStream*, ArrowSchema*);
  int (*get_next)(ArrowArrayStream*, ArrowArray*);
  const char* (*get_last_error)(ArrowArrayStream*);
  void (*release)(ArrowArrayStream*);
  void* private_data;
};
}
#endif

namespace headcount::readers {

// Owns one of those structs, and releases it. It is empty while `release` is null.
template <class Struct>
struct Owned : Struct {
  Owned() : Struct{} {}
  // Takes over `source`, and leaves it empty.
  explicit Owned(Struct* source) : Struct(*source) { source->release = nullptr; }
  Owned(Owned&& other) noexcept : Owned(&other) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap<Struct>(*this, other);
    return *this;
  }
  ~Owned() {
    if (this->release != nullptr) this->release(this);
  }
};

}  // namespace headcount::readers
