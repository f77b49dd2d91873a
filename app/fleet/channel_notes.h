// What a centre tells the edges. The notes end the description of the JetStream stream, which every edge may read.
// docs/internals/formats.md describes the text.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ingest/store/settings.h"

namespace headcount::app {

struct ChannelNotes {
  // Reads the notes of a description. Missing or unreadable ones say nothing.
  static ChannelNotes Of(std::string_view description);
  // Returns a description with these notes in place of its own.
  [[nodiscard]] std::string WrittenInto(std::string_view description) const;

  int64_t resend = 0;                          // How often the edges have been asked to send everything again.
  std::optional<internal::Settings> settings;  // Those of a centre's store.
  std::string centre;                          // One word that identifies that store.
};

std::string_view WithoutNotes(std::string_view description);

// Describes what keeps a store with the settings `centre` from taking the buckets of one with `edge`, as in
// "seed 1, not 0". Returns "" if nothing does.
std::string Misfit(internal::Settings edge, const internal::Settings& centre);

}  // namespace headcount::app
