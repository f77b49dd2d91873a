#include "app/fleet/message.h"

#include <zstd.h>

#include <cstring>

#include "core/checksum.h"
#include "ingest/stream_names.h"
#include "util/bytes.h"

namespace headcount::app {
namespace {

constexpr std::string_view kMessageMagic = "HCFM";
constexpr uint8_t kMessageVersion = 1;
constexpr size_t kEnvelopeBytes = kMessageMagic.size() + 1 + sizeof(uint64_t);
constexpr size_t kMaxContentBytes = size_t{512} << 10;
// A record has this value in place of the index of its first register if it holds sparse tokens, not registers.
constexpr uint32_t kTokens = UINT32_MAX;

void AppendText(std::string& bytes, std::string_view text) {
  AppendBytes(bytes, static_cast<uint32_t>(text.size()));
  bytes += text;
}

void RequireValid(bool valid, const char* otherwise) {
  if (!valid) throw Error(std::string("it is damaged: ") + otherwise);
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
  if (!bytes.starts_with(kMessageMagic)) throw Error("it is not a message of headcount publish");
  RequireValid(bytes.size() >= kEnvelopeBytes, "it ends too soon");
  const std::string_view checked = bytes.substr(0, bytes.size() - sizeof(uint64_t));
  RequireValid(FieldReader{bytes.substr(checked.size())}.Number<uint64_t>() == internal::Checksum(checked),
               "its checksum does not match");
  if (const auto version = static_cast<uint8_t>(bytes[kMessageMagic.size()]); version != kMessageVersion) {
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
    : width_(settings.bucket) {
  AppendText(head_, origin);
  AppendBytes(head_, settings.bucket.count());
  AppendBytes(head_, static_cast<uint8_t>(settings.precision));
  AppendBytes(head_, settings.seed);
  AppendText(head_, settings.hash_name());
  AppendText(head_, settings.id_type);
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

void MessageWriter::Add(std::string_view stream, internal::TimeRange bucket, const internal::SketchBody& body) {
  const size_t overhead = stream.size() + sizeof(int64_t) + 3 * sizeof(uint32_t);
  if (room_ < overhead + 64) {
    throw Error("the NATS server's payload limit is too small for a stream whose name has " +
                std::to_string(stream.size()) + " bytes; raise its max_payload");
  }
  const std::vector<uint32_t> tokens = body.tokens().Sorted();
  const std::string_view all =
      body.dense() ? internal::ViewOf(body.registers()) : internal::ViewOf(std::as_bytes(std::span(tokens)));
  for (size_t done = 0; done < all.size();) {
    const std::string_view part = all.substr(done, (room_ - overhead) / sizeof(uint32_t) * sizeof(uint32_t));
    if (part.find_first_not_of('\0') != std::string_view::npos) {
      if (records_.size() + overhead + part.size() > room_) EndMessage();
      AppendText(records_, stream);
      AppendBytes(records_, internal::Milliseconds(bucket.from));
      AppendBytes(records_, body.dense() ? static_cast<uint32_t>(done) : kTokens);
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
  AppendBytes(message, kMessageVersion);
  message.append(frame, 0, size);
  AppendBytes(message, internal::Checksum(message));
  bytes_ += message.size();
}

std::vector<std::string> MessageWriter::Finish() {
  if (!records_.empty()) EndMessage();
  return std::move(messages_);
}

struct Message::Record {
  std::string_view stream;
  Time start;
  uint32_t first_register;
  std::string_view values;

  [[nodiscard]] internal::SketchBody Decode(int precision) const try {
    RequireValid(!values.empty(), "a sketch is empty");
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
    throw Error(std::string("it is damaged: ") + error.what());
  }
};

Message::Message(std::string_view bytes) : content_(ContentOf(bytes)) {
  FieldReader head{content_};
  origin_ = head.Text();
  settings_ = {.bucket = std::chrono::milliseconds(head.Number<int64_t>()),
               .precision = head.Number<uint8_t>(),
               .seed = head.Number<uint64_t>(),
               .hash = internal::HashNamed(head.Text()),
               .id_type = std::string(head.Text())};
  settings_.Check();
  internal::BucketGrid grid(settings_.bucket);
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
    grid.CheckMadeOfBuckets(span.periods);
    grid.Coarsen(coarse_.emplace_back(span));
  }
  records_at_ = content_.size() - head.rest.size();

  ForEachRecord([&](const Record& record) {
    RequireValid(record.stream.size() <= internal::kMaxStreamNameBytes, "a stream's name is too long");
    RequireValid(grid.IsBoundary(record.start), "a bucket starts inside another");
    std::ignore = record.Decode(settings_.precision);
  });
}

void Message::ForEachRecord(const std::function<void(const Record&)>& visit) const {
  for (FieldReader records{std::string_view(content_).substr(records_at_)}; !records.rest.empty();) {
    visit({records.Text(), internal::TimeAt(records.Number<int64_t>()), records.Number<uint32_t>(), records.Text()});
  }
}

bool Message::HasCoarse(const internal::StreamFilter& filter) const {
  bool found = false;
  ForEachRecord([&](const Record& record) {
    for (const internal::CoarseSpan& span : coarse_)
      found = found || (span.range.Contains(record.start) && filter.Matches(record.stream));
  });
  return found;
}

void Message::ForEachBucket(const internal::StreamFilter& filter, const Visit& visit) const {
  ForEachRecord([&](const Record& record) {
    if (filter.Matches(record.stream)) visit(record.stream, record.start, record.Decode(settings_.precision));
  });
}

}  // namespace headcount::app
