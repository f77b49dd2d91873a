#include "app/fleet/message.h"

#include <zstd.h>

#include <cstring>

#include "core/checksum.h"
#include "ingest/dimensions.h"
#include "ingest/stream_names.h"
#include "util/bytes.h"

namespace headcount::app {
namespace {

constexpr std::string_view kMessageMagic = "HCFM";
// The first two versions also say whether the store has frequency. They have no dimensions, and their LogEvent is
// kTime.
constexpr uint8_t kPlainVersion = 1;
constexpr uint8_t kFrequencyVersion = 2;
constexpr uint8_t kLastVersion = 3;
constexpr size_t kEnvelopeBytes = kMessageMagic.size() + 1 + sizeof(uint64_t);
constexpr size_t kMaxContentBytes = size_t{512} << 10;
// A record has this value in place of the index of its first register if it holds anything but registers.
constexpr uint32_t kTokens = UINT32_MAX;

void AppendText(std::string& bytes, std::string_view text) {
  AppendBytes(bytes, static_cast<uint32_t>(text.size()));
  bytes += text;
}

void RequireValid(bool valid, const char* otherwise) {
  if (!valid) throw DamagedMessage(std::string("it is damaged: ") + otherwise);
}

struct FieldReader {
  std::string_view rest;

  std::string_view Bytes(size_t size) {
    RequireValid(size <= rest.size(), "it ends too soon");
    return std::exchange(rest, rest.substr(size)).substr(0, size);
  }
  template <class T>
  T Number() {
    return LoadBytes<T>(Bytes(sizeof(T)));
  }
  std::string_view Text() { return Bytes(Number<uint32_t>()); }
};

std::string ContentOf(std::string_view bytes) {
  if (!Message::IsOurs(bytes)) throw Error("it is not a message of headcount publish");
  RequireValid(bytes.size() >= kEnvelopeBytes, "it ends too soon");
  const std::string_view checked = bytes.substr(0, bytes.size() - sizeof(uint64_t));
  RequireValid(FieldReader{bytes.substr(checked.size())}.Number<uint64_t>() == internal::Checksum(checked),
               "its checksum does not match");
  if (const auto version = static_cast<uint8_t>(bytes[kMessageMagic.size()]);
      version < kPlainVersion || version > kLastVersion) {
    throw Error("it has format version " + std::to_string(version) + ", which needs a newer headcount");
  }
  const std::string_view frame = checked.substr(kMessageMagic.size() + 1);
  const uint64_t size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  RequireValid(size <= kMaxContentBytes, "its decompressed size is missing or too large");
  std::string content(size, '\0');
  RequireValid(ZSTD_decompress(content.data(), size, frame.data(), frame.size()) == size, "it cannot be decompressed");
  return content;
}

}  // namespace

MessageWriter::MessageWriter(std::string_view origin, const internal::Settings& settings,
                             const internal::StoreState& state, size_t max_bytes)
    : width_(settings.bucket),
      frequency_(settings.frequency),
      version_(!settings.dimensions.empty() || (frequency_ && settings.log_event != LogEvent::kTime) ? kLastVersion
               : frequency_                                                                          ? kFrequencyVersion
                                                                                                     : kPlainVersion) {
  AppendText(head_, origin);
  AppendBytes(head_, settings.bucket.count());
  AppendBytes(head_, static_cast<uint8_t>(settings.precision));
  AppendBytes(head_, settings.seed);
  AppendText(head_, settings.hash_name());
  AppendText(head_, settings.id_type);
  if (version_ == kLastVersion) {
    AppendBytes(head_, static_cast<uint8_t>(frequency_));
    AppendBytes(head_, settings.log_event);
    AppendText(head_, internal::JoinDimensions(settings.dimensions));
  }
  for (const auto& [range, periods] : state.grid.coarse()) {
    if (range.to <= state.pruned_before()) continue;
    AppendBytes(coarse_, internal::Milliseconds(std::max(range.from, state.pruned_before())));
    AppendBytes(coarse_, internal::Milliseconds(range.to));
    AppendText(coarse_, periods.text());
  }
  // Leave room for zstd's worst case, so that a message fits even if it does not compress. The size is also capped,
  // because small messages suit slow links.
  const size_t limit = std::min(max_bytes, kMaxContentBytes / 2);
  room_ = limit - std::min(limit, ZSTD_compressBound(limit) - limit + kEnvelopeBytes + head_.size() + sizeof(uint32_t) +
                                      coarse_.size());
}

void MessageWriter::Add(std::string_view stream, internal::TimeRange bucket, internal::CellUnion& cell) {
  const auto bytes_of = [](const auto& values) { return internal::ViewOf(std::as_bytes(std::span(values))); };
  const internal::PackedCell packed = cell.Pack();
  const uint64_t limit = packed.frequency ? packed.frequency->sample.limit() : internal::EventSample::kNoLimit;
  const auto add_body = [&](RecordKind kind, const internal::SketchBody& body) {
    const std::vector<uint32_t> tokens = body.tokens().Sorted();
    AddRecords(stream, bucket, kind, limit, body.dense() ? bytes_of(body.registers()) : bytes_of(tokens), body.dense());
  };
  if (packed.frequency) {
    AddRecords(stream, bucket, RecordKind::kListed, limit, bytes_of(packed.frequency->sample.events()), false);
    add_body(RecordKind::kEvents, *packed.frequency->events);
    // A sample without a limit has every ID. If a part of it is lost, the count and the sample still agree.
    if (limit == internal::EventSample::kNoLimit) return;
  }
  if (packed.body) return add_body(RecordKind::kIds, *packed.body);
  std::vector<uint32_t> words(packed.words.begin(), packed.words.end());
  if (!packed.has_frequency) std::ranges::sort(words);  // Sorted tokens compress better.
  AddRecords(stream, bucket, packed.has_frequency ? RecordKind::kListed : RecordKind::kIds, limit, bytes_of(words),
             false);
}

void MessageWriter::AddRecords(std::string_view stream, internal::TimeRange bucket, RecordKind kind, uint64_t limit,
                               std::string_view values, bool are_registers) {
  const size_t overhead = stream.size() + sizeof(int64_t) + 3 * sizeof(uint32_t) + (frequency_ ? 1 + sizeof(limit) : 0);
  if (room_ < overhead + 64) {
    throw Error("the NATS server's payload limit is too small for a stream whose name has " +
                std::to_string(stream.size()) + " bytes; raise its max_payload");
  }
  constexpr size_t kLargestValue = sizeof(internal::HashedEvent);
  for (size_t done = 0; done < values.size();) {
    const std::string_view part = values.substr(done, (room_ - overhead) / kLargestValue * kLargestValue);
    if (!are_registers || part.find_first_not_of('\0') != std::string_view::npos) {
      if (records_.size() + overhead + part.size() > room_) EndMessage();
      AppendText(records_, stream);
      AppendBytes(records_, internal::Milliseconds(bucket.from));
      if (frequency_) {
        AppendBytes(records_, kind);
        AppendBytes(records_, limit);
      }
      AppendBytes(records_, are_registers ? static_cast<uint32_t>(done) : kTokens);
      AppendText(records_, part);
      any_coarse_ = any_coarse_ || bucket.to - bucket.from > width_;
    }
    done += part.size();
  }
}

void MessageWriter::EndMessage() {
  std::string content = head_;
  AppendText(content, std::exchange(any_coarse_, false) ? coarse_ : "");
  content += std::exchange(records_, {});
  std::string frame(ZSTD_compressBound(content.size()), '\0');
  const size_t size = ZSTD_compress(frame.data(), frame.size(), content.data(), content.size(), 1);
  if (ZSTD_isError(size) != 0) throw std::bad_alloc();
  std::string& message = messages_.emplace_back(kMessageMagic);
  AppendBytes(message, version_);
  message.append(frame, 0, size);
  AppendBytes(message, internal::Checksum(message));
  bytes_ += message.size();
}

std::vector<std::string> MessageWriter::Finish(bool even_if_empty) {
  if (!records_.empty() || (even_if_empty && messages_.empty())) EndMessage();
  return std::move(messages_);
}

struct Message::Record {
  std::string_view stream;
  Time start;
  RecordKind kind = RecordKind::kIds;
  uint64_t limit = internal::EventSample::kNoLimit;
  uint32_t first_register = kTokens;
  std::string_view values{};

