// Runs `frequency`, `funnel` and `retention`, and prints their rows, for the command line and for HTTP.
#pragma once

#include "app/console/row_printer.h"
#include "tasks/frequency.h"

namespace headcount::app {

void PrintFrequency(const tasks::ReportOptions& options, const Output& output, const tasks::Callbacks& callbacks);
void PrintFunnel(const tasks::FunnelOptions& options, const Output& output, const tasks::Callbacks& callbacks);
void PrintRetention(const tasks::ReportOptions& options, const Output& output, const tasks::Callbacks& callbacks);

}  // namespace headcount::app
