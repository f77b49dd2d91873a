// Benchmarks each kernel on each target, with its data in the cache. The first variant is the scalar oracle.
#include "bench/support.h"
#include "core/active_kernels.h"

namespace headcount::bench {
namespace {

constexpr size_t kSize = 512;
constexpr size_t kTextSize = 4096;
constexpr int kFloor = 8;

struct Data {
  std::vector<uint64_t> ids = RandomIds(kSize);
  std::vector<uint64_t> hashes = RandomIds(kSize, 2);
  std::vector<uint64_t> more_hashes = hashes;
  std::vector<uint32_t> tokens = std::vector<uint32_t>(kSize);
  std::vector<uint8_t> registers = std::vector<uint8_t>(kRegisters);
  std::vector<uint8_t> other = std::vector<uint8_t>(kRegisters);
  std::string text;
  simd::Histogram histogram{};
  size_t count = 0;

  Data() {
    simd::kScalarKernels.rank(ids.data(), kSize, tokens.data());
    BaselineAdd(RandomIds(1'000'000, 3), registers.data());
    BaselineAdd(RandomIds(1'000'000, 4), other.data());
    for (const uint64_t random : RandomIds(kTextSize)) text += random % 16 == 0 ? ',' : 'x';
  }
  bool operator==(const Data&) const = default;
};

template <class Call>
void RegisterKernel(const std::string& name, size_t items, Call call) {
  RegisterPerTarget("kernel/" + name, [=](benchmark::State& state) {
    static const Data kStart;
    const simd::Kernels& kernels = internal::ActiveKernels();
    Data data = kStart;
    while (state.KeepRunning()) call(kernels, data);
    Data expected = kStart;
    call(simd::kScalarKernels, expected);
    Finish(state, items, data == expected);
  });
}

}  // namespace

void RegisterKernelBenchmarks() {
  using simd::Kernels;
  RegisterKernel("hash", kSize, [](const Kernels& k, Data& d) { k.hash(d.ids.data(), kSize, 0, d.hashes.data()); });
  RegisterKernel("murmur3", kSize, [](const Kernels& k, Data& d) {
    k.murmur3(d.ids.data(), kSize, 0, d.hashes.data(), d.more_hashes.data());
  });
  RegisterKernel("hash_above", kSize, [](const Kernels& k, Data& d) {
    std::array<uint64_t, kSize> kept;
    d.count = k.hash_above(d.ids.data(), kSize, 0, kFloor, kept.data());
    std::copy_n(kept.begin(), d.count, d.hashes.begin());
  });
  RegisterKernel("hash_long_texts", kSize, [](const Kernels& k, Data& d) {
    static const std::string kText = d.text;
    static const std::vector<std::string_view> kTexts = [] {
      std::vector<std::string_view> texts(kSize);
      for (size_t i = 0; i < kSize; ++i) texts[i] = std::string_view(kText).substr(i, 36);
      return texts;
    }();
    d.count = k.hash_long_texts(kTexts.data(), kSize, 0, d.hashes.data());
  });
  RegisterKernel("rank", kSize, [](const Kernels& k, Data& d) { k.rank(d.hashes.data(), kSize, d.tokens.data()); });
  RegisterKernel("hash_update", kSize, [](const Kernels& k, Data& d) {
    k.hash_update(d.ids.data(), kSize, 0, d.registers.data(), kPrecision);
  });
  RegisterKernel("merge", kRegisters,
                 [](const Kernels& k, Data& d) { k.merge(d.other.data(), kRegisters, d.registers.data()); });
  RegisterKernel("lowest", kRegisters,
                 [](const Kernels& k, Data& d) { d.count = k.lowest(d.registers.data(), kRegisters); });
  RegisterKernel("histogram", kRegisters,
                 [](const Kernels& k, Data& d) { d.histogram = k.histogram(d.registers.data(), kRegisters); });
  RegisterKernel("find", kTextSize, [](const Kernels& k, Data& d) {
    std::array<uint32_t, kTextSize> offsets;
    d.count = offsets[k.find(d.text.data(), kTextSize, {',', '"', '\n', '\r'}, offsets.data()) - 1];
  });
  RegisterKernel("find_unquoted", kTextSize, [](const Kernels& k, Data& d) {
    std::array<uint32_t, kTextSize + 4> offsets;
    d.count = offsets[k.find_unquoted(d.text.data(), kTextSize, {','}, offsets.data()).count - 1];
  });
}

}  // namespace headcount::bench
