#include "ingest/readers/columns/id_reader.h"

#include <bit>
#include <cstring>

#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

// Catches IDs that end like 42.0, 42.00 or 1.23E+18. Testing only for a final 0 would match too many ordinary IDs, and
// the branch would be mispredicted.
[[gnu::always_inline]] inline bool MayBeRewrittenNumber(std::string_view id) {
  const char* const end = id.data() + id.size();
  return id.size() >= 3 && (std::memcmp(end - 2, ".0", 2) == 0 || std::memcmp(end - 2, "00", 2) == 0 || end[-3] == '+');
}

template <class T>
internal::IdSpan KeepPlaces(const internal::IdSpan& ids, Rows places, T* kept) {
  for (size_t i = 0; i < places.size(); ++i) kept[i] = static_cast<const T*>(ids.data)[places[i]];
  internal::IdSpan result = ids;
  result.data = kept;
  result.size = places.size();
  return result;
}

}  // namespace

IdReader::IdReader(const std::vector<Term>& terms, IdType type, const IdScreen& screen, const Nulls& nulls,
                   TextArena& scratch)
    : type_(type), screen_(screen), nulls_(nulls), terms_(terms, nulls, scratch) {
  for (const std::string& null : nulls.texts()) {
    internal::ParseId(type == IdType::kIp ? type : IdType::kUuid, null, [&](const auto& id) {
      if (id && id->text() == null) raw_nulls_.push_back(RawOf(*id));
    });
  }
}

std::string_view IdReader::Normalize(std::string_view written, size_t place, Survivors& rows) const {
  if (nulls_.Has(written)) {
    rows.Note(place, Finding::kNoId, written);
    return {};
  }
  if (screen_.Rejects(written, place, rows)) return {};
  const std::string_view id = WithoutZeroFraction(written);
  if (id.size() != written.size()) return Normalize(id, place, rows);  // Check again, because 0.0 is a null if 0 is.
  return id;
}

internal::IdSpan IdReader::ReadTexts(std::span<const std::string_view> texts, Survivors& rows) {
  const std::string_view* ids = texts.data();
  for (size_t i = 0; i < texts.size(); ++i) {
    const std::string_view text = texts[i];
    // The tests read the ends of each ID, which may not be in the cache yet. IDs mostly lie one after another.
    __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<uintptr_t>(text.data()) + 2048));
    if (!nulls_.Has(text) && !MayBeRewrittenNumber(text)) [[likely]] {
      continue;
    }
    const std::string_view id = Normalize(text, i, rows);
    if (id.empty() || id.size() == text.size()) continue;
    if (ids == texts.data()) ids = std::ranges::copy(texts, RoomIn(texts_, texts.size())).out - texts.size();
    texts_[i] = id;
  }
  return {ids, texts.size()};
}

template <class Id, class IdAt>
internal::IdSpan IdReader::ReadTyped(const Column& column, const IdAt& id_at, std::vector<Id>& ids, Survivors& rows) {
  const size_t size = column.size();
  if (ids.size() < size) ids.resize(size, Id(std::array<char, 16>()));
  for (size_t i = 0; i < size; ++i) {
    const std::optional<Id> id = id_at(i);
    const auto is_same = [&](internal::RawId null) {
      return null.low == RawOf(*id).low && null.high == RawOf(*id).high;
    };
    if (id && std::ranges::none_of(raw_nulls_, is_same)) [[likely]] {
      ids[i] = *id;
      continue;
    }
    const std::string_view written = column.text(i);
    const Finding otherwise = std::is_same_v<Id, Ip> ? Finding::kBadIp : Finding::kBadUuid;
    rows.Note(i, id || nulls_.Has(written) ? Finding::kNoId : otherwise, written);
  }
  return {ids.data(), size};
}

internal::IdSpan IdReader::Read(Survivors& rows) {
  const Column column =
      terms_.size() == 1 ? terms_.First(rows.block, rows.rows) : Column(terms_.AsId(rows.block, rows.rows));
  const bool takes_integers = type_ == IdType::kAuto && !nulls_.any_number();
  if (const std::optional<Numbers> integers = takes_integers ? column.numbers(Form::kIntegers) : std::nullopt) {
    for (size_t i = 0; integers->nulls != nullptr && i < column.size(); ++i) {
      if (integers->nulls[i] != 0) rows.Note(i, Finding::kNoId, {});
    }
    internal::IdSpan ids(reinterpret_cast<const uint64_t*>(integers->values), column.size());
    ids.is_signed = integers->is_signed;
    return ids;
  }
  if (const std::optional<Numbers> raw = type_ != IdType::kIp ? column.numbers(Form::kUuids) : std::nullopt) {
    const auto uuid_at = [values = raw->values, nulls = raw->nulls](size_t i) {
      return nulls != nullptr && nulls[i] != 0 ? std::nullopt
                                               : std::optional(Uuid(std::as_bytes(std::span(values + 2 * i, 2))));
    };
    return ReadTyped(column, uuid_at, uuids_, rows);
  }
  const std::span<const std::string_view> texts = column.texts().values;
  if (type_ == IdType::kAuto) return ReadTexts(texts, rows);
  if (type_ == IdType::kIp)
    return ReadTyped(
        column, [&](size_t i) { return nulls_.Has(texts[i]) ? std::nullopt : ParseIp(texts[i]); }, addresses_, rows);
  return ReadTyped(
      column, [&](size_t i) { return nulls_.Has(texts[i]) ? std::nullopt : ParseUuid(texts[i]); }, uuids_, rows);
}

internal::IdSpan IdReader::Keep(const internal::IdSpan& ids, Rows places) {
  switch (ids.kind) {
    case internal::IdSpan::Kind::kWords: return KeepPlaces(ids, places, RoomIn(integers_, places.size()));
    case internal::IdSpan::Kind::kUuids: return KeepPlaces(ids, places, uuids_.data());
    case internal::IdSpan::Kind::kIps: return KeepPlaces(ids, places, addresses_.data());
    default: return KeepPlaces(ids, places, RoomIn(texts_, places.size()));
  }
}

}  // namespace headcount::readers
