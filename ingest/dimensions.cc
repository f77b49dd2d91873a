#include "ingest/dimensions.h"

#include <headcount/error.h>

#include <algorithm>

#include "ingest/stream_parts.h"
#include "ingest/usual_nulls.h"
#include "util/text.h"

namespace headcount::internal {

std::string_view PartOf(std::string_view stream, size_t part) {
  if (part == kWholeName) return stream;
  // Parts are too short to be worth a call of memchr.
  const char* start = stream.data();
  const char* const end = start + stream.size();
  for (; part > 1 && start != end; ++start) part -= *start == '/' ? 1 : 0;
  return {start, std::find(start, end, '/')};
}

std::string_view ValueOf(std::string_view stream, size_t part, std::string& room) {
  std::string_view rest = PartOf(stream, part);
  if (part == kWholeName || std::ranges::count(rest, '%') == 0) return rest;
  for (room.clear(); !rest.empty();) {
    const bool is_slash = rest.starts_with("%2F");
    room += is_slash ? '/' : rest.front();
    rest.remove_prefix(is_slash || rest.starts_with("%25") ? kMaxBytesPerByte : 1);
  }
  return room;
}

size_t PartNamed(Dimensions dimensions, std::string_view name, const std::string& subject) {
  auto found = std::ranges::find(dimensions, name);
  if (found == dimensions.end())
    found = std::ranges::find_if(dimensions, [&](const std::string& each) { return SameLetters(each, name); });
  const size_t part = found != dimensions.end()             ? static_cast<size_t>(found - dimensions.begin()) + 1
                      : AllDigits(name) && name.size() <= 4 ? std::stoul(std::string(name))
                                                            : 0;
  if (part > 0 && (dimensions.empty() || part <= dimensions.size())) return dimensions.size() == 1 ? kWholeName : part;
  throw Error(subject + " names no dimension; " +
              (dimensions.empty() ? "give the number of a part of the streams' names, or name the dimensions with "
                                    "--stream when the events are read"
                                  : "give its number from 1, or one of: " + Joined(dimensions)));
}

NamedField::NamedField(std::string_view text) : name(text), field(text) {
  // An = after the start of an expression is inside one of its steps.
  const size_t at = text.find_first_of("=:(|");
  if (at == 0 || at >= text.size() || text[at] != '=' || at + 1 == text.size()) return;
  name = text.substr(0, at);
  field = text.substr(at + 1);
}

void ResolveNamesIn(std::vector<std::string>& conditions, std::span<const std::string> named) {
  for (std::string& condition : conditions) {
    const std::string_view start = std::string_view(condition).substr(0, condition.find_first_of("=!~<>"));
    const std::string_view name = start.substr(0, start.find_last_not_of(' ') + 1);
    for (const std::string& text : named) {
      const NamedField typed(text);
      if (typed.name == typed.field || !SameLetters(typed.name, name)) continue;
      condition.replace(0, name.size(), typed.field);
      break;
    }
  }
}

bool DimensionsAgree(Dimensions a, Dimensions b) {
  return a.empty() || b.empty() || std::ranges::equal(a, b, SameLetters);
}

std::string DimensionsConflict(const std::string& source, Dimensions theirs, const std::string& store,
                               Dimensions ours) {
  return store + " has the dimensions " + Joined(ours, ",") + ", and " + source + " has " + Joined(theirs, ",") +
         "; give the same ones in that order, with NAME=FIELD where a field has another name, or use another store";
}

std::string JoinDimensions(Dimensions dimensions) {
  std::string text;
  for (const std::string& name : dimensions) {
    if (!text.empty()) text += '/';
    AppendNamePart(name, text);
  }
  return text;
}

std::vector<std::string> SplitDimensions(std::string_view text) {
  const auto size = text.empty() ? 0 : static_cast<size_t>(std::ranges::count(text, '/')) + 1;
  if (size > kMaxDimensions) throw Error("it has over 8 dimensions");
  std::vector<std::string> names(size);
  for (size_t i = 0; i < size; ++i) {
    std::string room;
    names[i] = ValueOf(text, i + 1, room);
  }
  return names;
}

PartTest::PartTest(std::string_view condition, Dimensions dimensions)
    : condition_(condition), part_(PartNamed(dimensions, condition_.field(), "--where " + Excerpt(condition))) {}

bool PartTest::Holds(std::string_view stream) const {
  std::string room;
  const std::string_view value = ValueOf(stream, part_, room);
  return condition_.Holds(value, value.empty() || std::ranges::count(kUsualNulls, value) > 0);
}

std::vector<PartTest> PartTestsOf(std::span<const std::string> conditions, Dimensions dimensions) {
  constexpr size_t kMost = 64;
  if (conditions.size() > kMost) throw Error("--where may be given at most 64 times");
  std::vector<PartTest> tests;
  tests.reserve(conditions.size());
  for (const std::string& condition : conditions) tests.emplace_back(condition, dimensions);
  return tests;
}

}  // namespace headcount::internal
