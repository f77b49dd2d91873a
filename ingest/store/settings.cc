#include "store/settings.h"

#include "calendar/periods.h"
#include "sketch_body.h"

namespace headcount::internal {

Settings WantedSettings::Complete() const {
  Settings settings;
  settings.bucket = bucket.value_or(settings.bucket);
  settings.precision = precision.value_or(settings.precision);
  settings.seed = seed.value_or(settings.seed);
  settings.id_type = id_type.value_or(settings.id_type);
  CheckPrecision(settings.precision);
  if (settings.bucket < kTick || settings.bucket > std::chrono::days(366)) {
    throw Error("bucket width " + std::to_string(settings.bucket.count()) +
                " ms is out of range; choose 1 ms to 366 days");
  }
  return settings;
}

void WantedSettings::CheckAgainst(const Settings& settings, const std::string& store) const {
  const auto check = [&](const std::string& name, const std::string& fixed, const std::string& wanted) {
    if (fixed == wanted) return;
    throw Error(store + " was created with " + name + " " + fixed + ", not " + wanted +
                "; leave the setting out, or use another store");
  };
  if (bucket) check("bucket", DurationText(settings.bucket), DurationText(*bucket));
  if (precision) check("precision", std::to_string(settings.precision), std::to_string(*precision));
  if (seed) check("seed", std::to_string(settings.seed), std::to_string(*seed));
  if (id_type) check("id-type", settings.id_type, *id_type);
}

void CheckFoldable(const SketchOptions& theirs, const std::string& source, const SketchOptions& ours,
                   const std::string& target) {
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
