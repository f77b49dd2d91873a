// The files of page/, which the build turns into page.cc.
#pragma once

#include <string_view>

namespace headcount::app {

extern const std::string_view kPageHtml;
extern const std::string_view kPageCss;
extern const std::string_view kPageJs;
extern const std::string_view kChartJs;

}  // namespace headcount::app
