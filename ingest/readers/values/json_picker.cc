#include "ingest/readers/values/json_picker.h"

#include <simdjson.h>

#include <array>
#include <bit>
#include <charconv>
#include <cstring>

#include "util/text.h"

namespace headcount::readers {
namespace {

namespace json = simdjson::ondemand;

static_assert(TextArena::kPadding >= simdjson::SIMDJSON_PADDING);

bool IsJsonLiteral(std::string_view token) {
  if (AllDigits(token) || token == "true" || token == "false" || token == "null" || token == "NaN") return true;
  double unused = 0;
  return !token.empty() && IsDigit(token.back()) &&
         std::from_chars(token.data(), token.data() + token.size(), unused).ptr == token.data() + token.size();
}

}  // namespace

class JsonPicker::Parser {
 public:
  Parser() {
#ifdef SIMDJSON_THREADS_ENABLED
    parser_.threaded = false;
#endif
  }

  // Calls `use(root)`, and returns whether that has succeeded and has consumed the whole record.
  template <class Use>
  bool Open(std::string_view record, TextArena& arena, const Use& use) {
    if (record.size() < 2 || (record.front() != '{' && record.front() != '[') || record.back() != record.front() + 2)
      return false;
    Begin(record, arena);
    json::document document;
    simdjson::error_code error =
        parser_.iterate(record.data(), record.size(), record.size() + TextArena::kPadding).get(document);
    if (error == simdjson::UTF8_ERROR) {
      // simdjson then parses a copy in ASCII, and the strings are taken from the same places of the record.
      char* const copy = arena.Allocate(record.size());
      std::ranges::replace_copy_if(record, copy, [](char c) { return static_cast<uint8_t>(c) > 127; }, '?');
      parsed_ = copy;
      error = parser_.iterate(copy, record.size(), record.size() + TextArena::kPadding).get(document);
    }
    json::value root;
    // simdjson has no current location at the end of a document. If it has one, extra text follows the record.
    return error == 0 && document.get_value().get(root) == 0 && use(root) && document.current_location().error() != 0;
  }

  void Want(std::span<const std::string> paths, std::string_view* const* columns) {
    paths_ = paths;
    columns_ = columns;
  }
  [[gnu::always_inline]] bool PickRow(json::value& root, size_t row) {
    row_ = row;
    picked = {};
    for (size_t i = 0; i < paths_.size(); ++i) columns_[i][row] = {};
    return PickBelow(root, static_cast<uint32_t>((uint64_t{1} << paths_.size()) - 1), 0);
  }

  // A stream of documents shares one scan of the text. It does not look at line breaks, so a line counts only once the
  // next document has started on the next line.
  size_t PickFromLines(std::span<const std::string_view> lines, TextArena& arena, uint32_t& found) {
    const std::string_view text(lines.front().data(), lines.back().data() + lines.back().size());
    Begin(text, arena);
    json::document_stream stream;
    if (parser_.iterate_many(text.data(), text.size(), std::max(text.size(), parser_.capacity())).get(stream) != 0)
      return 0;
    size_t row = 0;
    for (auto document = stream.begin(); document != stream.end() && row < lines.size(); ++row) {
      json::value root;
      if (!lines[row].starts_with('{') || !lines[row].ends_with('}') || (*document).get_value().get(root) != 0 ||
          !PickRow(root, row) || picked.containers != 0)
        break;
      ++document;
      const bool ended = !(document != stream.end());
      if (row + 1 == lines.size() ? !ended || stream.truncated_bytes() != 0
                                  : ended || text.data() + document.current_index() != lines[row + 1].data())
        break;
      found |= picked.found;
    }
    return row;
  }

