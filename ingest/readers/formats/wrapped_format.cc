#include "ingest/readers/formats/wrapped_format.h"

#include <utility>

namespace headcount::readers {
namespace {

class WrappedFormat final : public Format {
 public:
  // A table's header is not skipped as a preamble, but is recognized as a repeated header would be.
  WrappedFormat(std::vector<Wrapper> wrappers, std::unique_ptr<Format> inner, std::string_view unwanted_stream)
      : Format(inner->projection),
        wrappers_(std::move(wrappers)),
        inner_(std::move(inner)),
        unwanted_stream_(unwanted_stream) {
    state_outlasts_rotation = inner_->state_outlasts_rotation;
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    const size_t size =
        last ? text.size() : WholeWrappedLines(wrappers_[0], text.substr(0, Format::Cut(text, false, state)));
    // Only a comment, which starts with #, can change such a format's state.
    if (state_outlasts_rotation && text.substr(0, size).find('#') != std::string_view::npos) {
      TextArena arena;
      inner_->Cut(Unwrap(wrappers_, text.substr(0, size), arena).text, true, state);
    }
    return size;
  }

  void Parse(std::string_view text, std::string_view state, RowWriter& out) const override {
    UnwrappedText unwrapped = Unwrap(wrappers_, text, out.arena());
    const std::vector<Envelope> dropped = DropStream(unwanted_stream_, unwrapped, out.arena());
    out.set_envelopes(dropped);
    for (size_t line = 0; line < dropped.size(); out.GoToLine(++line)) out.Add(Row());
    out.GoToLine(0);
    if (!projection.envelope_slots().empty()) {
      // Some archives give every file a time in 1970 or 1980.
      const Time now = internal::SystemTime();
      const bool is_real = out.file_modified >= std::chrono::sys_days(std::chrono::year(2000) / 1 / 1);
      const Time written_by = is_real ? std::min(now, out.file_modified.value_or(now)) : now;
      for (Envelope& envelope : unwrapped.envelopes) envelope.time = WithYear(envelope.time, written_by, out.arena());
    }
    out.set_envelopes(unwrapped.envelopes);
    if (!inner_->records_span_lines) inner_->Parse(unwrapped.text, state, out);
    // Chunks are cut at any line, so no record may go on in the next one.
    for (size_t line = 0; inner_->records_span_lines && !unwrapped.text.empty(); out.GoToLine(++line)) {
      const std::string_view one = unwrapped.text.substr(0, unwrapped.text.find('\n') + 1);
      inner_->Parse(one, {}, out);
      unwrapped.text.remove_prefix(one.size());
    }
    out.set_envelopes({});
    out.GoToLine(unwrapped.lines);
  }

  void Finish(std::string_view state, uint32_t fields_seen, Remarks& remarks) const override {
    inner_->Finish(state, fields_seen, remarks);
  }

 private:
  std::vector<Wrapper> wrappers_;
  std::unique_ptr<Format> inner_;
  std::string unwanted_stream_;
};

class EnvelopeFormat final : public Format {
 public:
  using Format::Format;

  void Parse(std::string_view text, std::string_view /*state*/, RowWriter& out) const override {
    const Row no_fields;
    ForEachLine(text, out, [&](std::string_view /*line*/) { out.Add(no_fields); });
  }
};

}  // namespace

std::unique_ptr<Format> MakeWrappedFormat(std::vector<Wrapper> wrappers, std::unique_ptr<Format> inner,
                                          std::string_view unwanted_stream) {
  return std::make_unique<WrappedFormat>(std::move(wrappers), std::move(inner), unwanted_stream);
}

std::unique_ptr<Format> MakeEnvelopeFormat(Projection projection) {
  return std::make_unique<EnvelopeFormat>(std::move(projection));
}

}  // namespace headcount::readers
