// Gives the program the flags of the tasks, and adds those that say how an answer is printed.
#pragma once

#include "app/console/row_printer.h"
#include "tasks/flags/input_flags.h"
#include "tasks/flags/query_flags.h"
#include "tasks/flags/settings_flags.h"
#include "tasks/flags/task_flags.h"

namespace headcount::app {

using tasks::AsUsage;
using tasks::Flag;
using tasks::FlagList;
using tasks::ParseNumber;
using tasks::SwitchValue;
using tasks::UsageError;

void AddOutputFlag(FlagList& list, OutputFormat& format);
// Works like AddOutputFlag(), but also offers what only an AnswerPrinter can print.
void AddAnswerOutputFlag(FlagList& list, OutputFormat& format);

}  // namespace headcount::app
