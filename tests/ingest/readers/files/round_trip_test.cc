// Writes random tables in every form, and reads them back at any chunk size, thread count and SIMD target.
#include <array>

#include "ingest/calendar/zone.h"
#include "ingest/readers/values/time_parser.h"
#include "tests/support/reader_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

class RandomFile {
 public:
  explicit RandomFile(uint64_t seed) : random_(seed), kind_(static_cast<Kind>(seed % kKinds)) {
    for (auto i = Between<size_t>(random_, 3, seed % 9 == 0 ? 1500 : 30); i > 0; --i) {
      events_.push_back({Value(), kDec1 + Between<int64_t>(random_, 0, 60 * 24 * 40) * kMinute, Value()});
    }
    // This date's day is above 12, which proves the order of day and month.
    events_[random_() % events_.size()].ms = kDec1 + 20 * kDay;
    options_ = {.id = "user", .time = "time", .streams = {"site"}};
    Write();
    if (Chance(2) && text_.ends_with(eol_)) text_.resize(text_.size() - eol_.size());
    options_.encoding = Pick({"", "", "", "UTF-16BE", "CP1252"});
    text_ = options_.encoding.empty()
                ? Pick<std::string>({text_, text_, "\xef\xbb\xbf" + text_, Encode(text_, "UTF-16")})
                : Encode(text_, options_.encoding.c_str());
    const size_t cut = random_() % text_.size();
    text_ = Pick<std::string>({text_, text_, Gzip(text_.substr(0, cut)) + Gzip(text_.substr(cut)), Zstd(text_)});
  }

