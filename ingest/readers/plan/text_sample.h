// Reads the start of a text, from which its plan is made.
#pragma once

#include <string>

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/plan/format_table.h"
#include "ingest/readers/plan/sample.h"

namespace headcount::readers {

// A file's text, none of which has been consumed yet.
struct SampledText {
  // `bytes` is already decompressed. Throws if it is not text, unless the format is binary and so needs no sample.
  SampledText(Lookahead bytes, const InputOptions& options);

  // The result points into this object.
  [[nodiscard]] TextStart start(Constants constants = {}) const {
    return {sample, !encoding.empty(), is_whole, std::move(constants)};
  }

  std::string encoding;  // It is empty unless the options or a byte-order mark name it.
  Lookahead input;
  std::string sample;  // These are the first lines. It ends with a line break.
  bool is_whole = false;
};

// Carries out a plan on its sample. Dates whose order it leaves open are read with the month first.
SampledRows ReadSample(const Plan& plan, const InputOptions& options, std::string_view sample);

// `choice` and the text of `start` must outlive it.
class TextSample final : public Sample {
 public:
  TextSample(const FormatChoice& choice, TextStart start);

  [[nodiscard]] SampledRows Read(const InputOptions& options) const override;

 private:
  const FormatChoice& choice_;
  const TextStart start_;
};

}  // namespace headcount::readers
