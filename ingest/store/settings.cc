#include "ingest/store/settings.h"

#include <array>

#include "ingest/calendar/periods.h"

namespace headcount::internal {

RequestedSettings Settings::AsRequested() const {
  RequestedSettings requested{
      .bucket = bucket, .precision = precision, .seed = seed, .id_type = id_type, .frequency = frequency};
  requested.SetHash(hash);
  return requested;
}

void RequestedSettings::SetHash(Hash exact) {
  hash = RulesOf(exact).system;
  numbers = RulesOf(exact).numbers;
}

void Settings::Check() const {
  SchemeOf({precision, seed, hash});
  if (frequency && hash != Hash::kXxh3) throw Error("--frequency works only with the default --hash, xxh3");
  if (bucket < kTick || bucket > std::chrono::days(366)) {
    throw Error("bucket width " + std::to_string(bucket.count()) + " ms is out of range; choose 1 ms to 366 days");
  }
}

std::string Settings::DifferenceFrom(const Settings& other) const {
  const auto texts = [](const Settings& of) {
    return std::array<std::pair<std::string, std::string>, 6>{{{"hash", std::string(of.hash_name())},
                                                               {"bucket", DurationText(of.bucket)},
                                                               {"precision", std::to_string(of.precision)},
                                                               {"seed", std::to_string(of.seed)},
                                                               {"id-type", of.id_type},
                                                               {"frequency", of.frequency ? "on" : "off"}}};
  };
  const auto ours = texts(*this);
  const auto theirs = texts(other);
  const auto [our, their] = std::ranges::mismatch(ours, theirs);
  return our == ours.end() ? "" : our->first + " " + our->second + ", not " + their->second;
}

Settings RequestedSettings::Over(Settings others) const {
  others.bucket = bucket.value_or(others.bucket);
  others.precision = precision.value_or(others.precision);
  others.seed = seed.value_or(others.seed);
  if (numbers && !hash) throw Error("--numbers needs --hash");
  if (hash && (numbers || *hash != RulesOf(others.hash).system)) others.hash = HashOf(*hash, numbers);
  others.id_type = id_type.value_or(others.id_type);
  others.frequency = frequency.value_or(others.frequency);
  return others;
}

Settings RequestedSettings::Complete() const {
  Settings settings = Over({});
  settings.precision = precision.value_or(RulesOf(settings.hash).usual_precision);
  settings.Check();
  return settings;
}

void RequestedSettings::CheckAgainst(const Settings& settings, const std::string& store) const {
  if (const std::string difference = settings.DifferenceFrom(Over(settings)); !difference.empty()) {
    throw Error(store + " was created with " + difference + "; leave the setting out, or use another store");
  }
}

void CheckFoldable(const Scheme& theirs, const std::string& source, const Scheme& ours, const std::string& target) {
  if (const HashRules& rules = RulesOf(theirs.hash); theirs.hash != ours.hash) {
    throw Error(source + " has the hash " + std::string(rules.name) + ", and " + target + " has " +
                std::string(RulesOf(ours.hash).name) +
                ", so one ID would count twice; use a store created with --hash " + std::string(rules.system) +
                (rules.name == rules.system ? "" : " --numbers " + std::string(rules.numbers)));
  }
  if (theirs.precision != ours.precision && !RulesOf(ours.hash).folds) {
    throw Error(source + " has precision " + std::to_string(theirs.precision) + ", and " + target + " has " +
                std::to_string(ours.precision) +
                ", and their hash does not fold; use a store created with --precision " +
                std::to_string(theirs.precision));
  }
  if (theirs.seed != ours.seed) {
    throw Error(source + " has seed " + std::to_string(theirs.seed) + ", and " + target + " has seed " +
                std::to_string(ours.seed) + "; use a store created with --seed " + std::to_string(theirs.seed));
  }
  if (theirs.precision < ours.precision) {
    throw Error(source + " has precision " + std::to_string(theirs.precision) + ", which is lower than the " +
                std::to_string(ours.precision) + " of " + target + "; use a store created with --precision " +
                std::to_string(theirs.precision) + " or less");
  }
}

}  // namespace headcount::internal