  void AddTo(internal::CellUnion& cell, bool has_frequency) const {
    RequireValid(!values.empty(), "a sketch is empty");
    RequireValid(kind <= RecordKind::kListed, "a record is of an unknown kind");
    if (kind == RecordKind::kIds) cell.Add(DecodeBody(cell.precision()));
    if (!has_frequency) return;
    if (kind == RecordKind::kListed) {
      for (const internal::HashedEvent event : DecodeEvents()) cell.Add(event);
      if (limit == internal::EventSample::kNoLimit) return;
    }
    // Every part of a bucket has the limit of its sample, so that none of a limited sample can pass for a complete one.
    const auto frequency = std::make_shared<internal::Frequency>();
    frequency->events = std::make_shared<internal::SketchBody>(
        kind == RecordKind::kEvents ? DecodeBody(cell.precision()) : internal::SketchBody(cell.precision()));
    frequency->sample.LowerLimit(limit);
    cell.Add(internal::PackedCell{.has_frequency = true, .frequency = frequency});
  }

  [[nodiscard]] std::vector<internal::HashedEvent> DecodeEvents() const {
    RequireValid(first_register == kTokens && values.size() % sizeof(internal::HashedEvent) == 0,
                 "a record ends in the middle of an event");
    return LoadArray<internal::HashedEvent>(values);
  }

