#include "ingest/readers/files/outcome.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "util/text.h"

namespace headcount::readers {
namespace {

std::string SomeNames(std::span<const std::string> names) {
  constexpr size_t kMaxListed = 20;
  return Joined(names.first(std::min(names.size(), kMaxListed))) +
         (names.size() > kMaxListed ? " and " + std::to_string(names.size() - kMaxListed) + " more" : "");
}

std::string ExtensionOfFile(const std::string& name) { return std::filesystem::path(name).extension(); }

// Beside lists of IDs, only its name shows that a file is none.
bool HasNameOfSideFile(const OddFile& file) {
  std::string name = std::filesystem::path(file.name).filename();
  std::ranges::transform(name, name.begin(), ToLower);
  const std::string stem = name.substr(0, name.find('.'));
  return stem == "readme" || stem == "license" || name.find("manifest") != std::string::npos ||
         stem.ends_with("sums") || name.ends_with(".md5") || name.ends_with(".sha256");
}

}  // namespace

void Outcome::AddKnown(const std::string& name, const Projection& projection, std::span<const Absence> absences) {
  bool has_any = projection.fields().empty() && absences.empty();
  for (const WantedField& field : projection.fields()) {
    const auto lacks_it = [&](const Absence& absence) { return std::ranges::count(absence.fields, field.name) > 0; };
    if (std::ranges::any_of(absences, lacks_it)) continue;
    fields_found_.insert(field.name);
    has_any = true;
  }
  for (const auto& [constant, value] : projection.file().constants) fields_found_.insert(constant);
  if (!has_any) return;
  extensions_.insert(ExtensionOfFile(name));
  if (absences.empty()) layouts_.insert(projection.file().names);
}

void Outcome::Append(Outcome later) {
  // The paths of JSON may differ in every file.
  constexpr size_t kMaxLayouts = 100;
  tally.AddFile(later.tally);
  std::ranges::move(later.odd_, std::back_inserter(odd_));
  fields_found_.merge(later.fields_found_);
  if (layouts_.size() < kMaxLayouts) layouts_.merge(later.layouts_);
  extensions_.merge(later.extensions_);
}

bool Outcome::IsSideFile(const OddFile& file) const {
  if (!any_known() || !file.is_grouped || file.was_read) return false;
  if (file.kind == OddFile::Kind::kBinary) return !extensions_.contains(ExtensionOfFile(file.name));
  if (file.kind == OddFile::Kind::kStray) return true;
  const auto is_akin = [&](const std::vector<std::string>& layout) {
    return layout.size() == file.foreign_columns.size() ||
           std::ranges::find_first_of(layout, file.foreign_columns) != layout.end();
  };
  return !file.foreign_columns.empty() && !file.header_holds_values && !layouts_.empty() &&
         std::ranges::none_of(layouts_, is_akin);
}

void Outcome::JudgeAbsences(const OddFile& file, std::set<std::string>& warned) {
  const auto is_known_column = [&](const std::string& name) {
    return std::ranges::any_of(layouts_, [&](const auto& layout) { return std::ranges::count(layout, name) > 0; });
  };
  // A table that shares no column with the others has not merely been written before one was added.
  const bool is_foreign = !file.foreign_columns.empty() && std::ranges::none_of(file.foreign_columns, is_known_column);
  for (const Absence& absence : file.absences) {
    const bool found =
        std::ranges::any_of(absence.fields, [&](const std::string& field) { return fields_found_.contains(field); });
    if (found && !is_foreign && (absence.similar.empty() || is_known_column(absence.similar))) continue;
    const std::string both = ShellWord(absence.fields.front() + "|" + absence.similar);
    if (found && !absence.similar.empty()) {
      throw UnknownFieldError(file.name + ": it has " + Excerpt(absence.similar) + " where other files have " +
                              Excerpt(absence.fields.front()) + "; name both, as in " + both);
    }
    if (absence.is_fault) throw UnknownFieldError(file.name + ": " + absence.message);
    if (warned.insert(absence.message).second) tally.warnings.push_back(file.name + ": " + absence.message);
  }
}

Outcome::Pending Outcome::Settle() {
  Pending pending;
  std::vector<std::string> passed_over;
  std::set<std::string> warned;
  const bool any_data = !std::ranges::all_of(odd_, HasNameOfSideFile);
  for (const OddFile& file : std::exchange(odd_, {})) {
    if (IsSideFile(file) || (any_data && file.kind == OddFile::Kind::kStray && file.is_grouped && !file.was_read &&
                             HasNameOfSideFile(file))) {
      passed_over.push_back(file.name);
      continue;
    }
    if (file.error) NamingErrors(file.name, [&] { std::rethrow_exception(file.error); });
    if (file.kind == OddFile::Kind::kStray && any_known()) {
      throw DoubtError(file.name +
                       ": it is in no known format, unlike the other files, so each of its lines would be an "
                       "ID; leave it out, or read it in a command of its own");
    }
    JudgeAbsences(file, warned);
    if (!file.was_read) pending[file.input][file.name] = file.kind != OddFile::Kind::kStray;
  }
  if (!passed_over.empty()) {
    tally.warnings.push_back("passed over " + Counted(passed_over.size(), "file") +
                             " in no known format, unlike the others: " + SomeNames(passed_over));
  }
  return pending;
}

}  // namespace headcount::readers
