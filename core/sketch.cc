#include <headcount/sketch.h>

#include <utility>

#include "core/active_kernels.h"
#include "core/id_hash.h"
#include "core/sketch_body.h"

namespace headcount {

using internal::SketchAccess;
using internal::SketchBody;

const SketchBody* SketchAccess::BodyOf(const Sketch& sketch) {
  return sketch.body_ && !sketch.body_->empty() ? sketch.body_.get() : nullptr;
}

Sketch SketchAccess::Make(SketchBody body, const internal::Scheme& scheme) {
  Sketch sketch({.precision = body.precision(), .seed = scheme.seed, .hash = scheme.hash});
  sketch.body_ = std::make_unique<SketchBody>(std::move(body));
  return sketch;
}

Sketch::Sketch(const SketchOptions& options) : scheme_(internal::SchemeOf(options)) {
  internal::ActiveKernels();  // A bad HEADCOUNT_SIMD fails here, and not in the middle of some later call.
}

Sketch::Sketch(const Sketch& other)
    : scheme_(other.scheme_), body_(other.body_ ? std::make_unique<SketchBody>(*other.body_) : nullptr) {}

Sketch& Sketch::operator=(const Sketch& other) {
  if (this != &other) *this = Sketch(other);
  return *this;
}

Sketch::Sketch(Sketch&& other) noexcept = default;
Sketch& Sketch::operator=(Sketch&& other) noexcept = default;
Sketch::~Sketch() = default;

SketchBody& Sketch::MutableBody() {
  if (!body_) [[unlikely]] {
    body_ = std::make_unique<SketchBody>(scheme_.precision);
  }
  return *body_;
}

[[gnu::always_inline]] inline void Sketch::AddHash(uint64_t hash) {
  if (body_ && body_->dense()) [[likely]] {
    return simd::RaiseByHash(hash, body_->mutable_registers(), body_->registers().size() - 1);
  }
  // This is kept out of line, so that the path above need not save any register.
  [](Sketch& sketch, uint64_t rare)
      __attribute__((noinline)) { sketch.MutableBody().AddToken(simd::TokenOf(rare)); }(*this, hash);
}

void Sketch::AddInteger(uint64_t id, bool is_signed) {
  if (scheme_.hash == Hash::kXxh3) return AddHash(simd::HashInteger(id, scheme_.seed));
  MutableBody().AddToken(internal::TokenOfInteger(id, is_signed, scheme_));
}

template <class T>
[[gnu::always_inline]] inline void Sketch::HashAndAdd(const T& id) {
  if (scheme_.hash == Hash::kXxh3) [[likely]] {
    return AddHash(internal::HashOne(id, scheme_.seed));
  }
  AddSpan({&id, 1});
}

[[gnu::flatten]] void Sketch::AddOne(std::string_view id) { HashAndAdd(id); }
[[gnu::flatten]] void Sketch::AddOne(const Uuid& id) { HashAndAdd(id); }
[[gnu::flatten]] void Sketch::AddOne(const Ip& id) { HashAndAdd(id); }
void Sketch::AddOne(const Bytes& id) { HashAndAdd(id); }

[[gnu::noinline]] void Sketch::AddSpan(const internal::IdSpan& ids) { MutableBody().Add(ids, scheme_); }

void Sketch::Merge(const Sketch& other) {
  internal::CheckMergeable(scheme_, other.scheme_);
  SketchBody& body = MutableBody();
  if (other.body_) {
    body.Merge(*other.body_);
  } else {
    body.Merge(SketchBody(other.precision()));
  }
  scheme_.precision = body.precision();
}

Count Sketch::Estimate() const { return body_ ? body_->Estimate() : Count{}; }

bool Sketch::operator==(const Sketch& other) const {
  if (scheme_ != other.scheme_) return false;
  const SketchBody* ours = SketchAccess::BodyOf(*this);
  const SketchBody* theirs = SketchAccess::BodyOf(other);
  return ours != nullptr && theirs != nullptr ? *ours == *theirs : ours == theirs;
}

}  // namespace headcount
