// Tests the numbers of --sum.
#include "ingest/readers/values/amount.h"

#include "tests/support/support.h"

namespace headcount::test {
namespace {

using readers::Amount;

TEST(Amount, KeepsEveryDigit) {
  for (const auto& [text, written] :
       std::vector<std::pair<std::string, std::string>>{{"0", "0"},
                                                        {"-0.0", "0"},
                                                        {"+12.50", "12.5"},
                                                        {".5", "0.5"},
                                                        {"-1E-18", "-0.000000000000000001"},
                                                        {"1e-19", "0"},
                                                        {"1.5e+3", "1500"},
                                                        {"99999999999999999999.5", "99999999999999999999.5"},
                                                        {"0000000000000000000000007", "7"},
                                                        {"True", "1"}}) {
    EXPECT_EQ(Amount::Parse(text).value_or(Amount()).text(), written) << text;
  }
  for (const char* text : {"", ".", "-", "1,5", "1.2.3", "$5", "1e", "e1", "1e99999", "1e20", "inf"})
    EXPECT_FALSE(Amount::Parse(text)) << text;
}

TEST(Amount, ASumThatIsTooLargeIsRefused) {
  Amount sum = Amount::Parse("9e19").value_or(Amount());
  EXPECT_THROW(sum += sum, Error);
}

}  // namespace
}  // namespace headcount::test
