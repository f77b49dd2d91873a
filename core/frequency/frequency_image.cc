#include "core/frequency/frequency_image.h"

#include "core/sketch_format.h"

namespace headcount::internal {

std::string ImageWithFrequency(const Sketch& ids, const Frequency& frequency) {
  std::string rest = SketchAccess::Make(*frequency.events, SketchAccess::SchemeOf(ids)).Serialize();
  frequency.sample.AppendTo(rest);
  return SerializeWithFrequency(ids, rest);
}

SharedFrequency FrequencyOfImage(std::string_view image, const Sketch& ids) try {
  const std::optional<std::string_view> rest = FrequencyIn(image);
  if (!rest) return nullptr;
  const std::string_view first = FirstSketchIn(*rest);
  const Sketch events = Sketch::Parse(first);
  if (FrequencyIn(first) || SketchAccess::SchemeOf(events) != SketchAccess::SchemeOf(ids) || ids.hash() != Hash::kXxh3)
    throw InvalidSketch("its parts have different settings");
  const SketchBody* const body = SketchAccess::BodyOf(events);
  return std::make_shared<Frequency>(
      Frequency{std::make_shared<SketchBody>(body != nullptr ? *body : SketchBody(events.precision())),
                EventSample::Parse(rest->substr(first.size()))});
} catch (const InvalidSketch& error) {
  throw Error(std::string("the sketch is damaged: ") + error.what() + "; get a fresh copy from its source");
}

}  // namespace headcount::internal
