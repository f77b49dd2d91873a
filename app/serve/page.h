// Declares the contents of the files in page/, which the build embeds in page.cc.
#pragma once

#include <string_view>

namespace headcount::app {

extern const std::string_view kPageHtml;
extern const std::string_view kPageCss;
extern const std::string_view kPageJs;
extern const std::string_view kChartJs;

}  // namespace headcount::app
