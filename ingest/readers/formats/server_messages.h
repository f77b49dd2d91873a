// Recognizes what servers write about themselves, which a container's log mixes with the requests.
#pragma once

#include <string_view>

namespace headcount::readers {

// Returns true for a start-up or error message of nginx, Apache, HAProxy or Istio, or of an image's entry point.
bool IsServerMessage(std::string_view line);

}  // namespace headcount::readers
