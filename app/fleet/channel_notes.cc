#include "app/fleet/channel_notes.h"
#include "ingest/dimensions.h"
#include "util/hex.h"
#include "util/text.h"

#include <fmt/format.h>

#include <sstream>

namespace headcount::app {
namespace {

constexpr std::string_view kNotesStart = " [headcount notes ";

}  // namespace

std::string_view WithoutNotes(std::string_view description) {
  return description.substr(0, description.find(kNotesStart));
}

ChannelNotes ChannelNotes::Of(std::string_view description) {
  ChannelNotes notes;
  const size_t start = description.find(kNotesStart);
  if (start == std::string_view::npos) return notes;
  std::istringstream words(std::string(description.substr(start + kNotesStart.size())));
  internal::Settings settings;
  int64_t bucket = 0;
  std::string hash;
  if (words >> notes.resend >> notes.centre >> bucket >> settings.precision >> settings.seed >> hash >>
      settings.id_type >> settings.frequency) {
    settings.bucket = std::chrono::milliseconds(bucket);
    settings.hash = internal::HashNamed(hash);
    size_t rule = 0;
    std::string names;
    words >> rule >> names;
    settings.dimensions = internal::SplitDimensions(FromHex(names.substr(0, names.find(']'))).value_or(""));
    if (settings.frequency && rule < kLogEventNames.size()) settings.log_event = static_cast<LogEvent>(rule);
    notes.settings = settings;
  }
  return notes;
}

std::string ChannelNotes::WrittenInto(std::string_view description) const {
  std::string text = fmt::format("{}{}{}", WithoutNotes(description), kNotesStart, resend);
  if (settings) {
    text += fmt::format(" {} {} {} {} {} {} {:d} {} {}", centre, settings->bucket.count(), settings->precision,
                        settings->seed, settings->hash_name(), settings->id_type, settings->frequency,
                        static_cast<int>(settings->log_event), ToHex(internal::JoinDimensions(settings->dimensions)));
  }
  return text + "]";
}

std::string Misfit(internal::Settings edge, const internal::Settings& centre) {
  if (centre.frequency && !edge.frequency) return "no frequency";
  if (centre.frequency && !CommonRule(edge.log_event, centre.log_event))
    return "log_event " + std::string(NameOf(edge.log_event)) + ", not " + std::string(NameOf(centre.log_event));
  if (!internal::DimensionsAgree(edge.dimensions, centre.dimensions))
    return "the dimensions " + Joined(edge.dimensions, ",") + ", not " + Joined(centre.dimensions, ",");
  edge.frequency = centre.frequency;
  return edge.DifferenceFrom(centre);
}

}  // namespace headcount::app
