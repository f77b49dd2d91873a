#include "bench/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "app/console/safe_text.h"
#include "bench/support.h"
#include "core/active_kernels.h"
#include "util/text.h"

namespace headcount::bench {

bool Summary::ReportContext(const Context& context) {
#ifdef __clang__
  const std::string compiler = __VERSION__;
#else
  const std::string compiler = "GCC " __VERSION__;
#endif
  // On ARM, only lscpu turns the part number into a name.
  const std::string cpu(Trim(OutputOf("LC_ALL=C lscpu | sed -n 's/^ *Model name: *//p' | head -1")));
  machine_ = {{"cpu", cpu},
              {"cores", std::to_string(context.cpu_info.num_cpus)},
              {"compiler", compiler},
              {"simd", std::string(internal::ActiveKernels().name)}};
  for (const auto& [name, value] : machine_) fmt::print("{:<9} {}\n", name, value);
  std::fflush(stdout);
  return true;
}

void Summary::ReportRuns(const std::vector<Run>& runs) {
  for (const Run& run : runs) {
    if (run.run_type != Run::RT_Iteration) continue;
    const auto rate = run.counters.find("items_per_second");
    if (rate == run.counters.end()) {
      fmt::print(stderr, "{} gave a wrong answer\n", run.run_name.function_name);
      continue;
    }
    Result& result = results_[run.run_name.function_name];
    result.rates.push_back(rate->second);
    result.seconds.push_back(run.real_accumulated_time / static_cast<double>(run.iterations));
    std::ranges::sort(result.rates);
    std::ranges::sort(result.seconds, std::greater());
    result.note = run.report_label;
    for (const auto& [name, counter] : run.counters) {
      if (name == rate->first) continue;
      double& figure = result.figures.try_emplace(name, counter.value).first->second;
      figure = std::max(figure, counter.value);
    }
  }
}

std::optional<double> Summary::MedianOf(const std::string& key) const {
  const auto found = results_.find(key);
  return found != results_.end() ? std::optional(found->second.median()) : std::nullopt;
}

std::vector<Summary::Verdict> Summary::Verdicts() const {
  std::vector<Verdict> verdicts;
  for (const Target& target : targets) {
    const std::string& rival =
        *std::ranges::max_element(target.rivals, {}, [&](const auto& key) { return MedianOf(key); });
    const std::optional<double> ours = MedianOf(target.variant);
    if (!ours || !MedianOf(rival)) continue;
    Verdict verdict{target.variant, rival, *ours / *MedianOf(rival), target.ratio};
    if (const auto other = MedianOf(target.other_rival);
        other && verdict.ratio < target.ratio && *ours / *other >= target.other_ratio) {
      verdict = {target.variant, target.other_rival, *ours / *other, target.other_ratio};
    }
    verdicts.push_back(verdict);
  }
  return verdicts;
}

std::vector<std::pair<Limit, double>> Summary::MeasuredLimits() const {
  std::vector<std::pair<Limit, double>> measured;
  for (const Limit& limit : limits) {
    const auto found = results_.find(limit.variant);
    if (found != results_.end()) measured.emplace_back(limit, found->second.figures.at(limit.figure));
  }
  return measured;
}

void Summary::Finalize() {
  fmt::print("\n{:<30} {:<14} {:>10} {:>10} {:>7} {:>9}\n", "benchmark", "variant", "M items/s", "ms", "spread",
             "ratio");
  std::string group;
  double baseline = 0;
  for (const Variant& variant : variants) {
    const auto found = results_.find(variant.key());
    if (found == results_.end()) continue;
    const Result& result = found->second;
    const bool first = std::exchange(group, variant.group) != variant.group;
    if (first) baseline = result.median();
    std::string note = result.note;
    for (const auto& [name, value] : result.figures)
      note += fmt::format("{}{} {:.4g}", note.empty() ? "" : ", ", name, value);
    fmt::print("{:<30} {:<14} {:>10.4g} {:>10.4g} {:>6.0f}% {:>8.2f}x  {}\n", first ? group : "", variant.name,
               result.median() / 1e6, result.seconds[result.seconds.size() / 2] * 1e3, 100 * result.spread(),
               result.median() / baseline, note);
  }
  fmt::print("\n{:<44} {:<14} {:>9} {:>9}\n", "target", "against", "ratio", "wanted");
  for (const auto& [variant, rival, ratio, wanted] : Verdicts()) {
    fmt::print("{:<44} {:<14} {:>8.2f}x {:>8.2f}x  {}\n", variant, rival.substr(rival.rfind('/') + 1), ratio, wanted,
               ratio >= wanted ? "holds" : "MISSED");
  }
  fmt::print("\n{:<36} {:<24} {:>9} {:>7}\n", "limit", "figure", "value", "at most");
  for (const auto& [limit, value] : MeasuredLimits()) {
    fmt::print("{:<36} {:<24} {:>9.4g} {:>7.4g}  {}\n", limit.variant, limit.figure, value, limit.max,
               value <= limit.max ? "holds" : "MISSED");
  }
}

std::string Summary::Json() const {
  using app::ForJson;
  std::string json = "{";
  for (const auto& [name, value] : machine_) json += fmt::format("{}: {}, ", ForJson(name), ForJson(value));
  const auto add = [&](const std::string& row) {
    json.append(json.back() == '[' ? "\n  {" : ",\n  {").append(row).append("}");
  };
  json += R"("results": [)";
  for (const Variant& variant : variants) {
    const auto found = results_.find(variant.key());
    if (found == results_.end()) continue;
    const Result& result = found->second;
    std::string figures;
    for (const auto& [name, value] : result.figures)
      figures += fmt::format("{}{}: {:.6g}", figures.empty() ? "" : ", ", ForJson(name), value);
    add(fmt::format(
        R"("benchmark": {}, "variant": {}, "items_per_second": {:.6g}, "seconds": {:.6g}, "spread": {:.3f}, )"
        R"("repetitions": {}, "note": {}, "figures": {{{}}})",
        ForJson(variant.group), ForJson(variant.name), result.median(), result.seconds[result.seconds.size() / 2],
        result.spread(), result.rates.size(), ForJson(result.note), figures));
  }
  json += "\n], \"targets\": [";
  for (const auto& [variant, rival, ratio, wanted] : Verdicts()) {
    add(fmt::format(R"("variant": {}, "against": {}, "ratio": {:.4g}, "wanted": {:.4g}, "holds": {})", ForJson(variant),
                    ForJson(rival), ratio, wanted, ratio >= wanted));
  }
  json += "\n], \"limits\": [";
  for (const auto& [limit, value] : MeasuredLimits()) {
    add(fmt::format(R"("variant": {}, "figure": {}, "value": {:.6g}, "at_most": {:.6g}, "holds": {})",
                    ForJson(limit.variant), ForJson(limit.figure), value, limit.max, value <= limit.max));
  }
  return json + "\n]}\n";
}

}  // namespace headcount::bench
