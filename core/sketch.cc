#include <headcount/sketch.h>

#include <array>
#include <atomic>
#include <mutex>
#include <utility>

#include "core/active_kernels.h"
#include "core/id_hash.h"
#include "core/sketch_body.h"

namespace headcount {

using internal::SketchAccess;
using internal::SketchBody;
using internal::SketchState;

// A sketch's body, and the IDs that wait to be added to it.
class internal::SketchState {
 public:
  using Waiting = Sketch::Waiting;
  using Kind = Sketch::Kind;

  explicit SketchState(SketchBody first_body) : body(std::move(first_body)) {}

  // Adds the IDs that wait before `next`, which may be null. Const calls of several threads may do this at once.
  // The first does the work, and releases `settled_`. A thread that has acquired that value may read the body, since
  // `next` cannot move while the sketch is shared.
  void Settle(const Waiting* next, const Scheme& scheme) {
    if (next == nullptr || settled_.load(std::memory_order_acquire) == next) return;
    const std::lock_guard lock(mutex_);
    AddUpTo(next, scheme);
  }

  // Adds the waiting IDs, and returns an empty buffer for IDs of `kind`. It needs exclusive access. If kinds take
  // turns, each change would cost more than it saves, so most calls for another kind do nothing and return no buffer.
  std::span<Waiting> Restart(const Waiting* next, Kind kind, const Scheme& scheme) {
    if (next != nullptr && kind != kind_ && ++strays_ % kStraysPerChange != 0) return {};
    if (next != nullptr) AddUpTo(next, scheme);
    kind_ = kind;
    if (!large_ && ++restarts_ > kRestartsOfSmall) large_ = std::make_unique_for_overwrite<LargeBuffer>();
    const std::span<Waiting> buffer = large_ ? std::span<Waiting>(*large_) : small_;
    settled_.store(buffer.data(), std::memory_order_relaxed);
    return buffer;
  }

  SketchBody body;

 private:
  // Most sketches stay small, and so does their buffer.
  static constexpr int kRestartsOfSmall = 3;
  static constexpr unsigned kStraysPerChange = 64;
  using LargeBuffer = std::array<Waiting, 256>;

  void AddUpTo(const Waiting* next, const Scheme& scheme) {
    const Waiting* const first = settled_.load(std::memory_order_relaxed);
    if (first == next) return;
    const auto words = static_cast<size_t>(next - first);
    if (kind_ == Sketch::kIntegers) {
      body.Add({reinterpret_cast<const uint64_t*>(first), words}, scheme);  // The kernels read integers as bytes.
    } else {
      std::array<uint64_t, std::tuple_size_v<LargeBuffer> / 2> hashes;
      HashRawIds(kind_ == Sketch::kIps, first, words / 2, scheme.seed, hashes.data());
      body.AddHashes({hashes.data(), words / 2});
    }
    settled_.store(next, std::memory_order_release);
  }

