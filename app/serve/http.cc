#include "app/serve/http.h"

#include <fmt/format.h>

#include <charconv>
#include <new>

#include "app/console/safe_text.h"
#include "ingest/readers/bytes/decompress.h"
#include "ingest/store/database.h"
#include "util/text.h"

namespace headcount::app {
namespace {

std::string PercentDecoded(std::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<uint8_t>(text[i] == '+' ? ' ' : text[i]);
    if (text[i] == '%') {
      const std::string_view digits = text.substr(i + 1, 2);
      if (digits.size() != 2 || std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end()) {
        throw Error("the parameter " + Excerpt(text) + " has a % that starts no escape; write it as %25");
      }
      i += 2;
    }
    decoded += static_cast<char>(byte);
  }
  return decoded;
}

}  // namespace

Response Refusal(int status, std::string_view cause) { return {status, "{\"error\": " + ForJson(cause) + "}\n"}; }

Response RefusalOfException(const Request& request) {
  try {
    throw;
  } catch (const readers::TooLargeError& error) {
    return Refusal(413, error.what());
  } catch (const internal::StoreError& error) {
    return Refusal(503, error.what());
  } catch (const QueryStopped& error) {
    return Refusal(503, error.what());
  } catch (const Error& error) {
    const bool plus = request.query.find('+') != std::string::npos;
    return Refusal(400,
                   std::string(error.what()) + (plus ? " (a + in a URL is a space; write a plus sign as %2B)" : ""));
  } catch (const std::bad_alloc&) {
    return Refusal(503, "the server is out of memory");
  } catch (const std::exception& error) {
    return Refusal(500, error.what());
  }
}

Target ParseTarget(std::string_view target) {
  const size_t mark = std::min(target.find('?'), target.size());
  Target parts{std::nullopt, std::string(target.substr(0, mark)),
               std::string(target.substr(std::min(mark + 1, target.size())))};
  for (const std::string_view scheme : {"http://", "https://"}) {
    if (!SameLetters(target.substr(0, scheme.size()), scheme)) continue;
    const size_t slash = std::min(parts.path.find('/', scheme.size()), parts.path.size());
    if (slash == scheme.size()) break;  // A URL without a host is invalid, and so matches no route.
    parts.host = parts.path.substr(scheme.size(), slash - scheme.size());
    parts.path = slash == parts.path.size() ? "/" : parts.path.substr(slash);
  }
  return parts;
}

std::vector<std::pair<std::string, std::string>> ParseParameters(std::string_view query) {
  std::vector<std::pair<std::string, std::string>> parameters;
  for (const std::string_view part : SplitAt(query, '&')) {
    if (part.empty()) continue;
    const size_t equals = std::min(part.find('='), part.size());
    parameters.emplace_back(PercentDecoded(part.substr(0, equals)),
                            PercentDecoded(part.substr(std::min(equals + 1, part.size()))));
  }
  return parameters;
}

std::string PercentEncoded(std::string_view text) {
  std::string encoded;
  for (const char c : text) {
    encoded += c >= ' ' && c <= '~' && c != '%' && c != ',' ? std::string(1, c)
                                                            : fmt::format("%{:02X}", static_cast<uint8_t>(c));
  }
  return encoded;
}

}  // namespace headcount::app
