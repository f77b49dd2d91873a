// Every relative link in the Markdown pages leads to a file that exists, and every #anchor to one of its headings.
#include <cctype>
#include <filesystem>
#include <map>
#include <set>
#include <sstream>

#include "tests/docs/pages.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

// The lines of a page that are outside its fenced code blocks.
std::vector<std::string> ProseOf(const std::filesystem::path& page) {
  std::vector<std::string> lines;
  std::istringstream text(ReadFile(page));
  bool in_code = false;
  for (std::string line; std::getline(text, line);) {
    if (line.starts_with("```")) {
      in_code = !in_code;
    } else if (!in_code) {
      lines.push_back(line);
    }
  }
  return lines;
}

// GitHub makes a heading's anchor by lowering its case, dropping punctuation and turning spaces into hyphens. A
// repeated heading gets -1, -2 and so on.
std::set<std::string> AnchorsOf(const std::filesystem::path& page) {
  std::set<std::string> anchors;
  std::map<std::string, int> times_seen;
  for (const std::string& line : ProseOf(page)) {
    const size_t level = line.find_first_not_of('#');
    if (level == 0 || level == std::string::npos || line[level] != ' ') continue;
    std::string anchor;
    for (const char letter : line.substr(level + 1)) {
      const auto code = static_cast<unsigned char>(letter);
      if (std::isalnum(code) != 0 || letter == '-' || letter == '_') anchor += static_cast<char>(std::tolower(code));
      if (letter == ' ') anchor += '-';
    }
    const int repeat = times_seen[anchor]++;
    anchors.insert(repeat == 0 ? anchor : anchor + "-" + std::to_string(repeat));
  }
  return anchors;
}

// The targets of a page's links and images, except those on other sites.
std::vector<std::string> RelativeLinksOf(const std::filesystem::path& page) {
  std::vector<std::string> links;
  for (const std::string& line : ProseOf(page)) {
    for (size_t at = line.find("]("); at != std::string::npos; at = line.find("](", at)) {
      at += 2;
      const std::string link = line.substr(at, line.find(')', at) - at);
      if (link.find("://") == std::string::npos) links.push_back(link);
    }
  }
  return links;
}

std::vector<std::string> BrokenLinksOf(const std::filesystem::path& page) {
  std::vector<std::string> broken;
  for (const std::string& link : RelativeLinksOf(page)) {
    const size_t hash = link.find('#');
    const std::filesystem::path target = hash == 0 ? page : page.parent_path() / link.substr(0, hash);
    const bool resolves = std::filesystem::exists(target) &&
                          (hash == std::string::npos || AnchorsOf(target).contains(link.substr(hash + 1)));
    if (!resolves) broken.push_back(link);
  }
  return broken;
}

TEST(Docs, EveryLinkResolves) {
  size_t links = 0;
  for (const std::filesystem::path& page : MarkdownPages()) {
    EXPECT_THAT(BrokenLinksOf(page), testing::IsEmpty()) << page;
    links += RelativeLinksOf(page).size();
  }
  EXPECT_GE(links, 100U);
}

TEST(Docs, ABrokenLinkIsFound) {
  const TempFolder folder;
  std::ofstream(folder / "b.md") << "# Bytes, version 1\n## Twice\n## Twice\n```sh\n# comment\n```\n";
  std::ofstream(folder / "a.md") << "# Top\n"
                                    "[a](#top) [b](b.md) [c](b.md#bytes-version-1) [d](b.md#twice-1) [e](http://host)\n"
                                    "[f](#twice) ![g](c.png) [h](b.md#comment) [i](b.md#twice-2)\n";
  EXPECT_THAT(BrokenLinksOf(folder / "a.md"), testing::ElementsAre("#twice", "c.png", "b.md#comment", "b.md#twice-2"));
}

}  // namespace
}  // namespace headcount::test
