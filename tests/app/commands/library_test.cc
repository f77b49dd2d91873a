// Tests that every Add of the library stores the bytes that the program stores for the same rows.
#include "tests/support/engine_support.h"
#include "tests/support/store_commands.h"

namespace headcount::test {
namespace {

struct HandlerRows {
  std::vector<int> campaigns;
  std::vector<std::string> sites;
  std::vector<Time> times;
  std::vector<std::string> users;
  std::vector<std::string> slots;
  std::string csv = "campaign,site,t,user,slot\n";

  [[nodiscard]] std::string NameAt(size_t i) const {
    const std::string& site = sites[i];
    return std::to_string(campaigns[i]) + "/" + (site == "a/b" ? "a%2Fb" : site == "100%" ? "100%25" : site);
  }
};

// Half the rows are of a few busy cells. The IDs are UUIDs in either case, and an ID often has two slots at one time.
HandlerRows RandomHandlerRows(uint64_t seed) {
  const std::array<std::string, 6> sites = {
      "a", "a/b", "100%", "é", "a-long-name-of-a-site", "a-long-name-of-a-site-2"};
  Random random(seed);
  HandlerRows rows;
  for (size_t i = 0; i < 30'000; ++i) {
    const bool again = i > 0 && random() % 5 == 0;
    const bool busy = random() % 2 == 0;
    rows.campaigns.push_back(again ? rows.campaigns.back() : busy ? -1 : static_cast<int>(random() % 3000));
    rows.sites.push_back(again ? rows.sites.back() : sites[random() % (busy ? 2 : sites.size())]);
    rows.times.push_back(again ? rows.times.back() : Time(kStart + 1ms * (random() % (busy ? 70'000 : 40'000'000))));
    std::string user =
        again ? rows.users.back() : "abcdef00-0000-4000-8000-0000" + std::to_string(10'000'000 + random() % 9000);
    user[0] = random() % 2 == 0 ? 'a' : 'A';
    rows.users.push_back(user);
    rows.slots.emplace_back(std::array{"1", "2", "top/left"}[random() % 3]);
    for (const std::string& cell : {std::to_string(rows.campaigns[i]), rows.sites[i],
                                    std::to_string(rows.times[i].time_since_epoch().count()), user})
      rows.csv.append(cell).append(",");
    rows.csv.append(rows.slots[i]).append("\n");
  }
  return rows;
}

// Adds the rows from `first` on in one of the public forms, and returns how many it took.
size_t AddInForm(size_t form, Engine& engine, Writer& writer, const HandlerRows& rows, size_t first, bool slots) {
  const size_t size = form < 6 ? 1 : std::min<size_t>(1 + first % 1500, rows.users.size() - first);
  const auto part = [&](const auto& all) { return std::span(all).subspan(first, size); };
  const Time time = rows.times[first];
  const std::string& user = rows.users[first];
  const Event event = slots ? Event(rows.slots[first]) : Event();
  const Values events = slots ? Values(part(rows.slots)) : Values();
  const std::vector<std::string> values = {std::to_string(rows.campaigns[first]), rows.sites[first]};
  std::vector<StreamId> streams(size);
  for (size_t i = 0; i < size; ++i) streams[i] = engine.Stream(rows.NameAt(first + i));
  switch (form) {
    case 0: return engine.Add({rows.campaigns[first], rows.sites[first]}, time, user, event);
    case 1: return writer.Add({rows.campaigns[first], rows.sites[first].c_str()}, time, user.c_str(), event);
    case 2: return engine.Add(values, time, part(rows.users), event);
    case 3: return slots ? writer.Add(streams[0], time, user, event) : writer.Add(streams[0], time, user);
    case 4: return slots ? engine.Add(streams[0], time, user, event) : engine.Add(streams[0], time, user);
    case 5: return slots ? writer.Add(values, time, user, event) : writer.Add(streams[0], time, part(rows.users));
    case 6: return writer.Add(streams, part(rows.times), part(rows.users), events);
    case 7: return writer.Add({part(rows.campaigns), part(rows.sites)}, part(rows.times), part(rows.users), events);
    default: return engine.Add({part(rows.campaigns), part(rows.sites)}, part(rows.times), part(rows.users), events);
  }
}

struct HandlerSettings {
  std::string flags;
  EngineOptions options;
};

class LibraryAndProgram : public StoreCommands, public testing::WithParamInterface<HandlerSettings> {};

TEST_P(LibraryAndProgram, StoreTheSameBytesThroughEveryAdd) {
  constexpr size_t kForms = 9;
  const auto& [flags, given] = GetParam();
  const HandlerRows rows = RandomHandlerRows(flags.size());
  ASSERT_EQ(
      Run("headcount ingest program.db --stream campaign,site --time t --id user --precision 10 " + flags, rows.csv)
          .status,
      0);
  const std::string expected = Run("headcount export program.db --buckets | cksum").out;
  // The last round mixes all the forms.
  for (size_t form = 0; form <= kForms; ++form) {
    EngineOptions options = given;
    options.precision = 10;
    options.path = folder_ / "library.db";
    options.dimensions = {"campaign", "site"};
    Run("rm -f library.db*");
    Engine engine(options);
    Writer writer = engine.NewWriter();
    Random random(form);
    for (size_t first = 0; first < rows.users.size();) {
      const size_t mixed = random() % 200 == 0 ? 6 + random() % 3 : random() % 6;
      const size_t added =
          AddInForm(form < kForms ? form : mixed, engine, writer, rows, first, flags.ends_with("slot"));
      ASSERT_GT(added, 0U);
      if ((first + added) / 20'000 != first / 20'000) engine.Flush();
      first += added;
    }
    engine.Close();
    EXPECT_EQ(Run("headcount export library.db --buckets | cksum").out, expected) << "form " << form;
  }
  EXPECT_EQ(Run("headcount query library.db --group-by site").out,
            Run("headcount query program.db --group-by site").out);
}

INSTANTIATE_TEST_SUITE_P(Settings, LibraryAndProgram,
                         testing::Values(HandlerSettings{"", {}},
                                         HandlerSettings{"--id-type uuid", {.id_type = IdType::kUuid}},
                                         HandlerSettings{"--hash postgres --numbers bigint", {.hash = Hash::kPostgres}},
                                         HandlerSettings{"--frequency --event none", {.frequency = true}},
                                         HandlerSettings{"--frequency --id-type uuid --event slot",
                                                         {.frequency = true, .id_type = IdType::kUuid}}),
                         [](const auto& each) { return std::to_string(each.index); });

}  // namespace
}  // namespace headcount::test
