// Looks at the first rows of an input for signs that the options do not count what the user means.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/readers/plan/sample.h"

namespace headcount::readers {

struct Review {
  Doubts doubts;
  std::string better_id;          // This value of --id mends a doubt about the ID.
  bool is_of_one_sample = false;  // Other rows with the same fields may be in doubt, although these are not.
};

// Returns false if the first few IDs show that they are no addresses and no long numbers, as they do in most files.
bool MayBeDoubtful(std::span<const std::string> ids);

// Returns false if these rows, which the options have read, raise no doubt about how many events there are.
bool MayHaveDoubtfulEvents(const SampledRows& rows, const InputOptions& options, const Projection& projection);

// These two read the sample only if the options or the fields' names give cause, or if `ids_give_cause`. `projection`
// is what the options make of the input.
void ReviewIds(const Sample& sample, const InputOptions& options, const Projection& projection, bool ids_give_cause,
               Review& review);
void ReviewEvents(const Sample& sample, const InputOptions& options, const Projection& projection, Review& review);

inline Review ReviewSample(const Sample& sample, const InputOptions& options, const Projection& projection,
                           bool ids_give_cause) {
  Review review;
  ReviewIds(sample, options, projection, ids_give_cause, review);
  ReviewEvents(sample, options, projection, review);
  return review;
}

// Returns the words of a field's name in lower case, as in "event", "time" and "ms" for eventTime_ms.
std::vector<std::string> WordsOfName(std::string_view name);

// Returns the times among the values of a field, if nine in ten are dates. A number is one only under a name like a
// time's, unless `any_name` is set. A date whose day and month could be swapped gets no exact time.
std::vector<Time> TimesAmong(std::span<const std::string> values, std::string_view name, const InputOptions& options,
                             bool any_name = false);

}  // namespace headcount::readers
