// Declares the files in page/, which the build embeds in page.cc.
#pragma once

#include <span>
#include <string_view>

namespace headcount::app {

struct PageFile {
  std::string_view name;
  std::string_view content;
};

std::span<const PageFile> PageFiles();

}  // namespace headcount::app
