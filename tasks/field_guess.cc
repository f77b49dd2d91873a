#include "tasks/field_guess.h"

#include <algorithm>
#include <map>

#include "ingest/readers/plan/review.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::tasks {
namespace {

using Words = std::vector<std::string>;

bool IsAny(std::string_view word, std::string_view list) {
  return std::string(" ").append(list).append(" ").find(std::string(" ").append(word).append(" ")) != std::string::npos;
}

bool HasAny(const Words& words, std::string_view list) {
  return std::ranges::any_of(words, [&](const std::string& word) { return IsAny(word, list); });
}

// A name such as userid or clientip counts as two words.
Words WordsOf(const std::string& name) {
  Words words;
  for (const std::string& word : readers::WordsOfName(name)) {
    const size_t cut =
        word.size() > 5 && (word.ends_with("id") || word.ends_with("ip")) ? word.size() - 2 : word.size();
    words.push_back(word.substr(0, cut));
    if (cut < word.size()) words.push_back(word.substr(cut));
  }
  return words;
}

// What the values of a field are like.
struct Profile {
  Profile(const SampledField& field, size_t rows) {
    std::map<std::string_view, size_t> counts;
    size_t most = 0;
    for (const std::string& value : field.values) most = std::max(most, ++counts[value]);
    const auto size = static_cast<double>(field.values.size());
    distinct = counts.size();
    coverage = size / static_cast<double>(rows);
    top_share = static_cast<double>(most) / size;
    depth = static_cast<double>(std::ranges::count(field.name, '.'));
  }

  size_t distinct;
  double coverage;   // This share of the rows has a value.
  double top_share;  // The commonest value has this share of those.
  double depth;
};

double ScoreOfIdName(const Words& words) {
  if (words.empty()) return 0;
  double score = 0;
  if (HasAny(words,
             "user username uid visitor customer actor member player viewer buyer shopper person subscriber rider "
             "listener distinct anonymous")) {
    score = 6;
  } else if (HasAny(words,
                    "author account device cookie idfa ifa gaid aaid client sender caller email login principal vid "
                    "fwd")) {
    score = 4.5;
  } else if (HasAny(words, "ip addr address remote orig host peer forwarded session")) {
    score = 3;
  }
  const std::string& last = words.back();
  if (IsAny(last, "id uid uuid guid key hash ip")) return score + 1;
  // Any other last word names a property of the person, as in user_agent or device_type.
  const bool names_one =
      IsAny(last,
            "user username visitor customer actor member player viewer buyer shopper person subscriber rider "
            "listener author account device cookie idfa ifa gaid aaid client sender caller email login principal vid "
            "fwd addr address "
            "h host peer for session name number no str arn");
  return names_one ? score : score / 6;
}

// People come back, so some values repeat, but none has most of the rows.
double ScoreAsId(const SampledField& field, const Profile& profile) {
  const size_t size = field.values.size();
  const auto all = [&](const auto& test) { return std::ranges::all_of(field.values, test); };
  const double of_name = ScoreOfIdName(WordsOf(field.name));
  double score = (of_name > 0 ? of_name : -2.5) + 5 * profile.coverage - 0.7 * profile.depth;
  if (profile.distinct < size && profile.distinct * 50 >= size) score += 1;
  if (size >= 10 && profile.top_share > 0.5) score -= 3;
  if ((size >= 10 && profile.distinct <= 3) || (size >= 3 && profile.distinct == 1)) score -= 2;
  if (all(readers::IsAddress)) score += 1.5;
  if (all([](const std::string& value) { return value.size() < 4; })) score -= 1;
  if (all([](const std::string& value) { return SameLetters(value, "true") || SameLetters(value, "false"); }))
    score -= 6;
  if (all([](const std::string& value) { return value.size() > 100 || value.find("://") != std::string::npos; }))
    score -= 3;
  return score + static_cast<double>(profile.distinct) / static_cast<double>(size) / 10;
}

// An event's own time varies, and is not named after a step of the pipeline or after something else.
double ScoreAsTime(const SampledField& field, const Profile& profile) {
  const Words words = WordsOf(field.name);
  const std::string_view plain = "time timestamp ts tstamp date datetime dt t day hour at";
  double score = 5 * profile.coverage - 0.7 * profile.depth + std::min(2.0, 4 * (1 - profile.top_share));
  if (HasAny(words, plain)) score += 1;
  if (std::ranges::all_of(words, [&](const std::string& word) { return IsAny(word, plain); })) score += 2;
  if (HasAny(words, "event occurred request derived")) score += 2;
  if (HasAny(words, "created start collector")) score += 1;
  if (HasAny(words,
             "load loaded etl ingest ingested ingestion insert inserted import imported export exported extracted sync "
             "synced processed processing received receive sent upload uploaded batch updated modified emitted airbyte "
             "fivetran partition arrival indexed original birth dob signup registered first last previous expires end"))
    score -= 4;
  return score;
}

// `score_of(field, profile)` returns nothing for a field that is out of the question.
template <class Score>
std::vector<std::string> BestFields(std::span<const SampledField> fields, const Score& score_of) {
  constexpr size_t kMost = 4;
  constexpr double kWidestGap = 8;
  size_t rows = 0;
  for (const SampledField& field : fields) rows = std::max(rows, field.values.size());
  std::multimap<double, std::string, std::greater<>> ranked;
  for (const SampledField& field : fields) {
    const std::optional<double> score = field.values.empty() ? std::nullopt : score_of(field, Profile(field, rows));
    if (score) ranked.emplace(*score, field.name);
  }
  std::vector<std::string> names;
  for (const auto& [score, name] : ranked) {
    if (names.size() < kMost && score >= ranked.begin()->first - kWidestGap) names.push_back(name);
  }
  return names;
}

}  // namespace

std::vector<std::string> LikelyIds(std::span<const SampledField> fields, const readers::InputOptions& options) {
  return BestFields(fields, [&](const SampledField& field, const Profile& profile) {
    return TimesAmong(field.values, field.name, options).empty() ? std::optional(ScoreAsId(field, profile))
                                                                 : std::nullopt;
  });
}

// A number under any name may be a time, unless that name is an ID's.
std::vector<std::string> LikelyTimes(std::span<const SampledField> fields, const readers::InputOptions& options) {
  return BestFields(fields, [&](const SampledField& field, const Profile& profile) {
    const Words words = WordsOf(field.name);
    const bool any_name = !HasAny(words, "id uid") && ScoreOfIdName(words) < 3;
    return TimesAmong(field.values, field.name, options, any_name).empty() ? std::nullopt
                                                                           : std::optional(ScoreAsTime(field, profile));
  });
}

}  // namespace headcount::tasks
