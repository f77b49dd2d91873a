#include <headcount/sketch.h>

#include <utility>

#include "active_kernels.h"
#include "hash.h"
#include "sketch_body.h"

namespace headcount {

using internal::SketchAccess;
using internal::SketchBody;

const SketchBody* SketchAccess::BodyOf(const Sketch& sketch) {
  return sketch.body_ && !sketch.body_->empty() ? sketch.body_.get() : nullptr;
}

Sketch SketchAccess::Make(SketchBody body, uint64_t seed) {
  Sketch sketch({.precision = body.precision(), .seed = seed});
  sketch.body_ = std::make_unique<SketchBody>(std::move(body));
  return sketch;
}

Sketch::Sketch(const SketchOptions& options) : options_(options) {
  internal::CheckPrecision(options.precision);
  internal::ActiveKernels();  // A bad HEADCOUNT_SIMD fails here, and not in the middle of some later call.
}

Sketch::Sketch(const Sketch& other)
    : options_(other.options_), body_(other.body_ ? std::make_unique<SketchBody>(*other.body_) : nullptr) {}

Sketch& Sketch::operator=(const Sketch& other) {
  if (this != &other) *this = Sketch(other);
  return *this;
}

Sketch::Sketch(Sketch&& other) noexcept = default;
Sketch& Sketch::operator=(Sketch&& other) noexcept = default;
Sketch::~Sketch() = default;

SketchBody& Sketch::MutableBody() {
  if (!body_) [[unlikely]] {
    body_ = std::make_unique<SketchBody>(options_.precision);
  }
  return *body_;
}

void Sketch::AddInteger(uint64_t id) { MutableBody().AddToken(simd::TokenOf(simd::HashInteger(id, options_.seed))); }

void Sketch::AddSpan(const internal::IdSpan& ids) { MutableBody().Add(ids, options_.seed); }

void Sketch::Merge(const Sketch& other) {
  internal::CheckSameSeed(seed(), other.seed());
  SketchBody& body = MutableBody();
  if (other.body_) {
    body.Merge(*other.body_);
  } else {
    body.Merge(SketchBody(other.precision()));
  }
  options_.precision = body.precision();
}

Count Sketch::Estimate() const { return body_ ? body_->Estimate() : Count{}; }

bool Sketch::operator==(const Sketch& other) const {
  if (precision() != other.precision() || seed() != other.seed()) return false;
  const SketchBody* ours = SketchAccess::BodyOf(*this);
  const SketchBody* theirs = SketchAccess::BodyOf(other);
  return ours != nullptr && theirs != nullptr ? *ours == *theirs : ours == theirs;
}

}  // namespace headcount
