// Reads the access logs of AWS load balancers and of S3. AWS adds fields at the end of a line, which are ignored.
#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/formats/server_log.h"

namespace headcount::readers {
namespace {

bool StartsLikeIsoTime(std::string_view word) { return word.size() >= 19 && word[4] == '-' && word[10] == 'T'; }

// Classic:          time name client:port backend:port three-durations status backend-status received sent "request"
//                   "agent" cipher protocol
// Application: type, then the same, and then target-group "trace" "domain"
// Network:     tls version time name listener client:port destination:port two-durations received sent alert
//                   certificate serial cipher protocol group domain
class ElbParser final : public LogParser {
 public:
  ElbParser() { Offer({kClient, kTime, kMethod, kUrl, kPath, kStatus, kBytes, kAgent, kHost}); }

  LineKind Read(std::string_view text, LogLine& line) const override {
    LineCursor cursor(text);
    if (text.starts_with("tls ")) return ReadNetwork(cursor, line);
    if (!IsDigit(text.front())) cursor.Word();
    line[kTime] = cursor.Word();
    if (!StartsLikeIsoTime(line[kTime])) return LineKind::kUnreadable;
    cursor.Word();
    line[kClient] = ClientOf(cursor.Word());
    if (line[kClient].empty()) return LineKind::kUnreadable;
    if (!line.WantsMoreThanClientAndTime()) return cursor.done() ? LineKind::kUnreadable : LineKind::kRequest;

    cursor.SkipWords(4);
    line[kStatus] = cursor.Word();
    cursor.SkipWords(2);
    line[kBytes] = cursor.Word();
    if (!cursor.At('"')) return LineKind::kUnreadable;
    line.SetRequest(cursor.Quoted());
    line[kAgent] = cursor.Quoted();
    return LineKind::kRequest;
  }

 private:
  static LineKind ReadNetwork(LineCursor cursor, LogLine& line) {
    cursor.SkipWords(2);
    const std::string_view time = cursor.Word();
    cursor.SkipWords(2);
    line[kClient] = ClientOf(cursor.Word());
    if (!StartsLikeIsoTime(time) || line[kClient].empty()) return LineKind::kUnreadable;
    line[kTime] = time.size() == 19 ? line.arena.Keep(time, "Z") : time;  // It is in UTC, but does not say so.
    if (!line.WantsMoreThanClientAndTime()) return LineKind::kRequest;
    cursor.SkipWords(4);
    line[kBytes] = cursor.Word();
    cursor.SkipWords(6);
    line[kHost] = cursor.Word();
    return LineKind::kRequest;
  }
};

// owner bucket [time] client requester id operation key "request" status error bytes size two-durations "referer"
// "agent" version host-id signature cipher authentication host
class S3Parser final : public LogParser {
 public:
  S3Parser() {
    Offer({kClient, kUser, kTime, kMethod, kUrl, kPath, kStatus, kBytes, kReferer, kAgent, kHost});
    Offer("bucket", kBucket);
    Offer("operation", kOperation);
    Offer("key", kKey);
  }

  LineKind Read(std::string_view text, LogLine& line) const override {
    LineCursor cursor(text);
    cursor.Word();
    line[kBucket] = cursor.Word();
    line[kTime] = cursor.Between('[', ']');
    if (line[kTime].empty()) return LineKind::kUnreadable;
    line[kClient] = cursor.Word();
    line[kUser] = cursor.Word();
    cursor.Word();
    // An operation is written like REST.GET.OBJECT.
    const std::string_view operation = line[kOperation] = cursor.Word();
    if (operation.find('.') == std::string_view::npos || operation[0] < 'A' || operation[0] > 'Z' ||
        std::string_view(line[kClient].data(), operation.data() + operation.size()).find('"') != std::string_view::npos)
      return LineKind::kUnreadable;
    if (!line.WantsMoreThanClientAndTime()) return LineKind::kRequest;

    line[kKey] = cursor.Word();
    line.SetRequest(cursor.QuotedOrWord());
    line[kStatus] = cursor.Word();
    cursor.Word();
    line[kBytes] = cursor.Word();
    cursor.SkipWords(3);
    line[kReferer] = cursor.QuotedOrWord();
    // S3 does not escape the quotes inside an agent, but no later field has any.
    const std::string_view rest = cursor.rest();
    line[kAgent] = cursor.QuotedOrWord();
    if (rest.starts_with('"') && cursor.rest().find('"') != std::string_view::npos) {
      line[kAgent] = rest.substr(1, rest.rfind('"') - 1);
      cursor = LineCursor(Trim(rest.substr(rest.rfind('"') + 1)));
    }
    cursor.SkipWords(5);
    line[kHost] = cursor.Word();
    return LineKind::kRequest;
  }

 private:
  static constexpr size_t kBucket = kFirstOwnField;
  static constexpr size_t kOperation = kFirstOwnField + 1;
  static constexpr size_t kKey = kFirstOwnField + 2;
};

}  // namespace

std::shared_ptr<const LogParser> MakeElbParser() { return std::make_shared<ElbParser>(); }
std::shared_ptr<const LogParser> MakeS3Parser() { return std::make_shared<S3Parser>(); }

}  // namespace headcount::readers
