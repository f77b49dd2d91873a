#include "ingest/readers/files/lake_tables.h"

#include <headcount/error.h>

#include <algorithm>
#include <array>
#include <string>

namespace headcount::readers {
namespace {

struct LakeKind {
  std::string_view name;
  std::string_view log_folder;
  std::string_view log_file;  // A file in that folder has this in its name.
  std::string_view live_scan;
};

constexpr auto kLakeKinds = std::to_array<LakeKind>({
    {"a Delta Lake", "_delta_log", "", "polars.scan_delta(PATH)"},
    {"an Iceberg", "metadata", ".metadata.json", "table.scan().to_arrow_batch_reader()"},
    {"a Hudi", ".hoodie", "", "pyarrow.Table.from_batches(hudi.HudiTable(PATH).read_snapshot())"},
});

[[noreturn]] void Refuse(const LakeKind& kind, const std::string& subject) {
  throw Error(subject + " " + std::string(kind.name) +
              " table, whose files still hold the rows that were deleted or replaced; pass a live scan from Python, as "
              "in headcount.count(" +
              std::string(kind.live_scan) + ", id=...)");
}

template <class Test>
size_t CountNames(const std::filesystem::path& folder, const Test& test) {
  size_t count = 0;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error))
    count += test(entry->path().filename().native()) ? 1U : 0U;
  return count;
}

}  // namespace

void RefuseIfLakeTable(const std::filesystem::path& folder) {
  for (const LakeKind& kind : kLakeKinds) {
    if (CountNames(folder / kind.log_folder,
                   [&](std::string_view name) { return name.find(kind.log_file) != std::string_view::npos; }) > 0)
      Refuse(kind, folder.string() + " is");
  }
}

void RefuseIfInLakeTable(const std::filesystem::path& folder) {
  std::error_code ignored;
  for (std::filesystem::path above = std::filesystem::canonical(folder, ignored); above.has_relative_path();
       above = above.parent_path())
    RefuseIfLakeTable(above);
}

void RefuseIfLakeLog(std::string_view member) {
  const std::string path = "/" + std::string(member);
  for (const LakeKind& kind : kLakeKinds) {
    const size_t at = path.find(std::string("/").append(kind.log_folder).append("/"));
    if (at != std::string::npos && path.find(kind.log_file, at) != std::string::npos) Refuse(kind, "it holds");
  }
}

bool MayBeLakeFile(std::string_view path) {
  return path.ends_with(".parquet") || path.ends_with(".orc") || path.ends_with(".avro");
}

size_t CountLakeFilesIn(const std::filesystem::path& folder) { return CountNames(folder, MayBeLakeFile); }

}  // namespace headcount::readers
