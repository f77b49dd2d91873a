// headcount count: answers straight from files or standard input.
#pragma once

#include "flags.h"

namespace headcount::app {

struct CountFlags {
  InputFlags input;
  SettingsFlags settings;
  QueryFlags query;
};

void RunCount(const CountFlags& flags);

}  // namespace headcount::app
