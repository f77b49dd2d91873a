#include "tasks/sketch.h"

#include <deque>

#include "core/sketch_body.h"

namespace headcount::tasks {
namespace {

struct SketchSink final : readers::EventSink {
  explicit SketchSink(const internal::Scheme& of) : scheme(of), body(of.precision) {}

  StreamId Stream(std::string_view /*name*/) override { return {}; }
  void Add(const readers::EventBatch& batch) override { body.Add(batch.ids, scheme); }

  internal::Scheme scheme;
  internal::SketchBody body;
};

}  // namespace

Sketch RunSketch(const Input& input, const SketchOptions& options, const Callbacks& callbacks) {
  const internal::Scheme scheme = internal::SchemeOf(options);
  Input prepared = PrepareInput(input, {});
  // A column counts as a list of the same values does, and may be all nulls.
  prepared.options.trust = readers::Trust::kText;
  prepared.options.max_unreadable = 100;
  std::deque<SketchSink> sinks;
  std::vector<readers::EventSink*> pointers(prepared.threads);
  for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(scheme);
  callbacks.on_input_read(ReadInput(prepared, pointers, callbacks));
  internal::SketchBody all(scheme.precision);
  for (const SketchSink& sink : sinks) all.Merge(sink.body);
  return internal::SketchAccess::Make(std::move(all), scheme);
}

}  // namespace headcount::tasks
