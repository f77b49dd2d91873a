// Decides how some text is read. A plan is a pure function of a sample and the options, and a parser only carries it
// out.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

// It never changes, so threads and files share it.
struct Plan : Remarks {
  std::unique_ptr<const Format>
      parser;            // It is null if the options do not suit the text, which is then the first fault.
  std::string preamble;  // This is everything before the first record: titles and the header.

  // An empty text is none of these three.
  bool is_list = false;   // Detection found nothing better than to count whole lines.
  bool is_stray = false;  // The text seems to be of none of the formats, as a README or an error log is.
  bool is_known = false;  // It is neither a list nor a stray.

  bool header_holds_values = false;
  // If this is set, it returns true for another sample that would get the same parser. That is far quicker to test.
  std::function<bool(std::string_view sample)> fits;
};

// What a plan is made from.
struct TextStart {
  std::string_view sample;        // It ends with a line break. A binary format needs none.
  bool encoding_is_known = true;  // The options or a byte-order mark have named it.
  bool is_whole = false;          // Nothing follows the sample.
  Constants constants{};
};

// Returns `earlier` if that fits, and it may be null.
std::shared_ptr<const Plan> PlanFor(const TextStart& text, const InputOptions& options,
                                    std::shared_ptr<const Plan> earlier = nullptr);

}  // namespace headcount::readers