  [[nodiscard]] internal::SketchBody DecodeBody(int precision) const try {
    if (first_register == kTokens) {
      RequireValid(values.size() % sizeof(uint32_t) == 0, "a sketch ends in the middle of a token");
      return internal::SketchBody::FromTokens(precision, LoadArray<uint32_t>(values));
    }
    // The record may hold only a slice of the registers. The others are 0, which a union ignores.
    std::vector<uint8_t> registers(size_t{1} << precision);
    RequireValid(first_register + values.size() <= registers.size(), "a sketch has too many registers");
    std::ranges::copy(values, registers.begin() + first_register);
    return internal::SketchBody::FromRegisters(precision, registers);
  } catch (const internal::InvalidSketch& error) {
    throw DamagedMessage(std::string("it is damaged: ") + error.what());
  }
};

bool Message::IsOurs(std::string_view bytes) { return bytes.starts_with(kMessageMagic); }

Message::Message(std::string_view bytes) : content_(ContentOf(bytes)) {
  const auto version = static_cast<uint8_t>(bytes[kMessageMagic.size()]);
  FieldReader head{content_};
  origin_ = head.Text();
  settings_ = {.bucket = std::chrono::milliseconds(head.Number<int64_t>()),
               .precision = head.Number<uint8_t>(),
               .seed = head.Number<uint64_t>(),
               .hash = internal::HashNamed(head.Text()),
               .id_type = std::string(head.Text()),
               .frequency = version == kFrequencyVersion};
  if (settings_.frequency) settings_.log_event = LogEvent::kTime;
  if (version == kLastVersion) {
    settings_.frequency = head.Number<uint8_t>() != 0;
    settings_.log_event = head.Number<LogEvent>();
    settings_.dimensions = internal::SplitDimensions(head.Text());
  }
  RequireValid(settings_.log_event <= LogEvent::kLine, "its rule for the events of logs is unknown");
  settings_.Check();
  grid_ = internal::BucketGrid(settings_.bucket);
  for (FieldReader spans{head.Text()}; !spans.rest.empty();) {
    const internal::CoarseSpan span{
        {internal::TimeAt(spans.Number<int64_t>()), internal::TimeAt(spans.Number<int64_t>())},
        internal::Periods(internal::ParseStep(spans.Text()))};
    const auto is_boundary = [&](Time time) {
      return internal::InCalendar(time) && span.periods.Of(time).from == time;
    };
    RequireValid(!span.range.empty() && is_boundary(span.range.to) &&
                     (span.range.from == Time::min() || is_boundary(span.range.from)),
                 "a coarse span is not whole periods");
    grid_.Coarsen(span);
  }
  records_at_ = content_.size() - head.rest.size();

  ForEachRecord([&](const Record& record) {
    RequireValid(record.stream.size() <= internal::kMaxStreamNameBytes, "a stream's name is too long");
    RequireValid(grid_.IsBoundary(record.start), "a bucket starts inside another");
    internal::CellUnion cell(settings_.precision);
    record.AddTo(cell, settings_.frequency);
  });
}

void Message::ForEachRecord(const std::function<void(const Record&)>& visit) const {
  for (FieldReader records{std::string_view(content_).substr(records_at_)}; !records.rest.empty();) {
    Record record{records.Text(), internal::TimeAt(records.Number<int64_t>())};
    if (settings_.frequency) {
      record.kind = records.Number<RecordKind>();
      record.limit = records.Number<uint64_t>();
    }
    record.first_register = records.Number<uint32_t>();
    record.values = records.Text();
    visit(record);
  }
}

void Message::ForEachBucket(const internal::StreamFilter& filter, const Visit& visit) const {
  internal::CellUnion cell(settings_.precision);
  Record last{};
  ForEachRecord([&](const Record& record) {
    if (!filter.Matches(record.stream)) return;
    if (!cell.empty() && (record.start != last.start || record.stream != last.stream)) {
      visit(last.stream, grid_.BucketAt(last.start), cell);
      cell.Clear();
    }
    record.AddTo(cell, settings_.frequency);
    last = record;
  });
  if (!cell.empty()) visit(last.stream, grid_.BucketAt(last.start), cell);
}

}  // namespace headcount::app
