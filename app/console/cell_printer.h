// Prints rows of any kind that tasks/columns.h declares.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>

#include "app/console/row_printer.h"
#include "tasks/columns.h"

namespace headcount::app {

template <class Row>
class CellPrinter {
 public:
  // In a table, a ratio has `table_decimals`, and each row ends with a bar for the column `bars`, if there is one.
  CellPrinter(const Output& output, internal::Zone zone, tasks::RowShape shape = {}, std::string_view bars = {},
              int table_decimals = kDecimals)
      : zone_(std::move(zone)),
        shape_(std::move(shape)),
        decimals_(output.format == OutputFormat::kTable ? table_decimals : kDecimals),
        printer_(output, tasks::ColumnsOf<Row>(shape_)) {
    const std::vector<std::string> names = tasks::ColumnsOf<Row>(shape_);
    values_.resize(names.size());
    texts_.resize(names.size() + 1);
    if (!bars.empty()) printer_.DrawBarsOf(static_cast<size_t>(std::ranges::find(names, bars) - names.begin()));
  }

  void Print(const Row& row) {
    size_t size = 0;
    const auto add = [&](std::string_view /*name*/, auto value) {
      values_[size] = ValueOf(value, texts_[size]);
      ++size;
    };
    CellsOf(row, shape_, add);
    printer_.Print(values_);
  }
  void Finish() { printer_.Finish(); }

 private:
  static constexpr int kDecimals = 4;

  struct Text {
    std::optional<Time> time;  // Neighbouring rows mostly share their times.
    std::string text;
  };

  RowPrinter::Value ValueOf(auto value, Text& /*kept*/) const { return value; }
  RowPrinter::Value ValueOf(bool yes, Text& /*kept*/) const { return RowPrinter::Number{yes ? "true" : "false"}; }
  RowPrinter::Value ValueOf(readers::Amount amount, Text& kept) const {
    return RowPrinter::Number{kept.text = amount.text()};
  }
  RowPrinter::Value ValueOf(double ratio, Text& kept) const {
    return RowPrinter::Number{kept.text = fmt::format("{:.{}f}", ratio, decimals_)};
  }
  RowPrinter::Value ValueOf(Time time, Text& kept) const {
    // A period starts where the last one ended, and the text of that is in the next column.
    const Text& next = (&kept)[1];
    if (std::exchange(kept.time, time) != time) kept.text = next.time == time ? next.text : zone_.Format(time);
    return std::string_view(kept.text);
  }

  const internal::Zone zone_;
  const tasks::RowShape shape_;
  const int decimals_;
  RowPrinter printer_;
  std::vector<RowPrinter::Value> values_;
  std::vector<Text> texts_;
};

}  // namespace headcount::app
