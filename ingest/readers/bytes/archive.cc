#include "ingest/readers/bytes/archive.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <clocale>
#include <cstdio>
#include <new>
#include <utility>

#include "util/lazy_function.h"

// libarchive needs a dozen other libraries, among them ICU, so linking it would make every command a quarter slower to
// start. It is loaded at its first use instead, wherever the build knows the name of its file.
#ifdef HEADCOUNT_LIBARCHIVE_FILE
#define ARCHIVE(name) HEADCOUNT_LAZY_FUNCTION(ArchiveFunction, name)

namespace {

void* ArchiveFunction(const char* name) {
  return headcount::internal::FunctionOf<headcount::Error>(HEADCOUNT_LIBARCHIVE_FILE, name,
                                                           "unpacking it needs libarchive; install that");
}

}  // namespace
#else
#define ARCHIVE(name) name
#endif

namespace headcount::readers {

namespace {

// libarchive converts a member's name to the thread's locale, and drops the whole name if that lacks a character.
class Utf8Locale {
 public:
  Utf8Locale() {
    static const locale_t kUtf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    earlier_ = uselocale(kUtf8);
  }
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() { uselocale(earlier_); }

 private:
  locale_t earlier_;
};

}  // namespace

std::string_view ArchiveKindOf(std::string_view start) {
  const auto holds = [&](std::string_view name) { return start.find(name) != std::string_view::npos; };
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6"))
    return holds("[Content_Types].xml") || holds("docProps/") || holds("_rels/.rels") || holds("xl/work") ? "" : "zip";
  // A NUL among the header's numbers rules out text that has "ustar" at this place by chance.
  return start.size() > 262 && start.substr(257, 5) == "ustar" && start.find('\0') < 157 ? "tar" : "";
}

ArchiveReader::ArchiveReader(Lookahead input, std::string_view kind)
    : Decoder(std::move(input)),
      kind_(kind),
      seeks_(kind == "zip" && input_.source().seekable()),
      block_(kInputBytes),
      archive_(ARCHIVE(archive_read_new)(), ARCHIVE(archive_read_free)) {
  if (!archive_) throw std::bad_alloc();
}

void ArchiveReader::Open() {
  archive* const handle = archive_.get();
  int (*support)(archive*) = ARCHIVE(archive_read_support_format_tar);
  if (kind_ == "zip")
    support = seeks_ ? ARCHIVE(archive_read_support_format_zip_seekable)
                     : ARCHIVE(archive_read_support_format_zip_streamable);
  if (kind_ == "xz") support = ARCHIVE(archive_read_support_filter_xz);
  // Any other result means that libarchive would run another program.
  if (support(handle) != ARCHIVE_OK)
    throw Error("this system's libarchive cannot read " + kind_ + "; unpack it into a pipe");
  if (kind_ == "xz") {
    ARCHIVE(archive_read_support_format_raw)(handle);
    ARCHIVE(archive_read_support_format_empty)(handle);
  }
  if (kind_ == "tar") ARCHIVE(archive_read_set_options)(handle, "read_concatenated_archives");
  ARCHIVE(archive_read_set_callback_data)(handle, this);
  ARCHIVE(archive_read_set_read_callback)(handle, [](archive*, void* self, const void** block) -> la_ssize_t {
    return static_cast<ArchiveReader*>(self)->Supply(block);
  });
  if (seeks_) {
    ARCHIVE(archive_read_set_seek_callback)(handle,
                                            [](archive*, void* self, la_int64_t offset, int whence) -> la_int64_t {
                                              return static_cast<ArchiveReader*>(self)->Seek(offset, whence);
                                            });
  }
  if (ARCHIVE(archive_read_open1)(handle) != ARCHIVE_OK) Fail();
}

int64_t ArchiveReader::Supply(const void** block) noexcept {
  try {
    *block = block_.data();
    const size_t size = seeks_ ? input_.source().ReadAt(offset_, block_) : input_.Fill(block_);
    offset_ += size;
    const size_t zeros = size - (std::string_view(block_.data(), size).find_last_not_of('\0') + 1);
    final_zeros_ = zeros + (zeros == size ? final_zeros_ : 0);
    return static_cast<int64_t>(size);
  } catch (...) {
    failure_ = std::current_exception();
    return ARCHIVE_FATAL;
  }
}

int64_t ArchiveReader::Seek(int64_t offset, int whence) noexcept {
  uint64_t base = whence == SEEK_CUR ? offset_ : 0;
  if (whence == SEEK_END) base = packed_bytes();
  const uint64_t target = base + static_cast<uint64_t>(offset);
  if (target > packed_bytes()) return ARCHIVE_FATAL;
  offset_ = target;
  return static_cast<int64_t>(target);
}

void ArchiveReader::Fail() {
  if (failure_) std::rethrow_exception(failure_);
  const char* const text = ARCHIVE(archive_error_string)(archive_.get());
  const std::string cause = text != nullptr ? text : "it cannot be read";
  // archive_read_has_encrypted_entries() would crash if no format has been recognized yet.
  if (cause.find("assphrase") != std::string::npos || cause.find("ncrypted") != std::string::npos)
    throw Error("it is encrypted; unpack it first");
  if (cause.find("compression method") != std::string::npos)
    throw Error("libarchive cannot unpack it (" + cause + "); unzip it first");
  throw Error("the " + kind_ + " data is cut short or corrupt (" + cause + "); get a whole copy of the file");
}

bool ArchiveReader::Next() {
  if (!std::exchange(opened_, true)) Open();
  archive_entry* entry = nullptr;
  const Utf8Locale names_in_utf8;
  const int status = ARCHIVE(archive_read_next_header)(archive_.get(), &entry);
  if (failure_) Fail();
  if (status == ARCHIVE_EOF) {
    constexpr size_t kTarBlock = 512;
    if (kind_ == "tar" && final_zeros_ < kTarBlock)
      throw Error("the tar data is cut short between two members; get a whole copy of the file");
    // The checksum of a gzip stream round the archive comes at its very end.
    while (!seeks_ && input_.Fill(block_) > 0) {
    }
    return false;
  }
  // A warning here is about a name that does not suit the locale, or an unknown attribute.
  if (status != ARCHIVE_OK && status != ARCHIVE_WARN) Fail();
  const char* path = ARCHIVE(archive_entry_pathname_utf8)(entry);
  if (path == nullptr) path = ARCHIVE(archive_entry_pathname)(entry);
  path_ = path != nullptr ? path : "(a member whose name cannot be read)";
  member_modified_ =
      Time(std::chrono::seconds(std::clamp<int64_t>(ARCHIVE(archive_entry_mtime)(entry), 0, UINT32_MAX)));
  is_file_ = ARCHIVE(archive_entry_filetype)(entry) == AE_IFREG;
  return true;
}

size_t ArchiveReader::Read(std::span<char> buffer) {
  if (!opened_) is_file_ = Next();
  if (!is_file_) return 0;
  // A wrong CRC is only a warning to libarchive, which is negative as errors are.
  const la_ssize_t size = ARCHIVE(archive_read_data)(archive_.get(), buffer.data(), buffer.size());
  if (size < 0 || failure_) Fail();
  return static_cast<size_t>(size);
}

}  // namespace headcount::readers
