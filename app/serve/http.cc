#include "app/serve/http.h"

#include <boost/url.hpp>
#include <new>

#include "app/console/safe_text.h"
#include "ingest/readers/bytes/decompress.h"
#include "ingest/store/database.h"
#include "util/text.h"

namespace headcount::app {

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

// Browsers and curl leave characters such as | unescaped in a query, so that part is not held to the grammar.
Target ParseTarget(std::string_view target) {
  const size_t mark = std::min(target.find('?'), target.size());
  Target parts{std::nullopt, std::string(target.substr(0, mark)),
               std::string(target.substr(std::min(mark + 1, target.size())))};
  if (parts.path.starts_with('/')) return parts;
  const auto url = boost::urls::parse_absolute_uri(target.substr(0, mark));
  using enum boost::urls::scheme;
  // Any other target matches no route.
  if (url && (url->scheme_id() == http || url->scheme_id() == https) && !url->encoded_host().empty()) {
    parts.host = url->encoded_authority();
    parts.path = url->encoded_path().empty() ? "/" : std::string(url->encoded_path());
  }
  return parts;
}

std::vector<std::pair<std::string, std::string>> ParseParameters(std::string_view query) {
  const auto escaped = boost::urls::make_pct_string_view(query);
  if (!escaped) throw Error("the query " + Excerpt(query) + " has a % that starts no escape; write it as %25");
  boost::urls::url url;
  url.set_encoded_query(*escaped);
  boost::urls::encoding_opts form;
  form.space_as_plus = true;
  std::vector<std::pair<std::string, std::string>> parameters;
  for (const auto& parameter : url.params(form)) {
    if (!parameter.key.empty() || parameter.has_value) parameters.emplace_back(parameter.key, parameter.value);
  }
  return parameters;
}

std::string PercentEncoded(std::string_view text) {
  constexpr boost::urls::grammar::lut_chars kPlain([](char c) { return c >= ' ' && c <= '~' && c != '%' && c != ','; });
  return boost::urls::encode(text, kPlain);
}

}  // namespace headcount::app
