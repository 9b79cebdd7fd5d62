#include "options.h"

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <utility>

#include "elements.h"
#include "glib_ptr.h"
#include "read/file_type.h"
#include "tones/plan.h"
#include "tones/plan/countries.h"

namespace scan {
namespace {

// A flag that sets one of the detector's limits. It has the property's name and the property's
// range.
struct LimitFlag {
  const char* name;
  const char* unit;
  double property_units_per_unit;
  const char* help;
};

constexpr std::array<LimitFlag, 7> kLimitFlags{{
    {"min-level", "DBM0", 1, "Both tones must be louder than this (-45)"},
    {"max-low-twist", "DB", 1, "How much louder the low tone may be (12)"},
    {"max-high-twist", "DB", 1, "How much louder the high tone may be (12)"},
    {"frequency-tolerance", "PERCENT", 1, "How far each tone may be from nominal (2.4)"},
    {"min-duration", "MS", GST_MSECOND, "Shorter tones are not keys (32)"},
    {"min-pause", "MS", GST_MSECOND, "Shorter breaks are bridged (25)"},
    {"channel", "N", 1, "Listen to this channel alone, counted from 0"},
}};

// The flags' values as GOption leaves them.
struct Flags {
  Flags() = default;
  Flags(const Flags&) = delete;
  Flags& operator=(const Flags&) = delete;
  ~Flags() {
    for (gchar* text : {format, plot, mask, source, raw, rate, channels, track, from, to, hold,
                        jobs, tones, country})
      g_free(text);
    for (gchar* text : limits) g_free(text);
    g_strfreev(presets);
    g_strfreev(inputs);
  }

