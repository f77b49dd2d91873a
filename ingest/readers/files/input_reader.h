// Reads one input: a file, or the members of an archive.
#pragma once

#include <string>

#include "ingest/readers/driver/table_source.h"
#include "ingest/readers/files/outcome.h"
#include "ingest/readers/files/unpack.h"
#include "ingest/readers/plan/text_sample.h"

namespace headcount::readers {

// Reads the sample under the plan, and returns the doubts and the absences that it shows.
Tally TrySample(const Plan& plan, const InputOptions& options, std::string_view sample);

// Returns those of the path's partitions that the options may need.
Constants ConstantsFor(std::string_view path, const InputOptions& options);

class InputReader {
 public:
  struct Setup {
    Verdict verdict;
    // The bytes come from the network, so Parquet and Arrow are refused, and the caller judges them before it keeps
    // any.
    bool is_body = false;
    bool in_folder = false;
    bool has_company = false;  // The command has other inputs.
    bool can_wait = false;     // The input can be opened again.
    bool only_doubts = false;  // Only the sample of its first file is read, to throw for any doubt.
    // If this is set, only these files are read, as Outcome::Settle() has decided.
    const std::map<std::string, bool>* pending = nullptr;
  };

  InputReader(const Driver::Turn& turn, Setup setup)
      : turn_(turn), options_(turn.worker.options()), setup_(std::move(setup)) {}

  void Read(std::unique_ptr<ByteSource> source, const std::string& name);
  // `glimpse` has the table's first rows, with columns that were left out of it.
  void Read(const TableFields& table, const TableFields& glimpse, const std::string& name);

  Outcome outcome;

 private:
  void ReadText(UnpackedFile file);
  // Returns false if the file is not to be read now.
  bool AdmitText(SampledText& text, const Plan& plan);
  bool AdmitWith(const Projection& projection, const Remarks& remarks, OddFile odd);

  [[nodiscard]] OddFile Odd(OddFile::Kind kind) const { return {kind, turn_.input, name_, is_grouped_}; }
  [[nodiscard]] Sequencer::Setup SequencerSetup(uint64_t first_line = 1) const;
  void Finish(Tally tally, const Projection& projection, bool is_known);

  const Driver::Turn& turn_;
  const InputOptions& options_;
  const Setup setup_;
  // These describe the current file.
  std::string name_;
  bool is_grouped_ = false;
  bool is_judged_ = false;
};

}  // namespace headcount::readers
