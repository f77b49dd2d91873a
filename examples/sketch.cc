// Two machines count their own users, and one of them unites the counts.
#include <headcount/sketch.h>

#include <iostream>
#include <string>
#include <vector>

int main() {
  headcount::Sketch east;
  east.Add(std::vector{1, 2, 42});
  const std::string bytes = east.Serialize();

  headcount::Sketch west;
  west.Add("42");  // The same ID as the integer.
  west.Add("alice");
  west.Merge(headcount::Sketch::Parse(bytes));
  std::cout << west.Estimate().value << " users\n";
}
