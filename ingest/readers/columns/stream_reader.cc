#include "ingest/readers/columns/stream_reader.h"

#include "ingest/stream_names.h"
#include "ingest/stream_parts.h"

namespace headcount::readers {
namespace {

constexpr size_t kMaxCombinations = size_t{1} << 19;
constexpr size_t kMaxDimensionBytes = size_t{32} << 20;
// A key has three codes, below a top bit that keeps it from being 0.
constexpr int kCodeBits = 21;
static_assert(kMaxCombinations + kBlockRows < 1 << kCodeBits);

}  // namespace

StreamReader::StreamReader(const std::vector<Term>& terms, const InputOptions& options, const Nulls& nulls,
                           TextArena& scratch, EventSink& sink)
    : only_name_(options.stream_name), sink_(sink), combinations_(terms.size() / 2) {
  dimensions_.reserve(terms.size());
  for (const Term& term : terms) dimensions_.push_back({{term, nulls, scratch}});
}

void StreamReader::Forget() {
  for (Dimension& dimension : dimensions_) dimension.dictionary.Clear();
  for (CodeTable<1>& table : combinations_) table.Clear();
  known_.clear();
  too_long_.clear();
}

// Each table joins two more dimensions to the combination of those before them.
const uint32_t* StreamReader::Combine(size_t size) {
  const uint32_t* codes = dimensions_.front().codes;
  for (size_t level = 0; level < combinations_.size(); ++level) {
    const uint32_t* const second = dimensions_[2 * level + 1].codes;
    const uint32_t* const third = dimensions_[std::min(2 * level + 2, dimensions_.size() - 1)].codes;
    uint64_t* const keys = RoomIn(keys_, size);
    for (size_t i = 0; i < size; ++i)
      keys[i] = codes[i] | uint64_t{second[i]} << kCodeBits | uint64_t{third[i]} << 2 * kCodeBits | uint64_t{1} << 63;
    CodeTable<1>& table = combinations_[level];
    table.FindAll(
        size, [=](size_t i) { return CodeTable<1>::Key{keys[i] ^ keys[i] >> kCodeBits}; },
        [](size_t, uint32_t) { return true; }, [&](size_t /*row*/) { return static_cast<uint32_t>(table.size()); },
        RoomIn(combined_, size));
    codes = combined_.data();
  }
  return codes;
}

std::string_view StreamReader::NameAt(size_t place) {
  const auto value_of = [&](const Dimension& dimension) { return dimension.dictionary[dimension.codes[place]]; };
  if (dimensions_.size() == 1) return value_of(dimensions_.front());
  name_.clear();
  for (const Dimension& dimension : dimensions_) {
    internal::AppendNamePart(value_of(dimension), name_);
    name_ += '/';
  }
  name_.pop_back();
  return name_;
}

std::span<StreamId> StreamReader::Read(Survivors& rows) {
  if (dimensions_.empty()) {
    if (known_.empty()) known_.push_back(sink_.Stream(only_name_));
    return known_;
  }
  const auto is_full = [](const Dimension& each) {
    return each.dictionary.IsOver(kMaxCombinations, kMaxDimensionBytes);
  };
  // The two sizes differ only if the last call has thrown.
  if (known_.size() > kMaxCombinations || known_.size() != combinations() || std::ranges::any_of(dimensions_, is_full))
    Forget();
  const size_t size = rows.rows.size();
  for (Dimension& dimension : dimensions_)
    dimension.codes = dimension.dictionary.Encode(dimension.term.Read(rows.block, rows.rows));
  const uint32_t* const codes = Combine(size);
  for (size_t i = 0, seen = combinations(); known_.size() < seen; ++i) {
    if (codes[i] < known_.size()) continue;
    const std::string_view name = NameAt(i);
    const bool fits = name.size() <= internal::kMaxStreamNameBytes;
    if (!fits) too_long_.push_back(codes[i]);
    known_.push_back(fits ? sink_.Stream(name) : StreamId());
  }
  StreamId* const streams = RoomIn(streams_, size);
  const StreamId* const known = known_.data();
  for (size_t i = 0; i < size; ++i) streams[i] = known[codes[i]];
  for (size_t i = 0; !too_long_.empty() && i < size; ++i) {
    if (std::ranges::binary_search(too_long_, codes[i])) rows.Note(i, Finding::kLongStreamName, NameAt(i));
  }
  return {streams, size};
}

}  // namespace headcount::readers
