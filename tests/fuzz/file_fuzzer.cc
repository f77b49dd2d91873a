// Fuzzes the file readers. The input is two bytes that choose the options, followed by the file. Reading it in chunks
// of any size must give the same result.
#include <array>

#include "tests/fuzz/require.h"
#include "tests/support/recording.h"

namespace {

std::vector<const char*> formats = {"auto", "auto", "lines", "u64"};
// With this, the first line of the input is an expression, a condition, a log format or a pattern.
bool takes_flag = false;

}  // namespace

// The program's name says which formats it is for.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** argv) {
  const std::string_view name = (*argv)[0];
  if (name.ends_with("table")) formats = {"csv", "csv", "csv", "tsv"};
  if (name.ends_with("json")) formats = {"json"};
  if (name.ends_with("logs"))
    formats = {"access", "w3c", "haproxy", "elb", "s3", "envoy", "squid", "zeek", "logfmt", "ltsv", "auto"};
  takes_flag = name.ends_with("fields");
  if (takes_flag) formats = {"auto"};
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using headcount::test::Recording;
  using headcount::test::Require;
  if (size < 2) return 0;
  const unsigned choice = data[0];
  headcount::readers::InputOptions options;
  options.format = formats[(choice % 4 + data[1] / 16U) % formats.size()];
  options.id = std::array{"", "a", "1", "a.0"}[choice >> 2 & 3];
  if ((choice & 16) != 0) options.time = "time";
  if ((choice & 32) != 0) options.streams = {"agent", "path"};
  options.header = (choice & 64) == 0;
  if ((choice & 128) != 0) options.id_type = headcount::IdType::kIp;

  std::string_view bytes(reinterpret_cast<const char*>(data) + 2, size - 2);
  if (options.format == "csv") options.quoting = static_cast<headcount::readers::Quoting>(data[1] % 4);
  if (takes_flag) {
    const std::string flag(headcount::TakeLine(bytes));
    if (choice % 4 == 0) options.id = flag;
    if (choice % 4 == 1) options.where = {flag};
    if (choice % 4 == 2) options.log_format = flag;
    if (choice % 4 == 3) options.pattern = flag;
  }
  options.chunk_bytes = 8192;
  const Recording whole = headcount::test::Record(bytes, options);
  if (whole.events.size() > 10'000) return -1;         // Skip a compressed input that expands to many similar events.
  options.chunk_bytes = size / 12 + data[1] % 16 + 1;  // Use at most a dozen chunks, or else a run takes too long.
  const Recording pieces = headcount::test::Record(bytes, options);
  Require(whole.error.empty() == pieces.error.empty());
  if (whole.error.empty()) {
    Require(AsSet(whole.events) == AsSet(pieces.events));
    Require(whole.findings() == pieces.findings() && whole.tally.rows() == pieces.tally.rows());
  }
  return 0;
}
