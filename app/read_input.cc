#include "read_input.h"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <mutex>

#include "messages.h"
#include "reader.h"

namespace headcount::app {
namespace {

using readers::Occurrences;

// Shows only on a terminal, and only once the work has taken half a second.
class ProgressBar {
 public:
  explicit ProgressBar(size_t files) : files_(files) {}
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() {
    if (shown_) std::fputs("\r\x1b[K", stderr);
  }

  void Show(size_t file, std::optional<double> share, uint64_t rows) {
    if (!terminal_) return;
    const std::lock_guard lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (now < next_) return;
    next_ = now + std::chrono::milliseconds(100);
    std::string line = fmt::format("{:.1f} million rows", static_cast<double>(rows) / 1e6);
    if (share) {
      constexpr size_t kWidth = 30;
      const double done = (static_cast<double>(file) + *share) / static_cast<double>(files_);
      line =
          fmt::format("[{:<30}] {:3.0f}%  {}", std::string(static_cast<size_t>(done * kWidth), '#'), 100 * done, line);
    }
    std::fputs(("\r" + line + "\x1b[K").c_str(), stderr);
    shown_ = true;
  }

 private:
  const size_t files_;
  const bool terminal_ = isatty(STDERR_FILENO) != 0;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point next_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
  bool shown_ = false;
};

}  // namespace

std::vector<std::string> NotesOn(const readers::Tally& tally) {
  std::vector<std::string> notes;
  for (const Occurrences& seen : tally.findings()) {
    if (IsSkip(seen.finding)) {
      notes.push_back(fmt::format("  {} skipped: {}, first on {}", seen.count, Describe(seen.finding), seen.Where()));
    } else {
      const std::string extent = seen.finding == readers::Finding::kNotUtf8 ? "" : " in " + Counted(seen.count, "row");
      notes.push_back(fmt::format("warning: {}{}, first on {}; {}", Describe(seen.finding), extent, seen.Where(),
                                  RemedyFor(seen.finding)));
    }
  }
  notes.reserve(notes.size() + tally.warnings.size());
  for (const std::string& warning : tally.warnings) notes.push_back("warning: " + warning);
  return notes;
}

void Summarize(const readers::Tally& tally) {
  Say(fmt::format("{} read, {} counted, {} skipped", Counted(tally.counted + tally.skipped(), "row"), tally.counted,
                  tally.skipped()));
  for (const std::string& note : NotesOn(tally)) Say(note);
}

readers::Tally ReadInput(const Input& input, std::span<readers::EventSink* const> sinks) {
  readers::Tally tally;
  ProgressBar bar(input.files.size());
  for (size_t i = 0; i < input.files.size(); ++i) {
    const uint64_t rows_before = tally.counted + tally.skipped();
    tally.AddFile(
        readers::ReadFile(input.files[i], input.options, sinks,
                          [&](std::optional<double> share, uint64_t rows) { bar.Show(i, share, rows_before + rows); }));
  }
  return tally;
}

}  // namespace headcount::app
