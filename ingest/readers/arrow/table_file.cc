#include "ingest/readers/arrow/table_file.h"

#include <dlfcn.h>
#include <headcount/error.h>

#include <algorithm>
#include <filesystem>

#include "ingest/readers/values/step.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

decltype(&HeadcountOpenTable) LoadPlugin() {
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path().parent_path() / "lib/headcount";
  const std::filesystem::path plugin = folder / "libheadcount_arrow.so";
  const std::string need = "reading Parquet and Arrow files needs Apache Arrow, ";
  if (!std::filesystem::exists(plugin, ignored))
    throw Error(need +
                "and this headcount was built without it; build it with scripts/run, on a machine where pip can "
                "install pyarrow");
  void* const library = dlopen(plugin.c_str(), RTLD_LAZY);
  void* const function = library != nullptr ? dlsym(library, "HeadcountOpenTable") : nullptr;
  if (function != nullptr) return reinterpret_cast<decltype(&HeadcountOpenTable)>(function);
  throw Error(
      need + "which is not installed (" + dlerror() +
      "); with the package python3-pip, run: sudo python3 -m pip install --no-deps --only-binary :all: --target " +
      folder.string() + " pyarrow==" HEADCOUNT_PYARROW_VERSION);
}

}  // namespace

std::string_view TableFormatOf(std::string_view start) {
  // A list of IDs may start with the same letters, but no control character follows them there.
  const auto has_magic = [&](std::string_view magic) {
    const size_t size = magic.size();
    return start.starts_with(magic) &&
           (start.size() == size || (static_cast<uint8_t>(start[size]) < ' ' && !IsSpace(start[size])));
  };
  if (has_magic("PAR1") || (has_magic("PARE") && start.size() > 4)) return kParquetFormat;
  return has_magic("ARROW1") || start.starts_with("\xff\xff\xff\xff") ? kArrowFormat : std::string_view();
}

std::unique_ptr<Table> OpenWithPlugin(const std::string& path, std::string_view format) {
  static const auto kOpen = LoadPlugin();
  return std::unique_ptr<Table>(kOpen(path.c_str(), format == kParquetFormat));
}

std::vector<TableField> PartitionsOf(std::string_view path) {
  std::vector<std::string> folders = SplitAt(path, '/');
  folders.pop_back();
  std::vector<TableField> fields;
  TextArena arena;
  for (const std::string_view folder : folders) {
    const size_t equals = folder.find('=');
    if (equals == 0 || equals == std::string_view::npos) continue;
    const std::string name(PercentDecoded(folder.substr(0, equals), arena));
    const std::string_view value = PercentDecoded(folder.substr(equals + 1), arena);
    std::erase_if(fields, [&](const TableField& outer) { return outer.name == name; });
    fields.push_back({.name = name,
                      .type = {.kind = ValueType::Kind::kText},
                      .is_constant = true,
                      .constant = std::string(value == "__HIVE_DEFAULT_PARTITION__" ? "" : value)});
  }
  return fields;
}

}  // namespace headcount::readers
