// Reads zip and tar archives and xz streams through libarchive. It gets no other compression, because it would not
// check the CRC of gzip, and misreads some bzip2 and lz4 files.
#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/bytes/byte_source.h"

struct archive;

namespace headcount::readers {

// Returns "zip" or "tar" if `start`, which is the first kArchiveSniffBytes of a file, begins such an archive. Otherwise
// it returns an empty view. An xlsx workbook does not count.
inline constexpr size_t kArchiveSniffBytes = 4096;
std::string_view ArchiveKindOf(std::string_view start);

// Read() gives the bytes of the current member. It throws if they are truncated or corrupt.
class ArchiveReader final : public Decoder {
 public:
  // `kind` is zip, tar or xz. The last has one member.
  ArchiveReader(Lookahead input, std::string_view kind);

  // Moves to the next member, and returns false after the last.
  bool Next();
  // These three describe the current member. One that is not a file is a folder, a link or a device.
  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool is_file() const { return is_file_; }
  [[nodiscard]] Time member_modified() const { return member_modified_; }

  size_t Read(std::span<char> buffer) override;

 private:
  void Open();
  [[noreturn]] void Fail();
  // libarchive calls these, so they keep an exception in `failure_` instead of throwing it.
  int64_t Supply(const void** block) noexcept;
  int64_t Seek(int64_t offset, int whence) noexcept;

  const std::string kind_;
  // A zip file's directory is at its end. From a pipe, the members' own headers have to do.
  const bool seeks_;
  uint64_t offset_ = 0;
  std::vector<char> block_;
  std::exception_ptr failure_;
  size_t final_zeros_ = 0;  // The bytes that have been supplied end with so many zeros.
  std::string path_;
  Time member_modified_;
  bool is_file_ = false;
  bool opened_ = false;
  std::unique_ptr<archive, int (*)(archive*)> archive_;
};

}  // namespace headcount::readers
