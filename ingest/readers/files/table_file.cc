#include "ingest/readers/files/table_file.h"

#include <dlfcn.h>
#include <headcount/error.h>

#include <algorithm>
#include <filesystem>

#include "ingest/readers/arrow/plugin/plugin.h"
#include "util/lazy_function.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr std::string_view kParquetFormat = "parquet";
constexpr std::string_view kArrowFormat = "arrow";

// The plug-in is in ../lib/headcount as seen from the program, and in lib as seen from Python's module.
void* PluginFunction(const char* name) {
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(&PluginFunction), &self);
  const std::string_view own = self.dli_fname != nullptr ? self.dli_fname : "";
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::canonical(own.ends_with(".so") ? own : "/proc/self/exe", ignored).parent_path();
  return internal::FunctionOf<Error>(
      (own.ends_with(".so") ? folder / "lib" : folder / "../lib/headcount") / "libheadcount_arrow.so", name,
      "reading Parquet and Arrow files needs a headcount that was built where pip can install pyarrow");
}

std::string_view FormatByMagic(std::string_view start) {
  // A list of IDs may start with the same letters, but no control character follows them there.
  const auto has_magic = [&](std::string_view magic) {
    const size_t size = magic.size();
    return start.starts_with(magic) &&
           (start.size() == size || (static_cast<uint8_t>(start[size]) < ' ' && !IsSpace(start[size])));
  };
  if (has_magic("PAR1") || (has_magic("PARE") && start.size() > 4)) return kParquetFormat;
  return has_magic("ARROW1") || start.starts_with("\xff\xff\xff\xff") ? kArrowFormat : std::string_view();
}

}  // namespace

std::string_view TableFormatOf(UnpackedFile& file, const InputOptions& options) {
  if (options.format == kParquetFormat || options.format == kArrowFormat) return options.format;
  if (options.format != kAutoFormat) return {};
  // Even a Parquet file without rows has a footer, so an empty one is what a crashed writer has left.
  const std::string_view start = file.input.Peek(16);
  return start.empty() && file.name.ends_with(".parquet") ? kParquetFormat : FormatByMagic(start);
}

TableFile::TableFile(UnpackedFile file, std::string_view format) {
  std::string path = file.name;
  if (!file.layers.empty() || !file.input.source().seekable() || file.name == NameOfFile("-")) {
    copy.Append({});
    for (std::string_view bytes; !(bytes = file.input.Peek(size_t{1} << 20)).empty(); file.input.Skip(bytes.size()))
      copy.Append(bytes);
    path = copy.path();
  }
  table.reset(HEADCOUNT_LAZY_FUNCTION(PluginFunction, HeadcountOpenTable)(path.c_str(), format == kParquetFormat));
}

}  // namespace headcount::readers
