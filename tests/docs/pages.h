// Finds the project's Markdown pages.
#pragma once

#include <algorithm>
#include <filesystem>
#include <vector>

namespace headcount::test {

// The pages at the project's root, and those at any depth under docs/, in sorted order.
inline std::vector<std::filesystem::path> MarkdownPages() {
  std::vector<std::filesystem::path> pages;
  for (const auto& entry : std::filesystem::directory_iterator(HEADCOUNT_SOURCE_DIR)) pages.push_back(entry);
  for (const auto& entry : std::filesystem::recursive_directory_iterator(HEADCOUNT_SOURCE_DIR "/docs")) {
    pages.push_back(entry);
  }
  std::erase_if(pages, [](const auto& page) { return page.extension() != ".md"; });
  std::ranges::sort(pages);
  return pages;
}

inline std::string WithReplaced(std::string text, std::string_view from, std::string_view to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

}  // namespace headcount::test
