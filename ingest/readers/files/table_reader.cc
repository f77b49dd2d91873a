#include "ingest/readers/files/table_reader.h"

#include <headcount/error.h>

#include <algorithm>
#include <thread>

#include "ingest/readers/arrow/batch_parser.h"
#include "ingest/readers/arrow/slice_queue.h"
#include "ingest/readers/arrow/table_file.h"

namespace headcount::readers {
namespace {

constexpr size_t kSampledRows = 1000;

// One reading of a table. Slices may finish in any order.
class TableRun {
 public:
  TableRun(SliceQueue& slices, const std::string& name, const InputOptions& options, const Projection& projection,
           const Progress& progress)
      : slices_(slices), name_(name), options_(options), projection_(projection), progress_(progress) {}

  Tally Run(std::span<EventSink* const> sinks) {
    {
      std::vector<std::jthread> helpers;
      Work(*sinks.front(), [&] {
        for (EventSink* sink : sinks.subspan(1)) helpers.emplace_back([this, sink] { Work(*sink, {}); });
      });
    }
    if (failure_) std::rethrow_exception(failure_);
    if (!undecided_.empty()) throw Error(undecided_error_);
    if (tally_.count(Finding::kOddEpoch) < tally_.counted) tally_.Forget(Finding::kOddEpoch);
    return std::move(tally_);
  }