  // `list` is what is left of the path to the list.
  bool PickFromList(json::value& parent, std::string_view list, std::vector<std::string_view>& values) {
    if (!list.empty()) {
      return ForEachChild(parent, [&](std::string_view key, json::value& child) {
        const bool leads = list.starts_with(key) && (list.size() == key.size() || list[key.size()] == '.');
        return !leads || PickFromList(child, list.substr(std::min(key.size() + 1, list.size())), values);
      });
    }
    uint32_t whole = 0;
    for (size_t i = 0; i < paths_.size(); ++i) whole |= paths_[i].empty() ? 1U << i : 0;
    const uint32_t inner = static_cast<uint32_t>((uint64_t{1} << paths_.size()) - 1) & ~whole;
    return ForEachChild(parent, [&](std::string_view /*key*/, json::value& element) {
      for (size_t i = 0; i < paths_.size(); ++i) columns_[i][0] = {};
      row_ = 0;
      if ((whole != 0 && !Capture(element, whole)) || (inner != 0 && !PickBelow(element, inner, 0))) return false;
      values.insert(values.end(), columns_[0], columns_[0] + paths_.size());
      return true;
    });
  }

  bool ListBelow(json::value& value, const std::string& prefix, std::vector<std::string>& paths) {
    constexpr size_t kMaxPaths = 300;
    constexpr int kDeepest = 20;
    const char first = *value.raw_json_token().data();
    if ((first == '{' || first == '[') && std::ranges::count(prefix, '.') < kDeepest) {
      return ForEachChild(value, [&](std::string_view key, json::value& child) {
        return (first == '[' && key != "0" && !prefix.empty()) ||
               ListBelow(child, std::string(prefix).append(key).append("."), paths);
      });
    }
    const std::string_view path(prefix.data(), prefix.size() - 1);
    if (paths.size() < kMaxPaths && std::ranges::find(paths, path) == paths.end()) paths.emplace_back(path);
    return std::string_view("\"-0123456789{[tfnNI").find(first) != std::string_view::npos;
  }

  Picked picked;

 private:
  void Begin(std::string_view text, TextArena& arena) {
    text_ = text;
    parsed_ = text.data();
    arena_ = &arena;
    backslash_ = std::min(text.find('\\'), text.size());
  }

  // Sets `string` to the one whose characters lie from `start` to `end` of the parsed text. Strings come in order.
  [[gnu::always_inline]] bool StringAt(const char* start, const char* end, std::string_view& string) {
    const auto offset = static_cast<size_t>(start - parsed_);
    string = {text_.data() + offset, static_cast<size_t>(end - start)};
    return backslash_ >= offset + string.size() || Unescape(offset, string);
  }
  [[gnu::noinline]] bool Unescape(size_t offset, std::string_view& string) {
    if (backslash_ < offset) backslash_ = std::min(text_.find('\\', offset), text_.size());
    if (backslash_ >= offset + string.size()) return true;
    auto* room = reinterpret_cast<uint8_t*>(arena_->Allocate(string.size()));
    return parser_.unescape(json::raw_json_string(reinterpret_cast<const uint8_t*>(string.data())), room).get(string) ==
           0;
  }

  // Calls `visit(key, child)` until that returns false. An element's key is its number.
  template <class Visit>
  [[gnu::always_inline]] bool ForEachChild(json::value& parent, const Visit& visit) {
    const char first = *parent.raw_json_token().data();
    if (json::object object; first == '{') {
      if (parent.get_object().get(object) != 0) return false;
      for (auto member : object) {
        if (member.error() != 0) return false;
        json::field& field = member.value_unsafe();
        const char* end = field.value().raw_json_token().data() - 2;
        while (*end != '"') --end;
        if (std::string_view key; !StringAt(field.key().raw(), end, key) || !visit(key, field.value())) return false;
      }
    } else if (json::array array; first == '[') {
      if (parent.get_array().get(array) != 0) return false;
      for (size_t index = 0; auto element : array) {
        if (json::value child; element.get(child) != 0 || !visit(std::to_string(index++), child)) return false;
      }
    }
    return true;
  }