  void ExpectReadBack() {
    const TempFile file(text_);
    // Try three chunk sizes: shorter than a row (except in long files), many rows long, and the default.
    const size_t tiny = Between<size_t>(random_, 1, 60) + (events_.size() > 20 ? events_.size() : 0);
    for (const size_t chunk_bytes : {tiny, Between<size_t>(random_, 1000, 20'000), size_t{1} << 18}) {
      options_.chunk_bytes = chunk_bytes;
      const size_t threads = 1 + random_() % 4;
      Recording read =
          Record(Chance(2) ? readers::OpenMemory(text_) : readers::OpenFile(file.path()), options_, threads);
      // By chance, the lines of a quoted cell may look like rows.
      if (read.error.find("--quoting rfc4180") != std::string::npos) {
        options_.quoting = readers::Quoting::kRfc4180;
        read = Record(text_, options_, threads);
      }
      ASSERT_EQ(read.error, "");
      ASSERT_EQ(AsSet(read.events), AsSet(events_)) << "chunks of " << chunk_bytes;
      ASSERT_EQ(read.tally.counted, events_.size());
      ASSERT_EQ(read.tally.lost(), 0U);
    }
  }

 private:
  enum Kind : uint8_t { kDelimited, kDelimitedPlain, kAligned, kJsonLines, kJsonArray, kAccess, kW3c, kLines, kKinds };

  bool Chance(uint64_t one_in) { return random_() % one_in == 0; }
  template <class T>
  T Pick(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

  std::string Value() {
    const bool any_text = kind_ == kDelimited || kind_ == kJsonLines || kind_ == kJsonArray;
    std::string value = "v";
    for (size_t i = random_() % 12; i > 0; --i) {
      value += any_text && Chance(3) ? Pick({",", ";", "\t", "|", "\"", "\n", "\r\n", " ", "\\", "}", "]"})
                                     : Pick({"a", "b", "Z", "7", "0", "0", "-", "é", "€"});
    }
    return value;
  }

  std::string TimeText(int64_t ms, const std::string& pattern) const {
    if (pattern == "ms") return std::to_string(ms);
    return cctz::format(pattern, std::chrono::sys_seconds(std::chrono::seconds(ms / 1000)), zone_);
  }

  std::string Cell(const std::string& value) {
    std::string cell = value;
    if (value.find_first_of(",;\t|\"\r\n ") != std::string::npos || Chance(kind_ == kDelimited ? 4 : quote_one_in_)) {
      cell = "\"";
      for (const char c : value) cell.append(c == '"' ? 2 : 1, c);
      cell += '"';
    }
    return kind_ == kDelimited && Chance(6) ? " " + cell + "  " : cell;
  }

  static std::string JsonString(const std::string& value) {
    std::string text = "\"";
    for (const char c : value) {
      const size_t special = std::string_view("\"\\\n\r\t").find(c);
      text += special == std::string_view::npos ? std::string{c} : std::string{'\\', "\"\\nrt"[special]};
    }
    return text + '"';
  }

  void WriteTable(const std::string& pattern) {
    const std::string delimiter = kind_ == kAligned ? "   " : Pick({",", ";", "\t", "|"});
    std::array<size_t, 4> order = {0, 1, 2, 3};
    std::shuffle(order.begin(), order.end(), random_);
    const auto row = [&](const std::array<std::string, 4>& cells) {
      for (const size_t column : order) text_ += Cell(cells[column]) + (column == order.back() ? eol_ : delimiter);
    };
    const std::array<std::string, 4> header = {Pick({"user", "User", "USER"}), "time", "Site", "note"};
    if (kind_ != kAligned && Chance(4)) text_ += "sep=" + delimiter + eol_;
    if (Chance(4)) text_ += "Visits this month" + eol_ + eol_;
    row(header);
    for (const ReadEvent& event : events_) {
      if (Chance(50)) text_ += eol_;
      if (Chance(50)) row(header);
      row({event.id, TimeText(event.ms, pattern), event.stream, Value()});
    }
  }

  void WriteJson(const std::string& pattern) {
    options_.id = "user.id";
    const std::string gap = kind_ == kJsonArray ? Pick<std::string>({"", " ", eol_ + "  "}) : "";
    std::string separator = kind_ == kJsonArray ? "[" : "";
    for (const ReadEvent& event : events_) {
      for (const std::string& part :
           {separator, gap, "{" + gap, R"("note": [)" + JsonString(Value()), R"(, {"time": 0}], "user": {"id":)" + gap,
            JsonString(event.id), R"(}, "time": )" + JsonString(TimeText(event.ms, pattern)),
            R"(, "site":)" + JsonString(event.stream) + "}"}) {
        text_ += part;
      }
      separator = kind_ == kJsonArray ? "," : eol_;
    }
    text_ += kind_ == kJsonArray ? gap + "]" : eol_;
  }

  void WriteLog() {
    options_ = {.streams = {"path"}};
    bool swapped = false;
    for (const ReadEvent& event : events_) {
      if (kind_ == kAccess) {
        text_ += event.id + " - - [" + TimeText(event.ms, "%d/%b/%Y:%T %z") + "] \"GET " + event.stream +
                 " HTTP/1.1\" 200 5" + eol_;
        continue;
      }
      if (text_.empty() || Chance(10)) {
        swapped = Chance(2);
        text_ +=
            "#Version: 1.0" + eol_ + "#Fields: date time " + (swapped ? "cs-uri-stem c-ip" : "c-ip cs-uri-stem") + eol_;
      }
      text_ += TimeText(event.ms, "%F %T ") +
               (swapped ? event.stream + " " + event.id : event.id + " " + event.stream) + eol_;
    }
  }

  void Write() {
    eol_ = Pick({"\n", "\r\n", "\r"});
    if (kind_ != kW3c && Chance(2)) zone_ = internal::LoadZone("Asia/Kathmandu");
    options_.zone = zone_;
    const std::string pattern = Pick(
        {"%FT%T%Ez", "%F %T.000", "%s", "ms", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%b %d, %Y %T", "%Y%m%d%H%M%S"});
    if (kind_ == kLines) {
      options_ = {.header = false};
      for (ReadEvent& event : events_) {
        event = {event.id};
        text_ += event.id + eol_;
      }
    } else if (kind_ == kAccess || kind_ == kW3c) {
      WriteLog();
    } else if (kind_ == kJsonLines || kind_ == kJsonArray) {
      WriteJson(pattern);
    } else {
      WriteTable(pattern);
    }
  }

  Random random_;
  Kind kind_;
  uint64_t quote_one_in_ = Pick<uint64_t>({1, 30, UINT64_MAX});
  std::vector<ReadEvent> events_;
  InputOptions options_;
  cctz::time_zone zone_;
  std::string eol_;
  std::string text_;
};

TEST(RoundTrip, RandomTablesInEveryForm) {
  uint64_t seed = 0;
  ForEachTarget([&](const simd::Kernels&) {
    for (int i = 0; i < 120 && !testing::Test::HasFailure(); ++i, ++seed) {
      SCOPED_TRACE("seed " + std::to_string(seed));
      RandomFile(seed).ExpectReadBack();
    }
  });
}

}  // namespace
}  // namespace headcount::test
