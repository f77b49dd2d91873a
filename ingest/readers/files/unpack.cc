#include "ingest/readers/files/unpack.h"

#include <array>
#include <utility>

#include "ingest/readers/bytes/archive.h"
#include "ingest/readers/bytes/decompress.h"
#include "ingest/readers/files/lake_tables.h"
#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr size_t kMaxNestedArchives = 3;
// Each member counts as this many bytes more, so that millions of empty members are refused too.
constexpr uint64_t kCostOfMember = 4096;

// Spark, Hive, Delta Lake and others keep unfinished output and their own records in folders whose names start so.
constexpr auto kWorkFolders = std::to_array<std::string_view>(
    {"_temp", "_tmp", "_task_tmp", "_staging", "_SCRATCH", "_DYN", "_impala_insert_staging", "_spark_metadata",
     "_metadata", "_checkpoint", "_delta_", "_change_data", "_symlink_format_manifest", "_schemas", "__MACOSX",
     "__pycache__", "__magic"});

bool IsRawIds(const InputOptions& options) { return options.format == "u64"; }

class MemberSource final : public ByteSource {
 public:
  explicit MemberSource(ArchiveReader& archive) : archive_(archive) {}

  size_t Read(std::span<char> buffer) override { return archive_.Read(buffer); }
  [[nodiscard]] uint64_t packed_bytes() const override { return archive_.packed_bytes(); }
  [[nodiscard]] std::optional<double> progress() const override { return archive_.progress(); }
  [[nodiscard]] std::optional<Time> modified() const override { return archive_.member_modified(); }

 private:
  ArchiveReader& archive_;
};

class Unpacker {
 public:
  Unpacker(const InputOptions& options, const std::function<bool(UnpackedFile)>& visit)
      : options_(options), visit_(visit) {}

  // Returns false once the visitor has had enough.
  bool Walk(UnpackedFile file, size_t depth) {
    const bool text = !IsRawIds(options_);
    const std::string_view kind =
        text ? ArchiveKindOf(file.input.Peek(kArchiveSniffBytes).substr(0, kArchiveSniffBytes)) : "";
    if (text && !CompressionOf(file.input).empty())
      throw Error("it is compressed over twice, and may never end; unpack it first");
    if (kind.empty()) return visit_(std::move(file));
    if (depth == kMaxNestedArchives)
      throw Error("archives are nested over 3 deep, and may never end; unpack the outer ones first");
    file.layers.emplace_back(kind);
    ArchiveReader archive(std::move(file.input), kind);
    while (archive.Next()) {
      members_.Count(kCostOfMember, archive.packed_bytes());
      if (archive.is_file()) RefuseIfLakeLog(archive.path());
      // A hidden member is still read, and not skipped, so that it counts against the limits.
      Lookahead bytes = Limited(Lookahead(std::make_unique<MemberSource>(archive)), stored_);
      if (!archive.is_file() || IsHiddenOrMarker(archive.path())) {
        while (const size_t size = bytes.Peek(size_t{64} << 10).size()) bytes.Skip(size);
        continue;
      }
      const std::string path = archive.path().substr(archive.path().starts_with("./") ? 2 : 0);
      const bool go_on = NamingErrors(path, [&] {
        UnpackedFile member = Decompressed(std::move(bytes), file.name + "/" + path, options_);
        member.input = Limited(std::move(member.input), unpacked_);
        member.layers.insert(member.layers.begin(), file.layers.begin(), file.layers.end());
        member.in_archive = true;
        return Walk(std::move(member), depth + 1);
      });
      if (!go_on) return false;
    }
    return true;
  }

 private:
  const InputOptions& options_;
  const std::function<bool(UnpackedFile)>& visit_;
  // All members share these limits. The second is for their bytes as stored, and the third for those decompressed.
  UnpackLimit members_{std::nullopt, true};
  std::shared_ptr<UnpackLimit> stored_ = std::make_shared<UnpackLimit>(options_.max_bytes, true);
  std::shared_ptr<UnpackLimit> unpacked_ = std::make_shared<UnpackLimit>(options_.max_bytes, true);
};

}  // namespace

// A name that starts with an underscore and has an extension, such as _access.log, is an ordinary file. A folder such
// as _default is ordinary too, because web servers name a catch-all host that way. So is a partition.
bool IsHiddenOrMarker(std::string_view path) {
  const std::vector<std::string> names = SplitAt(path, '/');
  return std::ranges::any_of(names, [&](const std::string& name) {
    if (name.starts_with('.')) return name != "." && name != "..";
    if (&name != &names.back())
      return name.find('=') == std::string::npos &&
             std::ranges::any_of(kWorkFolders, [&](std::string_view start) { return name.starts_with(start); });
    return (name.starts_with('_') && name.find('.') == std::string::npos) || name.ends_with("_$folder$") ||
           name == "Thumbs.db";
  });
}

UnpackedFile Decompressed(Lookahead input, std::string name, const InputOptions& options) {
  UnpackedFile file{std::move(input), std::move(name), {}};
  for (const size_t most = IsRawIds(options) ? 1 : 2; file.layers.size() < most;) {
    const std::string_view kind = CompressionOf(file.input);
    if (kind.empty()) break;
    file.layers.emplace_back(kind);
    file.input = Decompress(std::move(file.input), options.max_bytes);
  }
  // Two layers multiply their ratios, so a few kilobytes can stand for terabytes.
  if (file.layers.size() > 1)
    file.input = Limited(std::move(file.input), std::make_shared<UnpackLimit>(std::nullopt, true));
  return file;
}

void ForEachFileIn(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                   const std::function<bool(UnpackedFile)>& visit) {
  Unpacker(options, visit).Walk(Decompressed(Lookahead(std::move(source)), name, options), 0);
}

}  // namespace headcount::readers