  gchar* format = nullptr;
  gchar* plot = nullptr;
  gchar* mask = nullptr;
  gchar* hold = nullptr;
  gchar* jobs = nullptr;
  gchar* tones = nullptr;
  gchar* country = nullptr;
  gchar* track = nullptr;
  gchar* from = nullptr;
  gchar* to = nullptr;
  gchar* source = nullptr;
  gchar* raw = nullptr;
  gchar* rate = nullptr;
  gchar* channels = nullptr;
  std::array<gchar*, kLimitFlags.size()> limits{};
  gchar** presets = nullptr;
  gchar** inputs = nullptr;
  gboolean explain = FALSE;
  gboolean same_format = FALSE;
  gboolean live = FALSE;
  gboolean quiet = FALSE;
  gboolean recursive = FALSE;
  gboolean no_merge = FALSE;
  gboolean version = FALSE;
};

// Rewrites the two short forms that GOption cannot parse. It would take the file name after a bare
// --tones for the list of tones, and it does not understand -j4.
void spell_out(gchar** arguments) {
  for (; *arguments != nullptr && !g_str_equal(*arguments, "--"); ++arguments) {
    const std::string given = *arguments;
    if (given == "--tones") {
      g_free(std::exchange(*arguments, g_strconcat("--tones=", dtmf::kDefaultTones, nullptr)));
    } else if (given.starts_with("-j") && g_ascii_isdigit(given[2])) {
      g_free(std::exchange(*arguments, g_strconcat("--jobs=", &given[2], nullptr)));
    }
  }
}

void read_flags(char** argv, Flags& flags) {
  // GOption converts a string from the locale, which can fail. It leaves a file name as it is.
  constexpr GOptionArg kText = G_OPTION_ARG_FILENAME;
  std::vector<GOptionEntry> entries = {
      {"format", 'f', 0, kText, &flags.format,
       "digits (the default), table, jsonl, csv or labels (Audacity)", "NAME"},
      {"explain", 'e', 0, G_OPTION_ARG_NONE, &flags.explain,
       "List near misses, and the flag that would accept each", nullptr},
      {"plot", 0, 0, kText, &flags.plot, "Draw the eight filters' levels over time", "OUT.svg"},
      {"mask", 0, 0, kText, &flags.mask,
       "Write a copy with the keys taken out: .wav, .flac or a folder", "OUT"},
      {"same-format", 0, 0, G_OPTION_ARG_NONE, &flags.same_format,
       "Give each copy its input's format, tags and time", nullptr},
      {"hold", 0, 0, kText, &flags.hold, "Mask everything for this long after each key (0)",
       "SECONDS"},
      {"tones", 0, 0, kText, &flags.tones,
       "Also name fax, busy and other tones; =LIST may be left out", "LIST"},
      {"country", 0, 0, kText, &flags.country,
       "Name this country's tones, such as de; implies --tones", "CODE"},
      {"jobs", 'j', 0, kText, &flags.jobs, "Scan this many files at once (one for each core)", "N"},
      {"quiet", 'q', 0, G_OPTION_ARG_NONE, &flags.quiet, "Print no keys", nullptr},
      {"recursive", 'r', 0, G_OPTION_ARG_NONE, &flags.recursive,
       "Scan the audio files under each folder", nullptr},
      {"track", 0, 0, kText, &flags.track, "The audio track to hear, counted from 0 (0), or all",
       "N"},
      {"from", 0, 0, kText, &flags.from, "Start here, in seconds or [H:]M:S", "TIME"},
      {"to", 0, 0, kText, &flags.to, "Stop here", "TIME"},
      {"live", 0, 0, G_OPTION_ARG_NONE, &flags.live,
       "Listen to the default audio input until Ctrl-C", nullptr},
      {"source", 0, 0, kText, &flags.source, "Listen to a gst-launch description until Ctrl-C",
       "PIPELINE"},
      {"raw", 0, 0, kText, &flags.raw,
       "No header: ulaw, alaw, g722, gsm, vox, u8, s8, or s16, s24, s32, f32 + le or be",
       "ENCODING"},
      {"rate", 0, 0, kText, &flags.rate, "The rate of raw input (8000)", "HZ"},
      {"channels", 0, 0, kText, &flags.channels, "The channel count of raw input (1)", "N"},
      {"preset", 'p', 0, G_OPTION_ARG_FILENAME_ARRAY, &flags.presets,
       "line, fast, radio or microphone; may be repeated", "NAME"},
  };
  for (size_t i = 0; i < kLimitFlags.size(); ++i) {
    entries.push_back({kLimitFlags[i].name, 0, 0, kText, &flags.limits[i], kLimitFlags[i].help,
                       kLimitFlags[i].unit});
  }
  entries.insert(entries.end(), {{"no-merge-channels", 0, 0, G_OPTION_ARG_NONE, &flags.no_merge,
                                  "Report a key on each channel that it sounds on", nullptr},
                                 {"version", 0, 0, G_OPTION_ARG_NONE, &flags.version,
                                  "Print the version", nullptr},
                                 {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY,
                                  &flags.inputs, nullptr, "FILE|URI|-..."},
                                 {}});

  const std::unique_ptr<GOptionContext, Releaser<g_option_context_free>> context(
      g_option_context_new(nullptr));
  g_option_context_set_summary(context.get(), "Print the telephone keys (DTMF) in audio.");
  g_option_context_set_description(
      context.get(), "Exits 0 if keys were found, 1 if none were, and 2 on an error.");
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  gchar** arguments = g_strdupv(argv);
  spell_out(arguments);
  GError* error = nullptr;
  g_option_context_parse_strv(context.get(), &arguments, &error);
  g_strfreev(arguments);
  if (const OwnedError owned(error); owned)
    throw Failure(std::string(owned->message) + "; see --help");
}

double number_for(const char* flag, const char* text, double least, double most, bool is_whole) {
  gchar* end = nullptr;
  const double value = g_ascii_strtod(text, &end);
  const bool is_in_range = value >= least && value <= most;
  if (end == text || *end != '\0' || !is_in_range ||
      (is_whole && value != static_cast<int>(value))) {
    throw Failure(formatted("--%s takes a %snumber from %.10g to %.10g, not '%s'", flag,
                            is_whole ? "whole " : "", least, most, text));
  }
  return value;
}

LimitSetting limit_from(const LimitFlag& flag, const char* text, GstElement* detector) {
  const double scale = flag.property_units_per_unit;
  const Limit limit = limit_of(detector, flag.name, scale);
  return {flag.name, scale * number_for(flag.name, text, limit.least, limit.most, limit.is_whole)};
}

OutputFormat format_from(const char* name) {
  const std::map<std::string, OutputFormat> formats = {
      {"digits", OutputFormat::kDigits},   {"table", OutputFormat::kTable},
      {"jsonl", OutputFormat::kJsonLines}, {"json", OutputFormat::kJsonLines},
      {"csv", OutputFormat::kCsv},         {"labels", OutputFormat::kLabels}};
  const auto found = formats.find(name);
  if (found == formats.end())
    throw Failure(formatted("--format takes digits, table, jsonl, csv or labels, not '%s'", name));
  return found->second;
}

void read_raw_format(const Flags& flags, Options& options) {
  if (flags.raw != nullptr) {
    constexpr std::array kEncodings = {"ulaw",  "alaw",  "g722",  "gsm",   "vox",
                                       "u8",    "s8",    "s16le", "s16be", "s24le",
                                       "s24be", "s32le", "s32be", "f32le", "f32be"};
    const std::string name = take_string(g_ascii_strdown(flags.raw, -1));
    options.raw_encoding = name == "mulaw" ? "ulaw" : name;
    if (std::ranges::find(kEncodings, options.raw_encoding) == kEncodings.end()) {
      throw Failure(
          formatted("--raw takes ulaw, alaw, g722, gsm, vox, u8, s8, or s16, s24, s32 or f32 "
                    "followed by le or be, not '%s'",
                    flags.raw));
    }
  }
  if (flags.rate != nullptr)
    options.raw_rate_hz = static_cast<int>(number_for("rate", flags.rate, 4000, 768000, true));
  if (flags.channels != nullptr)
    options.raw_channels = static_cast<int>(number_for("channels", flags.channels, 1, 64, true));
  const auto is_bare = [](const Input& input) {
    return raw_format_named_by(input.location).has_value();
  };
  if ((options.raw_rate_hz || options.raw_channels) && !options.raw_encoding &&
      std::ranges::none_of(options.inputs, is_bare))
    throw Failure("--rate and --channels describe raw input, and need --raw");
}

GstClockTime time_for(const char* flag, const char* text) {
  constexpr double kLatestSeconds = 1e9;
  if (!g_regex_match_simple(R"(^(\d+:){0,2}(\d+\.?\d*|\.\d+)$)", text, G_REGEX_RAW,
                            GRegexMatchFlags{}))
    throw Failure(formatted("--%s takes seconds, M:S or H:M:S, not '%s'", flag, text));
  gchar* end = nullptr;
  double seconds = g_ascii_strtod(text, &end);
  while (*end == ':') seconds = 60 * seconds + g_ascii_strtod(end + 1, &end);
  return static_cast<GstClockTime>(std::min(seconds, kLatestSeconds) * GST_SECOND);
}

void read_track_and_range(const Flags& flags, Options& options) {
  options.hears_all_tracks = g_strcmp0(flags.track, "all") == 0;
  if (flags.track != nullptr && !options.hears_all_tracks)
    options.track = static_cast<int>(number_for("track", flags.track, 0, 999, true));
  if (flags.from != nullptr) options.range.from = time_for("from", flags.from);
  if (flags.to != nullptr) options.range.to = time_for("to", flags.to);
  if (options.range.to <= options.range.from) throw Failure("--to must be later than --from");
}

void read_output_paths(const Flags& flags, Options& options) {
  const bool has_several = options.inputs.size() > 1;
  if (flags.plot != nullptr) {
    options.plot_path = flags.plot;
    // Otherwise "--plot a.wav b.wav" would overwrite a recording.
    if (!options.plot_path.ends_with(".svg"))
      throw Failure(formatted("--plot takes a name ending in .svg, not '%s'", flags.plot));
    if (has_several || options.hears_all_tracks)
      throw Failure("--plot draws one track of one input at a time");
  }
  if (flags.mask == nullptr) {
    if (flags.same_format || flags.hold != nullptr)
      throw Failure("--same-format and --hold need --mask");
    return;
  }
  options.keeps_format = flags.same_format;
  if (flags.hold != nullptr)
    options.hold =
        static_cast<GstClockTime>(number_for("hold", flags.hold, 0, 3600, false) * GST_SECOND);
  options.mask_path = flags.mask;
  const bool is_folder =
      g_file_test(flags.mask, G_FILE_TEST_IS_DIR) || options.mask_path.ends_with('/');
  options.masks_into_folder = is_folder || has_several || flags.recursive;
  const std::string extension = extension_of(options.mask_path);
  if (options.keeps_format && !options.masks_into_folder &&
      options.inputs[0].kind == Input::Kind::kFile &&
      extension != extension_of(options.inputs[0].location))
    throw Failure(
        "with --same-format, --mask takes a folder, or a name that ends as the input's does");
  const bool names_a_file = !is_folder && (extension == "wav" || extension == "flac" ||
                                           (options.keeps_format && !options.masks_into_folder));
  if (options.mask_path.empty() || options.masks_into_folder == names_a_file) {
    throw Failure(formatted(
        "--mask takes a name ending in .wav or .flac, or a folder for several inputs, not '%s'",
        flags.mask));
  }
  if (options.hears_all_tracks || !options.range.is_everything())
    throw Failure(
        "--mask copies the whole of one track, so it cannot go with --from, --to or --track=all");
}

void read_inputs(const Flags& flags, Options& options) {
  std::vector<Input>& inputs = options.inputs;
  const Walk walk{.is_recursive = flags.recursive != FALSE,
                  .takes_bare_files = flags.raw != nullptr,
                  .shunned_folder = flags.mask != nullptr ? flags.mask : ""};
  for (gchar** argument = flags.inputs; argument != nullptr && *argument != nullptr; ++argument)
    std::ranges::move(inputs_named(*argument, walk, options.passed_over),
                      std::back_inserter(inputs));
  if (flags.live) inputs.push_back({Input::Kind::kLive, "autoaudiosrc", "(live input)"});
  if (flags.source != nullptr) inputs.push_back({Input::Kind::kLive, flags.source, "(source)"});
  if (inputs.empty()) throw Failure("no input: name a file, a URI or -, or use --live; see --help");
  if (inputs.size() > 1 && inputs.back().kind == Input::Kind::kLive)
    throw Failure("a live input must be the only one");
}

void read_tones(const Flags& flags, Options& options) {
  if (flags.country != nullptr && !dtmf::is_known_country(flags.country)) {
    std::string codes;
    for (const auto& country : dtmf::tones::all_countries()) codes.append(" ").append(country.code);
    throw Failure(formatted("--country has no tones for '%s'; it takes one of%s", flags.country,
                            codes.c_str()));
  }
  if (flags.country != nullptr) options.country = flags.country;
  const std::string list = flags.tones != nullptr ? flags.tones : dtmf::kDefaultTones;
  const dtmf::TonePlan plan = dtmf::parse_tones(list);
  if (!plan.complaints.empty()) throw Failure("in --tones, " + plan.complaints[0]);
  if (plan.names.empty()) throw Failure("--tones= names no tone");
  // The list may have that name already, or may be too long to take another.
  const std::string with_unknown = list + ";unknown";
  options.explains_unknown_tones = flags.explain &&
                                   std::ranges::count(plan.names, "unknown") == 0 &&
                                   dtmf::parse_tones(with_unknown).complaints.empty();
  options.tones = options.explains_unknown_tones ? with_unknown : list;
}

}  // namespace

Options parse_options(char** argv) {
  Flags flags;
  read_flags(argv, flags);
  Options options;
  options.show_version = flags.version;
  if (options.show_version) return options;

  read_inputs(flags, options);
  options.jobs = flags.jobs != nullptr
                     ? static_cast<int>(number_for("jobs", flags.jobs, 1, kMostJobs, true))
                     : std::min<int>(kMostJobs, static_cast<int>(g_get_num_processors()));
  if (flags.tones != nullptr || flags.country != nullptr) read_tones(flags, options);
  read_raw_format(flags, options);
  read_track_and_range(flags, options);
  read_output_paths(flags, options);
  options.names_inputs = options.inputs.size() > 1 || flags.recursive || options.hears_all_tracks;
  options.is_quiet = flags.quiet;
  options.explain = flags.explain;
  options.merge_channels = !flags.no_merge;
  if (flags.format != nullptr) options.format = format_from(flags.format);
  if (flags.presets != nullptr)
    options.presets.assign(flags.presets, flags.presets + g_strv_length(flags.presets));

  const Ref<GstElement> detector = new_detector();
  for (size_t i = 0; i < kLimitFlags.size(); ++i) {
    if (flags.limits[i] != nullptr)
      options.limits.push_back(limit_from(kLimitFlags[i], flags.limits[i], detector.get()));
  }
  // A wrong preset is reported here, once, rather than for each input.
  apply_options(options, detector.get());
  return options;
}

void apply_options(const Options& options, GstElement* detector) {
  // GstPreset is not thread-safe.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  // GStreamer keeps saved presets apart for each element. They are loaded into a goertzeldtmf and
  // copied from there, so that the same presets work with --mask.
  const Ref<GstElement> saved_for = new_detector();
  GstPreset* presets = GST_PRESET(saved_for.get());
  for (const std::string& preset : options.presets) {
    if (gst_preset_load_preset(presets, preset.c_str())) continue;
    gchar** names = gst_preset_get_preset_names(presets);
    const std::string known = take_string(g_strjoinv(", ", names));
    g_strfreev(names);
    throw Failure(formatted("--preset takes one of %s, not '%s'", known.c_str(), preset.c_str()));
  }
  g_auto(GStrv) properties = gst_preset_get_property_names(presets);
  for (gchar** name = properties; *name != nullptr; ++name) {
    const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(detector), *name);
    if (spec == nullptr || spec->owner_type != G_OBJECT_TYPE(detector)) continue;
    g_auto(GValue) value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(presets), *name, &value);
    g_object_set_property(G_OBJECT(detector), *name, &value);
  }
  for (const LimitSetting& limit : options.limits) {
    GValue value = G_VALUE_INIT;
    g_value_set_double(g_value_init(&value, G_TYPE_DOUBLE), limit.value);
    g_object_set_property(G_OBJECT(detector), limit.property.c_str(), &value);
  }
  // The scan depends on these properties, so they are set last, whatever a preset said.
  constexpr guint64 kRunTimeout = 3 * GST_SECOND;  // a longer pause ends a run of keys
  g_object_set(detector, "merge-channels", gboolean{options.merge_channels}, "post-rejected", TRUE,
               "post-messages", TRUE, "sequence-timeout", kRunTimeout, nullptr);
}

}  // namespace scan
