#include "core/frequency/sampled_set.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/estimator.h"

namespace headcount::internal {
namespace {

// A sample without a limit has every ID. One with a limit lacks at least one.
Count SizeOfWhole(uint64_t limit, uint64_t sampled, Count sketched) {
  if (limit == EventSample::kNoLimit) return {sampled, sampled, sampled};
  const uint64_t least = sampled + 1;
  return {std::max(sketched.value, least), std::max(sketched.low, least), std::max(sketched.high, least)};
}

// Returns one end of Wilson's interval for a share of so many draws. `z` is negative for the low end.
double WilsonBound(double share, double draws, double z) {
  const double spread = z * z / draws;
  return (share + spread / 2 + z * std::sqrt((share * (1 - share) + spread / 4) / draws)) / (1 + spread);
}

// Estimates a part of a set, given that `hits` of a random sample of the set are in the part.
Count SizeOfPart(Count whole, uint64_t sampled, uint64_t hits) {
  constexpr double kZ = 1.96;
  if (whole.high <= sampled) return {hits, hits, hits};
  if (sampled == 0) return {0, 0, whole.high};
  const auto size = static_cast<double>(whole.value);
  const auto n = static_cast<double>(sampled);
  const double share = static_cast<double>(hits) / n;
  // The sample is drawn without replacement, so it is worth more draws. Half a hit is the continuity correction.
  const double draws = n / std::max(1 - n / static_cast<double>(whole.high), 1e-9);
  const double high_share = hits == sampled ? 1 : WilsonBound(share + 0.5 / n, draws, kZ);
  const uint64_t most = whole.high - (sampled - hits);
  if (hits == 0) return {0, 0, std::min(most, RoundCount(std::ceil(high_share * static_cast<double>(whole.high))))};
  const double low_share = WilsonBound(share - 0.5 / n, draws, -kZ);
  // The two errors are independent, so they add in quadrature, on a scale of logarithms.
  const auto factor = [&](uint64_t end_of_whole, double end_of_share) {
    return std::exp(std::hypot(std::log(static_cast<double>(end_of_whole) / size), std::log(end_of_share / share)));
  };
  const double value = size * share;
  const uint64_t rounded = std::clamp(RoundCount(value), hits, most);
  return {rounded, std::clamp(RoundCount(value / factor(whole.low, low_share)), hits, rounded),
          std::clamp(RoundCount(value * factor(whole.high, high_share)), rounded, most)};
}

}  // namespace

ReachByFrequency ReachOf(const EventSample& sample, Count ids) {
  std::array<uint64_t, kEventsPerId> over{};
  sample.ForEachId([&](uint64_t /*id*/, size_t events) { ++over[events - 1]; });
  for (size_t i = over.size() - 1; i > 0; --i) over[i - 1] += over[i];
  ReachByFrequency reach{SizeOfWhole(sample.limit(), over[0], ids)};
  for (size_t i = 1; i < reach.size(); ++i) reach[i] = SizeOfPart(reach[0], over[0], over[i]);
  return reach;
}

SampledSet::SampledSet(const EventSample& sample, Count ids) : limit_(sample.limit()) {
  sample.ForEachId([&](uint64_t id, size_t /*events*/) { ids_.push_back(id); });
  count_ = SizeOfWhole(limit_, ids_.size(), ids);
}

std::span<const uint64_t> SampledSet::UpTo(uint64_t limit) const {
  return {ids_.begin(), std::ranges::upper_bound(ids_, limit)};
}

// The result is a part of either set. It is the larger share of the smaller one, and so is better known as that.
SampledSet SampledSet::Intersection(const SampledSet& other) const {
  SampledSet both;
  both.limit_ = std::min(limit_, other.limit_);
  std::ranges::set_intersection(ids_, other.ids_, std::back_inserter(both.ids_));
  const SampledSet& smaller = other.count_.value < count_.value ? other : *this;
  both.count_ = SizeOfPart(smaller.count_, smaller.UpTo(both.limit_).size(), both.ids_.size());
  both.count_.high = std::min({both.count_.high, count_.high, other.count_.high});
  return both;
}

SampledSet SampledSet::Difference(const SampledSet& other) const {
  if (other.ids_.empty() && other.limit_ == EventSample::kNoLimit) return *this;
  SampledSet rest;
  rest.limit_ = std::min(limit_, other.limit_);
  std::ranges::set_difference(UpTo(rest.limit_), other.ids_, std::back_inserter(rest.ids_));
  rest.count_ = SizeOfPart(count_, UpTo(rest.limit_).size(), rest.ids_.size());
  return rest;
}

void SampledSet::AddMembersOf(const SampledSet& other) {
  std::vector<uint64_t> either;
  const uint64_t limit = std::min(limit_, other.limit_);
  std::ranges::set_union(UpTo(limit), other.UpTo(limit), std::back_inserter(either));
  ids_ = std::move(either);
  limit_ = limit;
}

}  // namespace headcount::internal
