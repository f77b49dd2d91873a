#include "app/console/reporter.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

#include "app/console/messages.h"
#include "app/console/stop_signal.h"
#include "app/console/summaries.h"

namespace headcount::app {

Reporter::Reporter() {
  if (isatty(STDERR_FILENO) != 0)
    callbacks_.on_progress = [this](const tasks::Progress& progress) { DrawBar(progress); };
  callbacks_.on_warning = [this](const std::string& warning) {
    EraseBar();
    Warn(warning);
  };
  callbacks_.on_input_read = [this](const readers::Tally& tally) {
    EraseBar();
    SummarizeRows(tally);
  };
  callbacks_.should_stop = [] { return stop_requested.load(); };
}

void Reporter::DrawBar(const tasks::Progress& progress) {
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  if (now < next_draw_) return;
  next_draw_ = now + std::chrono::milliseconds(100);
  std::string line = fmt::format("{:.1f} million rows", static_cast<double>(progress.rows) / 1e6);
  if (const std::optional<double> done = progress.fraction) {
    line = fmt::format("[{:<30}] {:3.0f}%  {}", std::string(static_cast<size_t>(*done * 30), '#'), 100 * *done, line);
  }
  std::fputs(("\r" + line + "\x1b[K").c_str(), stderr);
  bar_shown_ = true;
}

void Reporter::EraseBar() {
  const std::lock_guard lock(mutex_);
  if (std::exchange(bar_shown_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace headcount::app