 private:
  void Work(EventSink& sink, std::function<void()> start_helpers) noexcept {
    constexpr uint64_t kRowsWorthThreads = 40'000;
    try {
      const auto parser = std::make_unique<BatchParser>(options_, projection_, sink);
      uint64_t seen = slices_.rows().value_or(0);
      for (size_t part = SIZE_MAX; std::optional<Slice> slice = slices_.Next(part);) {
        seen += slice->end - slice->first;
        if (start_helpers && seen > kRowsWorthThreads) std::exchange(start_helpers, {})();
        for (; slice; slice = TakeUndecided()) Parse(*parser, *slice);
      }
    } catch (...) {
      slices_.Stop();
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  // A slice with dates such as 01/02/2010 is kept, and parsed again once some row has shown which number is the day.
  void Parse(BatchParser& parser, const Slice& slice) {
    const ChunkResult result = parser.Parse(slice, order_);
    const uint64_t first_line = slice.table_row + 1;
    std::unique_lock lock(mutex_);
    if (!result.failure.empty())
      throw Error("line " + std::to_string(first_line + result.failure_line) + ": " + result.failure);
    if (result.undecided_date) {
      if (order_ == DateOrder::kUnknown) order_ = result.proven_order;
      if (undecided_.empty())
        undecided_error_ = UndecidedDateError(*result.undecided_date, first_line + result.undecided_line);
      return undecided_.push_back(slice);
    }
    if (options_.strict) RefuseAnyUnreadable(result.tally, first_line);
    tally_.AddChunk(result.tally, name_, first_line);
    const uint64_t done = tally_.rows();
    lock.unlock();
    const std::optional<uint64_t> rows = slices_.rows();
    if (progress_)
      progress_(rows ? std::optional(static_cast<double>(done) / static_cast<double>(*rows)) : std::nullopt, done);
  }

  std::optional<Slice> TakeUndecided() {
    const std::lock_guard lock(mutex_);
    if (order_ == DateOrder::kUnknown || undecided_.empty()) return std::nullopt;
    Slice slice = std::move(undecided_.back());
    undecided_.pop_back();
    return slice;
  }

  SliceQueue& slices_;
  const std::string& name_;
  const InputOptions& options_;
  const Projection& projection_;
  const Progress& progress_;
  std::atomic<DateOrder> order_ = DateOrder::kUnknown;

  std::mutex mutex_;
  Tally tally_;
  std::vector<Slice> undecided_;
  std::string undecided_error_;
  std::exception_ptr failure_;
};

bool IsReadable(const TableField& field) { return field.type.kind != ValueType::Kind::kUnreadable; }

// The fields from `first_repeating` on are likely to have few values. A table is asked for at least one column, which
// gives its number of rows.
std::vector<ColumnRequest> RequestsFor(std::span<const TableField> wanted, size_t first_repeating,
                                       std::span<const TableField> all) {
  std::vector<ColumnRequest> requests;
  for (size_t i = 0; i < wanted.size(); ++i) {
    const TableField& field = wanted[i];
    const bool is_new = std::ranges::count(requests, field.path, &ColumnRequest::path) == 0;
    if (!field.is_constant && is_new) requests.push_back({field.name, field.path, i >= first_repeating});
  }
  if (!requests.empty()) return requests;
  const auto any =
      std::ranges::find_if(all, [](const TableField& field) { return IsReadable(field) && !field.is_constant; });
  if (any == all.end()) throw Error("it has no column that can be read");
  return {{any->name, any->path}};
}

}  // namespace

std::string_view TableFormatOf(UnpackedFile& file, const InputOptions& options) {
  if (options.format == kParquetFormat || options.format == kArrowFormat) return options.format;
  if (options.format != kAutoFormat) return {};
  // Even a Parquet file without rows has a footer, so an empty one is what a crashed writer has left.
  const std::string_view start = file.input.Peek(16);
  return start.empty() && file.name.ends_with(".parquet") ? kParquetFormat : TableFormatOf(start);
}

TableReader::TableReader(std::shared_ptr<Table> table, std::string name)
    : name_(std::move(name)), table_(std::move(table)), fields_(FieldsOf(table_->schema())) {}

TableReader::TableReader(UnpackedFile file, std::string_view format, const InputOptions& options)
    : name_(std::move(file.name)) {
  std::string path = name_;
  if (!file.layers.empty() || !file.input.source().seekable() || name_ == NameOfFile("-")) {
    copy_.Append({});
    for (std::string_view bytes; !(bytes = file.input.Peek(size_t{1} << 20)).empty(); file.input.Skip(bytes.size()))
      copy_.Append(bytes);
    path = copy_.path();
  }
  table_ = options.open_table ? options.open_table(path, format) : OpenWithPlugin(path, format);
  fields_ = FieldsOf(table_->schema());
  for (TableField& field : PartitionsOf(name_)) {
    if (std::ranges::count(fields_, field.name, &TableField::name) == 0) fields_.push_back(std::move(field));
  }
}

Tally TableReader::Read(const InputOptions& given, std::span<EventSink* const> sinks, const Progress& progress) {
  FileFields file;
  for (const TableField& field : fields_) file.names.push_back(field.name);
  if (std::ranges::count(fields_, false, &TableField::is_constant) == 1) file.defaults.id = "1";
  Projection projection(given, std::move(file));
  std::vector<std::string> warnings;
  projection.BindColumns(warnings);
  if (given.needs_time && !projection.has_time())
    throw Error(std::string(kNoTimeError) + "name the time's field with --time");

  InputOptions options = given;
  std::vector<TableField> wanted;
  size_t first_repeating = projection.id_fields();
  for (const WantedField& each : projection.fields()) {
    const TableField& field = wanted.emplace_back(fields_[each.column]);
    if (!IsReadable(field))
      throw Error("the field " + Excerpt(field.name) +
                  " is a list, a map or of a rare type; cast it to text or an integer");
    if (each.whole_time) first_repeating = wanted.size();
    if (each.whole_time && field.type.is_time() && FindColumn({&field.name, 1}, given.time))
      options.time_format.clear();
  }
  std::vector<ColumnRequest> requests = RequestsFor(wanted, first_repeating, fields_);
  SliceQueue slices(*table_, std::move(wanted), std::move(requests));
  Tally tally = TableRun(slices, name_, options, projection, progress).Run(sinks);
  for (const std::string& warning : warnings) tally.warnings.emplace_back(name_).append(": ").append(warning);
  return tally;
}

std::vector<std::vector<std::string>> TableReader::Sample(const InputOptions& options) {
  std::vector<TableField> readable;
  std::ranges::copy_if(fields_, std::back_inserter(readable), IsReadable);
  std::vector<std::vector<std::string>> values(fields_.size());
  SliceQueue slices(*table_, readable, RequestsFor(readable, readable.size(), fields_));
  size_t part = SIZE_MAX;
  const std::optional<Slice> slice = slices.Next(part);
  const OrdinaryIdTest test(options);
  ValueBuffer buffer;
  for (size_t i = 0, next = 0; slice && i < fields_.size(); ++i) {
    if (!IsReadable(fields_[i])) continue;
    const Column column((*slice->fields)[next++], *slice->batch);
    for (size_t row = 0; row < std::min(slice->end, kSampledRows); ++row) {
      if (const std::string_view text = column.Text(row, buffer); !test.IsNull(text)) values[i].emplace_back(text);
    }
  }
  return values;
}

}  // namespace headcount::readers