  // `wanted` has a bit for each path whose first `matched` characters have led here.
  bool PickBelow(json::value& parent, uint32_t wanted, size_t matched) {
    return ForEachChild(parent, [&](std::string_view key, json::value& child) __attribute__((always_inline)) {
      const size_t end = matched + key.size();
      uint32_t here = 0;
      uint32_t below = 0;
      for (uint32_t left = wanted; left != 0; left &= left - 1) {
        const std::string& path = paths_[static_cast<size_t>(std::countr_zero(left))];
        // The length of the key rules out nearly all other keys.
        if (end > path.size() || (end < path.size() && path[end] != '.') || !SameBytes(key, &path[matched])) continue;
        (end == path.size() ? here : below) |= left & (0 - left);
      }
      return (here == 0 || Capture(child, here)) && (below == 0 || PickBelow(child, below, end + 1));
    });
  }

  // Keys are a few bytes long, so a loop beats a call of memcmp.
  static bool SameBytes(std::string_view key, const char* other) {
    for (const char c : key) {
      if (c != *other++) return false;
    }
    return true;
  }

  [[gnu::always_inline]] bool Capture(json::value& value, uint32_t paths) {
    std::string_view token = value.raw_json_token();
    while (!token.empty() && IsSpace(token.back())) token.remove_suffix(1);
    std::string_view text;
    picked.found |= paths;
    if (token.size() > 1 && token.front() == '"') {
      picked.strings |= paths;
      if (token.back() != '"' || !StringAt(token.data() + 1, &token.back(), text)) return false;
    } else if (token.starts_with('{') || token.starts_with('[')) {
      picked.containers |= paths;
    } else if (!IsJsonLiteral(token)) {
      return false;
    } else if (token != "null") {
      text = {text_.data() + (token.data() - parsed_), token.size()};
    }
    for (; paths != 0; paths &= paths - 1) columns_[std::countr_zero(paths)][row_] = text;
    return true;
  }

  json::parser parser_;
  std::string_view text_;
  const char* parsed_ = nullptr;  // What simdjson reads: `text_`, or a copy.
  size_t backslash_ = 0;          // No backslash lies between the last string and this offset.
  TextArena* arena_ = nullptr;
  std::span<const std::string> paths_;
  std::string_view* const* columns_ = nullptr;
  size_t row_ = 0;
};

JsonPicker::JsonPicker() : parser_(std::make_unique<Parser>()) {}
JsonPicker::~JsonPicker() = default;

JsonPicker::Picked JsonPicker::Pick(std::string_view record, std::span<const std::string> paths, TextArena& arena,
                                    std::string_view* values) {
  std::array<std::string_view*, 32> columns;
  for (size_t i = 0; i < paths.size(); ++i) columns[i] = values + i;
  parser_->Want(paths, columns.data());
  parser_->picked = {};
  parser_->picked.valid = parser_->Open(record, arena, [&](json::value& root) { return parser_->PickRow(root, 0); });
  return parser_->picked;
}

JsonPicker::Picked JsonPicker::PickFromList(std::string_view record, std::string_view list,
                                            std::span<const std::string> paths, TextArena& arena,
                                            std::vector<std::string_view>& values) {
  std::array<std::string_view, 32> row;
  std::array<std::string_view*, 32> columns;
  for (size_t i = 0; i < paths.size(); ++i) columns[i] = &row[i];
  parser_->Want(paths, columns.data());
  parser_->picked = {};
  parser_->picked.valid =
      parser_->Open(record, arena, [&](json::value& root) { return parser_->PickFromList(root, list, values); });
  return parser_->picked;
}

size_t JsonPicker::PickFromLines(std::span<const std::string_view> lines, std::span<const std::string> paths,
                                 TextArena& arena, std::string_view* const* columns, uint32_t& found) {
  parser_->Want(paths, columns);
  return parser_->PickFromLines(lines, arena, found);
}

bool JsonPicker::ListPaths(std::string_view record, std::vector<std::string>& paths) {
  TextArena arena;
  const size_t before = paths.size();
  if (parser_->Open(arena.Keep(record), arena, [&](json::value& root) { return parser_->ListBelow(root, "", paths); }))
    return true;
  paths.resize(before);
  return false;
}

}  // namespace headcount::readers
