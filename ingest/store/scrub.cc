// The layout of the pages is that of "Database File Format" in SQLite's documentation, sections 1.5 to 1.7.
#include "ingest/store/scrub.h"

#include <thread>
#include <vector>

namespace headcount::internal {
namespace {

constexpr std::chrono::seconds kLongestWaitToScrub(5);
constexpr size_t kFileHeaderBytes = 100;

size_t BigEndianAt(std::string_view page, size_t offset, size_t size) {
  size_t number = 0;
  for (size_t i = 0; i < size; ++i) number = number << 8 | static_cast<uint8_t>(page.at(offset + i));
  return number;
}

// Reads one of SQLite's varints, and moves `offset` past it.
size_t TakeSqliteVarint(std::string_view page, size_t& offset) {
  size_t number = 0;
  for (int i = 0; i < 8; ++i) {
    const size_t byte = BigEndianAt(page, offset++, 1);
    number = number << 7 | (byte & 0x7f);
    if (byte < 0x80) return number;
  }
  return number << 8 | BigEndianAt(page, offset++, 1);
}

// Needs the write lock, an empty log, and a file whose structure SQLite has found sound.
class Scrubber {
 public:
  explicit Scrubber(Database& database)
      : database_(database), page_bytes_(static_cast<size_t>(*database.Integer("PRAGMA page_size"))) {}

  void ScrubFile() {
    const std::string first = ReadPage(1);
    if (first[20] != 0) throw StoreError(database_.name() + " has reserved bytes in its pages, which no store has");
    ScrubTree(1);
    for (Database::Rows roots = database_.Select("SELECT rootpage FROM sqlite_schema WHERE rootpage > 0");
         roots.Next();)
      ScrubTree(static_cast<size_t>(roots.Integer(0)));
    for (size_t trunk = BigEndianAt(first, 32, 4); trunk != 0;) trunk = ScrubFreePages(trunk);
    database_.SyncFile();
  }

 private:
  [[nodiscard]] int64_t OffsetOf(size_t number) const { return static_cast<int64_t>((number - 1) * page_bytes_); }

  std::string ReadPage(size_t number) {
    std::string page(page_bytes_, '\0');
    database_.ReadFile(OffsetOf(number), page);
    return page;
  }

  void ClearFrom(size_t number, size_t offset) {
    std::string page = ReadPage(number);
    if (page.find_first_not_of('\0', offset) == std::string::npos) return;
    database_.WriteFile(OffsetOf(number), page.replace(offset, page_bytes_, page_bytes_ - offset, '\0'));
  }

  // Clears a trunk page of the free list and the pages that it lists. Returns the next trunk page, or 0.
  size_t ScrubFreePages(size_t trunk) {
    const std::string page = ReadPage(trunk);
    const size_t end = 8 + 4 * BigEndianAt(page, 4, 4);
    for (size_t at = 8; at < end; at += 4) ClearFrom(BigEndianAt(page, at, 4), 0);
    ClearFrom(trunk, end);
    return BigEndianAt(page, 0, 4);
  }

  // Copies what is in use on a page of a B-tree to a page of zeros, and goes on to the pages below it.
  void ScrubTree(size_t number) {
    const std::string page = ReadPage(number);
    std::string clean(page_bytes_, '\0');
    const auto keep = [&](size_t from, size_t to) { clean.replace(from, to - from, page, from, to - from); };
    const size_t header = number == 1 ? kFileHeaderBytes : 0;
    const bool of_table = (page[header] & 1) != 0;
    const bool leaf = (page[header] & 8) != 0;
    const size_t pointers = header + (leaf ? 8 : 12);
    const size_t pointers_end = pointers + 2 * BigEndianAt(page, header + 3, 2);
    keep(0, pointers_end);
    for (size_t block = BigEndianAt(page, header + 1, 2); block != 0; block = BigEndianAt(page, block, 2))
      keep(block, block + 4);  // A free block starts with the place of the next one and its own size.
    for (size_t pointer = pointers; pointer < pointers_end; pointer += 2) {
      const size_t cell = BigEndianAt(page, pointer, 2);
      size_t end = cell + (leaf ? 0 : 4);
      const size_t payload = of_table && !leaf ? 0 : TakeSqliteVarint(page, end);
      if (of_table) TakeSqliteVarint(page, end);  // This is the row's key.
      const size_t local = LocalBytesOf(payload, of_table);
      end += local;
      if (local < payload) ScrubOverflow(BigEndianAt(page, end, 4), payload - local);
      keep(cell, local < payload ? end + 4 : end);
      if (!leaf) ScrubTree(BigEndianAt(page, cell, 4));
    }
    if (!leaf) ScrubTree(BigEndianAt(page, header + 8, 4));
    if (clean != page) database_.WriteFile(OffsetOf(number), clean);
  }

  // Returns how many bytes of a payload are in its cell. The rest is on a chain of overflow pages.
  [[nodiscard]] size_t LocalBytesOf(size_t payload, bool of_table) const {
    const size_t most = of_table ? page_bytes_ - 35 : (page_bytes_ - 12) * 64 / 255 - 23;
    if (payload <= most) return payload;
    const size_t least = (page_bytes_ - 12) * 32 / 255 - 23;
    const size_t filling = least + (payload - least) % (page_bytes_ - 4);
    return filling <= most ? filling : least;
  }

  // Only the last page of a chain can have unused bytes.
  void ScrubOverflow(size_t number, size_t bytes) {
    if (bytes % (page_bytes_ - 4) == 0) return;
    for (std::string next(4, '\0'); bytes > page_bytes_ - 4; bytes -= page_bytes_ - 4) {
      database_.ReadFile(OffsetOf(number), next);
      number = BigEndianAt(next, 0, 4);
    }
    ClearFrom(number, 4 + bytes);
  }

  Database& database_;
  const size_t page_bytes_;
};

}  // namespace

void Scrub(Database& database) {
  // In a damaged file, bytes that seem unused may belong to another page's data.
  if (Database::Rows verdict = database.Select("PRAGMA quick_check(1)"); verdict.Next() && verdict.Bytes(0) != "ok")
    throw DamageError(database.name(), "SQLite finds a fault in its pages");
  const auto deadline = std::chrono::steady_clock::now() + kLongestWaitToScrub;
  for (; std::chrono::steady_clock::now() < deadline; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
    if (!database.EmptyLog()) continue;
    const Database::Transaction lock(database, Database::Transaction::kWrite);
    if (database.IsLogEmpty()) return Scrubber(database).ScrubFile();  // Otherwise another writer was quicker.
  }
  throw StoreError("another process is in the middle of reading or writing " + database.name());
}

}  // namespace headcount::internal