  std::atomic<const Waiting*> settled_{nullptr};  // The IDs before this one are in the body.
  std::mutex mutex_;
  Kind kind_ = Sketch::kIntegers;
  unsigned strays_ = 0;
  int restarts_ = 0;
  std::unique_ptr<LargeBuffer> large_;
  std::array<Waiting, 32> small_;
};

const SketchBody* SketchAccess::BodyOf(const Sketch& sketch) {
  if (!sketch.state_) return nullptr;
  sketch.state_->Settle(sketch.next_, sketch.scheme_);
  return sketch.state_->body.empty() ? nullptr : &sketch.state_->body;
}

Sketch SketchAccess::Make(SketchBody body, const internal::Scheme& scheme) {
  Sketch sketch({.precision = body.precision(), .seed = scheme.seed, .hash = scheme.hash});
  sketch.state_ = std::make_unique<SketchState>(std::move(body));
  return sketch;
}

// A bad HEADCOUNT_SIMD fails here, and not in the middle of some later call.
Sketch::Sketch() { internal::ActiveKernels(); }

Sketch::Sketch(const SketchOptions& options) : Sketch() { scheme_ = internal::SchemeOf(options); }

Sketch::Sketch(const Sketch& other) : scheme_(other.scheme_) {
  if (const SketchBody* body = SketchAccess::BodyOf(other)) state_ = std::make_unique<SketchState>(*body);
}

Sketch& Sketch::operator=(const Sketch& other) {
  if (this != &other) *this = Sketch(other);
  return *this;
}

Sketch::Sketch(Sketch&& other) noexcept { *this = std::move(other); }

Sketch& Sketch::operator=(Sketch&& other) noexcept {
  scheme_ = other.scheme_;
  next_ = std::exchange(other.next_, nullptr);
  ends_ = std::exchange(other.ends_, {});
  state_ = std::move(other.state_);
  return *this;
}

Sketch::~Sketch() = default;

SketchState& Sketch::State() {
  if (!state_) [[unlikely]] {
    state_ = std::make_unique<SketchState>(SketchBody(scheme_.precision));
  }
  return *state_;
}

// Some of the other hashes need an integer's sign, which the buffer would lose.
bool Sketch::MakeRoomFor(Kind kind) {
  if (scheme_.hash != Hash::kXxh3) return false;
  const std::span<Waiting> buffer = State().Restart(next_, kind, scheme_);
  if (buffer.empty()) return false;
  next_ = buffer.data();
  ends_ = {};
  ends_[kind] = buffer.data() + buffer.size();
  return true;
}

[[gnu::always_inline]] inline void Sketch::AddHash(uint64_t hash) {
  if (state_ && state_->body.dense()) [[likely]] {
    return simd::RaiseByHash(hash, state_->body.mutable_registers(), state_->body.registers().size() - 1);
  }
  // This is kept out of line, so that the path above need not save any register.
  [](Sketch& sketch, uint64_t rare)
      __attribute__((noinline)) { sketch.State().body.AddToken(simd::TokenOf(rare)); }(*this, hash);
}

template <class T>
[[gnu::always_inline]] inline void Sketch::HashAndAdd(const T& id) {
  if (scheme_.hash == Hash::kXxh3) [[likely]] {
    return AddHash(internal::HashOne(id, scheme_.seed));
  }
  AddSpan({&id, 1});
}

void Sketch::AddInteger(uint64_t id, bool is_signed) {
  if (!MakeRoomFor(kIntegers)) return is_signed ? HashAndAdd(static_cast<int64_t>(id)) : HashAndAdd(id);
  *next_++ = Waiting{id};
}

void Sketch::AddRaw(internal::RawId id, Kind kind) {
  if (MakeRoomFor(kind)) return Append(id);
  const auto bytes = std::as_bytes(std::span(&id, 1));
  kind == kUuids ? HashAndAdd(Uuid(bytes)) : HashAndAdd(Ip(bytes));
}

// Text that is too long to be an integer takes a way on which no register has to be saved.
[[gnu::flatten]] void Sketch::AddOne(std::string_view id) {
  if (id.size() > internal::kLongestInteger && id.size() <= 64 && scheme_.hash == Hash::kXxh3)
    return AddHash(simd::HashBytes(id, scheme_.seed));
  [](Sketch& sketch, std::string_view other)
      __attribute__((noinline, flatten)) { sketch.HashAndAdd(other); }(*this, id);
}

void Sketch::AddOne(const Bytes& id) { HashAndAdd(id); }

[[gnu::noinline]] void Sketch::AddSpan(const internal::IdSpan& ids) { State().body.Add(ids, scheme_); }

// The waiting IDs may go on waiting, since a token is the same at every precision.
void Sketch::Merge(const Sketch& other) {
  internal::CheckMergeable(scheme_, other.scheme_);
  SketchBody& body = State().body;
  if (const SketchBody* theirs = SketchAccess::BodyOf(other)) {
    body.Merge(*theirs);
  } else {
    body.Merge(SketchBody(other.precision()));
  }
  scheme_.precision = body.precision();
}

Count Sketch::Estimate() const {
  const SketchBody* body = SketchAccess::BodyOf(*this);
  return body != nullptr ? body->Estimate() : Count{};
}

bool Sketch::operator==(const Sketch& other) const {
  if (scheme_ != other.scheme_) return false;
  const SketchBody* ours = SketchAccess::BodyOf(*this);
  const SketchBody* theirs = SketchAccess::BodyOf(other);
  return ours != nullptr && theirs != nullptr ? *ours == *theirs : ours == theirs;
}

}  // namespace headcount
